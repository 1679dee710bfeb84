package restore

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Imputer fills missing values with values of the kind that their columns hold.
type Imputer struct {
	Model *mixture.Model
	Kinds Kinds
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

// LearnImputer takes columns of whole numbers as any others, if it is asked for fractions.
func LearnImputer(w *device.Work, data Data, fractions bool, options solver.Options) (*Imputer, Accuracy) {
	l := learnMixture(w, data, scale.MomentsOf(w, data.X), false, options)
	kinds := kindsOf(data.Profile, l.moments, l.model.Coding.Numbers(), fractions)
	kinds.dropNeedlessWalls(l.validation.Held, l.moments)
	imputer := &Imputer{Model: l.model, Kinds: kinds}
	return imputer, imputer.measure(l.validation, l.moments)
}

func (im *Imputer) measure(validation mixture.Validation, m scale.Moments) Accuracy {
	numbers, fields := im.Model.Coding.Numbers(), len(im.Model.Coding.Fields())
	a := Accuracy{Validation: validation, FieldErrors: make([]float64, fields)}
	weights := make([]float64, fields)
	for _, h := range validation.Held {
		j := h.Field
		weights[j] += h.Weight
		if j < numbers {
			residual := min(math.Abs(im.Kinds.fitted(j, h.Estimate[0])/m.Deviation[j]-h.Truth[0]/m.Deviation[j]), mixture.Farthest)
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

// Fill returns a copy of x with its missing values filled. A category's likeliest value has the largest indicator.
func (im *Imputer) Fill(w *device.Work, x mat.Matrix, options solver.Options) *mat.Dense {
	filled := fill(w, im.Model, x, options)
	host.EachRow(x, func(i int, given []float64) {
		row := filled.RawRowView(i)
		for j := range im.Kinds.Decimals {
			if math.IsNaN(given[j]) {
				row[j] = im.Kinds.fitted(j, row[j])
			}
		}
	})
	return filled
}
