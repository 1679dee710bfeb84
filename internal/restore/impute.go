package restore

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Imputer fills missing values with values of the kind that their columns hold.
type Imputer struct {
	Model       *mixture.Model
	Kinds       []Kind              // of the numbers
	Uncertainty mixture.Uncertainty // which a repairer's has not
}

// Accuracy is how well an imputer filled the entries that were held out.
type Accuracy struct {
	mixture.Validation
	Numbers, Categories int     // how many of each were held out
	Error               float64 // the numbers' RMS residual, in each column's deviations
	CategoryError       float64 // the share that were wrong
	// FieldErrors are each number's RMS residual in its own units, and then each category's share of wrong values.
	// One is NaN if none of its entries was held out.
	FieldErrors []float64
}

// Needs say what an imputer is for.
type Needs struct {
	Fractions bool // its estimates as they are, within their columns' ranges
	Draws     bool
}

// LearnImputer learns a mixture, and then each column's kind.
func LearnImputer(w *device.Work, data Data, needs Needs, options solver.Options) (*Imputer, Accuracy) {
	const leastTied = 0.05 // of a column's values, for its commonest
	l := learnMixture(w, data, scale.MomentsOf(w, data.X), false, options)
	im := &Imputer{
		Model: l.model, Kinds: kindsOf(data.Profile, l.moments, l.sample, l.model.Coding.Numbers(), needs.Fractions),
		Uncertainty: l.validation.Calibrate(w),
	}
	if data.Profile.Image.Exists() {
		return im, im.measure(l.validation, l.moments)
	}
	draws := sync.OnceValue(func() [][]float64 {
		return l.validation.Draws(w, im.Uncertainty, rand.New(rand.NewPCG(options.Seed, 7)))
	})
	for j, held := range byColumn(l.validation.Held, len(im.Kinds)) {
		k, c := &im.Kinds[j], data.Profile.Column(j)
		k.Exact = max(k.Exact, exactBelow(held, l.moments.Deviation[j]))
		if l.model.Coding.Logged[j] && k.Levels == nil && endsByChance(mat.Col(nil, j, l.sample)) {
			k.High = max(k.High, c.FenceHigh)
		}
		if c.Tied < leastTied || k.IsDate {
			continue
		}
		if c.Kind != profile.Codes && !needs.Fractions {
			k.findPiles(held)
		}
		if needs.Draws && len(held) >= fewestForMarginal {
			k.Marginal = marginalOf(draws()[j], held)
			im.Uncertainty.Counts[j] = float64(len(held)) // on which its draws now rest
		}
	}
	return im, im.measure(l.validation, l.moments)
}

// byColumn leaves out the categories.
func byColumn(held []mixture.Held, numbers int) [][]mixture.Held {
	columns := make([][]mixture.Held, numbers)
	for _, h := range held {
		if h.Field < numbers {
			columns[h.Field] = append(columns[h.Field], h)
		}
	}
	return columns
}

// exactBelow returns [Kind.Exact] for a column with this deviation.
func exactBelow(held []mixture.Held, deviation float64) float64 {
	const mostly = 0.75 // not always, since what a value follows from may be missing too
	isHit := func(at int) bool { return math.Abs(held[at].Estimate[0]-held[at].Truth[0]) < exactly*deviation }
	if float64(len(labels.Where(len(held), isHit))) <= mostly*float64(len(held)) {
		return 0
	}
	return math.Sqrt(exactly) * deviation // an estimate falls short by a share that is about its variance
}

// exactly is the residual, in a column's deviations, within which a value follows from the others.
const exactly = 0.01

