package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
)

// HeldOut is samples that a head did not learn from, as it takes them, with their answers.
type HeldOut struct {
	x     *mat.Dense
	truth Training
}

// HoldOut passes samples through the stages, so that the chain's head can be scored on them.
func (c *Chain) HoldOut(held Training) HeldOut {
	b := &Batch{w: held.W.Scope(), options: held.Options, x: host.Clone(held.X)}
	defer b.Close()
	b.pass(c.tuned())
	return HeldOut{b.x, held}
}

// Score adds a head's results to the tally.
func (h HeldOut) Score(head *Head, tally *Tally) {
	w, truth := h.truth.W, h.truth.Supervision
	switch {
	case head.task.Targets > 0:
		tally.addTargets(head.outputs(w, h.x), host.Clone(truth.Y))
	case head.Kernel == nil:
		tally.addClasses(head.Linear.Judge(h.x, truth.Class), truth.Class)
	default:
		scores := head.outputs(w, h.x)
		tally.addClasses(linear.JudgeScores(scores, truth.Class), truth.Class)
		tally.addSquares(scores, truth.Class)
	}
}

// Tally adds up results over folds. Each sum has an entry for each true class, or a single one for targets.
type Tally struct {
	samples, errors, losses, squares []float64
	wasGuessed                       []bool

	task  Task
	units []float64 // of the coded targets
}

// NewTally returns an empty one.
func NewTally(t Training) *Tally {
	k := max(t.Task.Classes, 1)
	return &Tally{
		samples: make([]float64, k), errors: make([]float64, k), losses: make([]float64, k), squares: make([]float64, k),
		wasGuessed: make([]bool, k), task: t.Task, units: t.Targets.Scale,
	}
}

func (t *Tally) addClasses(v linear.Verdict, truth []int) {
	for i, class := range truth {
		t.samples[class]++
		t.losses[class] += v.Smooth[i]
		t.wasGuessed[v.Guesses[i]] = true
		if v.Guesses[i] != class {
			t.errors[class]++
		}
	}
}

// addSquares adds the scores' squared distance from the one-hot classes.
func (t *Tally) addSquares(scores *mat.Dense, truth []int) {
	for i, class := range truth {
		row := scores.RawRowView(i)
		t.squares[class] += floats.Dot(row, row) - 2*row[class] + 1
	}
}

func (t *Tally) addTargets(outputs, truth *mat.Dense) {
	largest := t.largestUnit()
	t.samples[0] += float64(truth.RawMatrix().Rows)
	for at, output := range outputs.RawMatrix().Data {
		residual := output - truth.RawMatrix().Data[at]
		scaled := residual * (t.units[at%len(t.units)] / largest)
		t.errors[0] += scaled * scaled
		t.losses[0] += residual * residual
	}
	t.squares[0] = t.losses[0]
}

// largestUnit is what the targets' residuals are measured in, so that their squares stay in range.
func (t *Tally) largestUnit() float64 { return floats.Norm(t.units, math.Inf(1)) }

// Result is how well a head did, as means over the held-out samples.
type Result struct {
	Error float64 // the error rate, or the RMSE in the user's units
	// Loss is a smoother figure to choose by: an error rate that counts narrow wins in part, or the coded targets' squared residual.
	Loss  float64
	Noise float64 // about the standard error of Loss
	// Squares is the squared residual of a kernel's outputs. It varies least with the samples, but compares only kernels.
	Squares float64

	Unguessed []int // the classes that were held out, and never predicted
}

// Result takes the means, in which each class counts the same if balanced is set.
func (t *Tally) Result(balanced bool) (r Result) {
	weights := host.Map(t.samples, func(float64) float64 { return 1 })
	if balanced {
		weights = sample.Balancing(t.samples)
	}
	floats.Scale(1/floats.Sum(t.samples), weights)
	r.Error = floats.Dot(weights, t.errors)
	r.Loss = floats.Dot(weights, t.losses)
	r.Squares = floats.Dot(weights, t.squares)
	if t.task.Targets > 0 {
		r.Error = t.largestUnit() * math.Sqrt(r.Error/float64(t.task.Targets))
		r.Noise = r.Loss * math.Sqrt(2/t.samples[0]) // as if the residuals were Gaussian
		return r
	}
	for class, weight := range weights {
		r.Noise = math.Hypot(r.Noise, weight*math.Sqrt(t.losses[class])) // as if the errors were Poisson
		if t.samples[class] > 0 && !t.wasGuessed[class] {
			r.Unguessed = append(r.Unguessed, class)
		}
	}
	return r
}
