package tablerepair

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Learn fits a model to a seeded sample of x, in which NaN is a missing value.
func Learn(outer *device.Work, x mat.Matrix, p *profile.Profile, options solver.Options) *Model {
	w := outer.Alone()
	defer w.Close()
	w.Precision = device.Float64
	sample := repair.Draw(x, options.Seed)
	coding, trusted := newCoding(sample, p)
	encode := func(dst codedRow, row []float64) {
		coding.encode(dst, row)
		for _, j := range trusted {
			dst.Probabilities[j] = 0
		}
	}
	l := newLearner(w, sample, encode, coding.Floor, options.Seed)
	centre := w.Row(w.Precision, l.Stage.Centre)
	l.Sweep(func(b block) { start(b, centre) })
	for step := range 2 * wholeRounds { // each round twice, since the residuals may have many orders of magnitude to fall
		options.Report("learning the damage", float64(step)/(2*wholeRounds))
		l.learnRound(step / 2)
	}
	m := &Model{Coding: coding, Stage: l.Stage, Explained: l.Explained()}
	residuals := w.Get(l.Entries.Of(jobs.AbsResidual))
	residuals.MulElem(residuals, w.Get(l.Entries.Of(jobs.Present)))
	m.Fences, m.Gross = l.fences(residuals), m.grossAmong(residuals)
	return m
}

// learnRound is wary of a direction of a few columns in a long row. It may be their damage, which would vouch for itself.
// Once the damage is out, a strong one is a column that goes its own way.
func (l *learner) learnRound(round int) {
	const weak = 0.05 // of a column's variance
	w := l.W.Scope()
	defer w.Close()
	n, d, isSettled := l.Entries.Planes.Rows, l.Entries.Width(), round >= settledRound
	most := l.FitDirections(w, round)
	rank := min(1+linalg.RankAboveNoise(l.Squares[1:], floats.Sum(l.ColumnSquares)-l.Squares[0], n, d-1), most)
	if !isSettled {
		rank = l.elbow(rank)
	}
	l.FitBasis(rank, func(p int) bool {
		return hasLongRows(d) && (!isSettled || l.Squares[p] < weak*float64(n)) && l.isFewColumns(p)
	})
	stage := upload(w, &l.Stage)
	l.Sweep(func(b block) { stage.round(b, round) })
	l.FitUsual()
}

// elbow returns the rank at the eigenvalues' last sharp drop, if they have one. What follows it may be damage that is still unnoticed.
func (l *learner) elbow(most int) int {
	const sharp = 3
	for rank := min(most, len(l.Squares)-1); rank > 0; rank-- {
		if l.Squares[rank-1] > sharp*l.Squares[rank] && !l.IsOneSamples(rank-1) && !l.isFewColumns(rank-1) {
			return rank
		}
	}
	return most
}

// isFewColumns is true of a direction that is mostly the noise, or the damage, of a few columns.
func (l *learner) isFewColumns(p int) bool {
	const few, mostOfAll = 5, 0.2
	concentration := 0.0 // 1 over the number of columns that share the direction
	for _, v := range l.Directions.RawRowView(p) {
		concentration += v * v * v * v
	}
	return concentration*min(few, mostOfAll*float64(len(l.ColumnSquares))) > 1
}

const (
	fewestInTail = 3   // residuals, to show one
	heaviest     = 1.5 // the least power by which a tail is taken to fall
)

// fences returns [Model.Fences]. A column whose residuals have a heavy tail gets one where that tail would end by chance.
// Such a tail thins out steadily, so it has many residuals that are only suspicious. Damage mostly goes far beyond that.
func (l *learner) fences(residuals *mat.Dense) []float64 {
	const mostBeyond = 2 // evident residuals for each that is only suspicious
	sizes := host.Map(l.W.Values(l.Entries.Of(jobs.Variance)), math.Sqrt)
	floats.DivTo(sizes, residuals.RawMatrix().Data, sizes)
	fences := make([]float64, l.Entries.Width())
	for j, usual := range l.Stage.Usual {
		column := mat.Col(nil, j, mat.NewDense(l.Entries.Planes.Rows, len(fences), sizes))
		beyond := func(bound float64) float64 {
			return float64(floats.Count(func(size float64) bool { return size > bound }, column))
		}
		all, evident := beyond(suspicious), beyond(Evident)
		if evident > 0 && all-evident >= max(fewestInTail, evident/mostBeyond) {
			evident = min(evident, all/math.Pow(Evident/suspicious, heaviest))
			fences[j] = profile.TailEnd(suspicious, all, Evident, evident) * gauging.Width * usual
		}
	}
	return fences
}

// grossAmong returns [Model.Gross]. A power law is fitted to the residuals that are only suspicious, by how many more lie in
// the lower half of that range than in the upper. Damage does not thin out so, and nor does a light tail reach the upper half.
func (m *Model) grossAmong(residuals *mat.Dense) float64 {
	middle := math.Sqrt(suspicious * Evident)
	var lower, upper float64
	for _, j := range labels.Where(len(m.Usual), m.isPredictedWell) {
		for _, residual := range mat.Col(nil, j, residuals) {
			size := residual / (gauging.Width * m.Usual[j])
			lower += host.Indicator(size > suspicious && size <= middle)
			upper += host.Indicator(size > middle && size <= Evident)
		}
	}
	fall := upper / lower // from each such range to the next
	if upper < fewestInTail || fall > math.Pow(middle/suspicious, -heaviest) {
		return Evident
	}
	beyond := upper / (1 - fall) // the middle
	return max(profile.TailEnd(middle, beyond, Evident, beyond*fall), Evident)
}