func (im *Imputer) measure(validation mixture.Validation, m scale.Moments) Accuracy {
	numbers, fields := im.Model.Coding.Numbers(), len(im.Model.Coding.Fields())
	a := Accuracy{Validation: validation, FieldErrors: make([]float64, fields)}
	weights := make([]float64, fields)
	for _, h := range validation.Held {
		j := h.Field
		weights[j] += h.Weight
		if j < numbers {
			residual := min(math.Abs(im.Kinds[j].fill(h.Estimate[0], 0)/m.Deviation[j]-h.Truth[0]/m.Deviation[j]), mixture.Farthest)
			a.FieldErrors[j] += h.Weight * residual * residual
			a.Numbers++
			continue
		}
		if h.Truth[floats.MaxIdx(h.Estimate)] != 1 {
			a.FieldErrors[j] += h.Weight
		}
		a.Categories++
	}
	mean := func(start, end int) float64 {
		return floats.Sum(a.FieldErrors[start:end]) / cmp.Or(floats.Sum(weights[start:end]), 1)
	}
	a.Error = math.Sqrt(mean(0, numbers))
	a.CategoryError = mean(numbers, fields)
	floats.Div(a.FieldErrors, weights)
	for j := range numbers {
		a.FieldErrors[j] = math.Sqrt(a.FieldErrors[j]) * m.Deviation[j]
	}
	return a
}

// Filling is samples with their missing values filled. A category's likeliest value has the largest indicator.
type Filling struct {
	Filled *mat.Dense
	// Deviations are those of the numbers' fills. They are nil unless they were asked for, or a column may be exact.
	Deviations *mat.Dense
}

// Fill fills a copy of x.
func (im *Imputer) Fill(w *device.Work, x mat.Matrix, wantsDeviations bool, options solver.Options) (f Filling) {
	mayBeExact := slices.ContainsFunc(im.Kinds, func(k Kind) bool { return k.Exact > 0 && !math.IsInf(k.Exact, 1) })
	if n, d := x.Dims(); wantsDeviations || mayBeExact {
		device.Fail(host.Reserve(host.Doubles(2 * float64(n) * float64(d))))
		f.Filled = host.Clone(x)
		f.Deviations = im.Model.FillWithDeviations(w, f.Filled, len(im.Kinds), im.Uncertainty, func(done float64) { options.Report("filling", done) })
	} else {
		f.Filled = fill(w, im.Model, x, options)
	}
	im.finish(f.Filled, x, f.Deviations, (*Kind).fill)
	return f
}

// finish makes the new numbers in filled values of their columns' kinds, and bounds any deviations by those.
func (im *Imputer) finish(filled *mat.Dense, x mat.Matrix, deviations *mat.Dense, value func(k *Kind, estimate, deviation float64) float64) {
	host.EachRow(x, func(i int, given []float64) {
		row := filled.RawRowView(i)
		for j := range im.Kinds {
			if !math.IsNaN(given[j]) {
				continue
			}
			k, deviation := &im.Kinds[j], math.Inf(1)
			if deviations != nil {
				deviation = min(deviations.At(i, j), k.widest())
				deviations.Set(i, j, deviation)
			}
			row[j] = value(k, row[j], deviation)
		}
	})
}

// Draw returns a copy of x whose missing values are drawn from their distribution. The categories are drawn given the numbers.
// It takes the deviations that Fill gave.
func (im *Imputer) Draw(w *device.Work, x mat.Matrix, deviations *mat.Dense, random *rand.Rand) *mat.Dense {
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(float64(n) * float64(d))))
	drawn := host.Clone(x)
	im.Model.Draw(w, drawn, im.Uncertainty, random)
	im.finish(drawn, x, deviations, (*Kind).draw)
	numbers := len(im.Kinds)
	if numbers == d {
		return drawn
	}
	for i, given := range host.Rows(x) {
		copy(drawn.RawRowView(i)[numbers:], given[numbers:])
	}
	im.Model.Fill(w, drawn, nil)
	categories := im.Model.Coding.Fields()[numbers:]
	for i, given := range host.Rows(x) {
		for _, field := range categories {
			if indicators := drawn.RawRowView(i)[field.Start:field.End]; len(indicators) > 0 && math.IsNaN(given[field.Start]) {
				value := mixture.Pick(indicators, random)
				clear(indicators)
				indicators[value] = 1
			}
		}
	}
	return drawn
}
