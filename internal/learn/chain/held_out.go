package chain

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Tally collects a head's answers for the samples that it did not learn from, fold after fold.
type Tally struct {
	Rows []int // of the training samples; with repeated folds, each comes several times
	// KeepsLogits has it keep them for classes, which costs an SVM all its pairs.
	KeepsLogits bool
	// Knee is where Huber's loss turns from square to straight, in spreads of the targets.
	Knee float64

	training Training
	settings Settings
	answers  []float64 // a row of logits or of targets for each of Rows
	verdict  linear.Verdict
	squares  []float64 // of a kernel's scores, from the one-hot classes
}

// NewTally returns an empty one. Its knee leaves all but a few residuals squared, so that the best answer is still near the mean.
func NewTally(t Training, s Settings) *Tally {
	const knee = 3
	return &Tally{Knee: knee, training: t, settings: s}
}

// Score passes some of the tally's samples through the stages, and adds the head's answers.
func (c *Chain) Score(rows []int, tally *Tally) {
	held := tally.training.Pick(rows)
	b := &Batch{w: held.W.Scope(), options: held.Options, x: host.Clone(held.X)}
	defer b.Close()
	b.pass(c.tuned())
	tally.add(c.Head, b.x, rows)
}

// heldOut returns what a calibration takes: the targets, or the logits, which of a linear head are distances from its borders.
func (h *Head) heldOut(w *device.Work, x *mat.Dense) *mat.Dense {
	if h.task.Targets > 0 {
		return h.Answers(h.outputs(w, x))
	}
	logits := h.Linear.Logits(h.outputs(w, x))
	if h.Kernel == nil {
		logits.Scale(1/h.Linear.Steepness(), logits)
	}
	return logits
}

func (t *Tally) add(head *Head, x *mat.Dense, rows []int) {
	w, truth := t.training.W, labels.Pick(t.training.Supervision.Class, rows)
	t.Rows = append(t.Rows, rows...)
	var v linear.Verdict
	switch {
	case head.task.Targets > 0:
		t.answers = append(t.answers, head.heldOut(w, x).RawMatrix().Data...)
	case head.Kernel == nil:
		v = head.Linear.Judge(x, truth)
		if t.KeepsLogits {
			t.answers = append(t.answers, head.heldOut(w, x).RawMatrix().Data...)
		}
	default:
		scores := head.outputs(w, x)
		v = linear.JudgeScores(scores, truth)
		for i, row := range host.Rows(scores) {
			t.squares = append(t.squares, floats.Dot(row, row)-2*row[truth[i]]+1)
		}
		if t.KeepsLogits {
			t.answers = append(t.answers, head.Linear.Logits(scores).RawMatrix().Data...)
		}
	}
	t.verdict.Guesses, t.verdict.Smooth = append(t.verdict.Guesses, v.Guesses...), append(t.verdict.Smooth, v.Smooth...)
}

// Answers returns the logits, or the targets before any calibration, for each of Rows.
func (t *Tally) Answers() *mat.Dense {
	return host.Dense(len(t.Rows), len(t.answers)/len(t.Rows), t.answers)
}

// weights returns what each answer counts for. They add up to 1.
func (t *Tally) weights(truth sample.Supervision) []float64 {
	weights := truth.SampleWeights(t.training.W, t.settings.IsBalanced())
	floats.Scale(1/max(floats.Sum(weights), math.SmallestNonzeroFloat32), weights)
	return weights
}

// Result is how well a head did, as weighted means over the held-out samples.
type Result struct {
	Error float64 // the error rate, or the RMSE in the user's units
	// Loss is a steadier figure to choose by: an error rate that counts narrow wins in part, or Huber's loss of the targets.
	Loss float64
	// Squares is the squared residual of a kernel's scores, which varies least with the samples. For targets it is Loss.
	Squares float64

	Unguessed []int // the classes that were held out, and never predicted

	// These have each answer's loss, its error, and what it counts for. A target's error is its squared residual, over unit².
	Losses, Errors, Weights []float64 `json:"-"`
	unit                    float64
}

// Raised returns Error as it would be if the mean of Errors were higher by so much.
func (r Result) Raised(by float64) float64 {
	if r.unit == 0 {
		return min(r.Error+by, 1)
	}
	return profile.Finite(math.Hypot(r.Error, r.unit*math.Sqrt(by)))
}

// Result scores the answers that the supervision knows. That is of all the samples.
func (t *Tally) Result(all sample.Supervision) Result {
	truth := all.Pick(t.Rows)
	r := Result{Weights: t.weights(truth)}
	if t.training.Task.Targets > 0 {
		t.scoreTargets(&r, truth.Y)
		r.Loss = floats.Dot(r.Weights, r.Losses)
		r.Squares = r.Loss
		return r
	}
	r.Losses = t.verdict.Smooth
	r.Loss = floats.Dot(r.Weights, r.Losses)
	if t.squares != nil {
		r.Squares = floats.Dot(r.Weights, t.squares)
	}
	for i, guess := range t.verdict.Guesses {
		r.Errors = append(r.Errors, host.Indicator(guess != truth.Class[i]))
	}
	r.Error = floats.Dot(r.Weights, r.Errors)
	held, guessed := labels.Counts(truth.Class, truth.Classes), labels.Counts(t.verdict.Guesses, truth.Classes)
	r.Unguessed = labels.Where(truth.Classes, func(class int) bool { return held[class] > 0 && guessed[class] == 0 })
	return r
}

// scoreTargets takes Huber's loss, so that no few samples decide.
// It is in the user's units, whatever the model logs, so it compares all models.
func (t *Tally) scoreTargets(r *Result, truth mat.Matrix) {
	coding := t.training.Coding(t.settings)
	answers := (&Calibration{Lift: coding.smearing(truth, t.Answers(), t.weights(t.training.Supervision.Pick(t.Rows)))}).lifted(coding, t.Answers())
	coding.Logs = nil
	residuals, units := coding.Residuals(truth, answers), t.units()
	r.Losses, r.Errors, r.unit = make([]float64, len(r.Weights)), make([]float64, len(r.Weights)), floats.Max(units)
	for i, weight := range r.Weights {
		row := residuals.RawRowView(i)
		for j, residual := range row {
			size, scaled := min(math.Abs(residual)/units[j]/t.Knee, math.MaxFloat32), min(math.Abs(residual)/r.unit, math.MaxFloat32)
			r.Losses[i] += min(size, 1) * (2*size - min(size, 1)) / float64(len(row))
			r.Errors[i] += scaled * scaled / float64(len(row))
		}
		floats.Scale(math.Sqrt(weight/float64(len(row))), row)
	}
	r.Error = profile.Finite(floats.Norm(residuals.RawMatrix().Data, 2))
}

// units returns the spread that each target is measured by. Targets in one unit share theirs.
func (t *Tally) units() []float64 {
	units := slices.Clone(t.training.TargetSpreads)
	shared := cmp.Or(floats.Norm(units, 2)/math.Sqrt(float64(len(units))), 1)
	areMixed := profile.UnitsOf(units) == profile.Mixed
	for j := range units {
		if !areMixed || units[j] == 0 {
			units[j] = shared
		}
	}
	return units
}
