package methods

import (
	"cmp"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/rpca"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// Training is the data that a method learns from. Unless Paper is set, they are centred and scaled.
// All of a method's candidates share its decompositions, which last until W is closed.
type Training struct {
	W       *device.Work
	Options clrr.Options
	Paper   bool
	// Rough has the solvers stop early, for candidates that are costly and only compared with one another.
	Rough   bool
	X       *mat.Dense
	Class   []int // nil for targets
	Classes int
	Targets *mat.Dense

	lasting *device.Work // the caller's W, while a candidate has a scope in its place
	// These are made on first use.
	spaces   map[bool]*rowspace.Space // by whether they are affine
	prepared *solver.Instance         // in the one form that a method has
	last     *solver.Solved
}

// Try learns one candidate, and frees what it allocated once use returns.
func (t *Training) Try(m Method, p grid.Parameters, use func(Map)) {
	t.lasting = t.W
	t.W = t.lasting.Scope()
	defer func() {
		t.W.Close()
		t.W = t.lasting
	}()
	use(m.Learn(t, p))
}

func (t *Training) dims() (n, d float64) {
	rows, cols := t.X.Dims()
	return float64(rows), float64(cols)
}

func (t *Training) y() *mat.Dense {
	if t.Targets != nil {
		return t.Targets
	}
	return host.Clone(labels.OneHot(t.Class, t.Classes))
}

func (t *Training) labels() (names []string) {
	for _, class := range t.Class {
		names = append(names, strconv.Itoa(class))
	}
	return names
}

// space returns the samples' row space, for the methods that have a solver of their own. They must not change it.
func (t *Training) space(affine bool) *rowspace.Space {
	if t.spaces == nil {
		t.spaces = map[bool]*rowspace.Space{}
	}
	if t.spaces[affine] == nil {
		x := t.W.Put(device.Float64, t.X)
		t.spaces[affine] = rowspace.New(cmp.Or(t.lasting, t.W), x, affine)
		t.W.Free(x)
	}
	return t.spaces[affine]
}

// solve runs CLRR's solver on the answers as a model codes them, from the last solution if that is near.
func (t *Training) solve(p solver.Problem) *solver.Solved {
	if t.prepared == nil {
		w := cmp.Or(t.lasting, t.W).Scope()
		w.Precision = t.precision()
		coded := chain.Training{W: w, Task: chain.Task{Classes: t.Classes}}
		if t.Targets != nil {
			coded.Task.Targets = t.Targets.RawMatrix().Cols
			coded.Supervision = sample.Supervise(nil, nil, t.Targets)
		} else {
			coded.Supervision = sample.Supervise(t.labels(), labels.Classes(t.labels()), nil)
		}
		coded.Supervision, _ = coded.CodedAnswers(chain.Settings{})
		t.prepared = solver.Prepare(w, t.X, coded.Supervision, p.Form)
	}
	options := solver.Options{Seed: t.Options.Seed}
	if t.Rough {
		options = solver.Rough(t.Options.Seed)
	}
	t.last = t.prepared.SolveAgain(t.last, p.Weights, options)
	return t.last
}

// precision is that of the solvers that can choose.
func (t *Training) precision() device.Precision {
	if t.Rough {
		return cmp.Or(t.W.Info.Precision, device.Float32)
	}
	return device.Float64
}

// pace returns a rival's own growth of μ, or for a rough solve one that takes about a third of the steps.
func (t *Training) pace(growth float64) rpca.Pace {
	if t.Rough {
		return rpca.Pace{Growth: growth * growth, Tolerance: 3e-3}
	}
	return rpca.Pace{Growth: growth, Tolerance: rpca.Careful.Tolerance}
}

// clean returns the coordinates of cleaned samples.
func (t *Training) clean(c *cleaner.Cleaner, x *mat.Dense) *mat.Dense {
	const roughSteps = 30
	w := t.W.Scope()
	defer w.Close()
	w.Precision = t.precision()
	if t.Rough {
		c.Steps = roughSteps
	}
	return c.Coordinates(w, x)
}

// lambdas returns λ for a ladder of ranks, with the second as the initial one.
func (t *Training) lambdas(norm device.Norm, count int) grid.Axis {
	space := t.space(true)
	full := float64(space.RankAt(0))
	if norm == device.L1 { // the prediction is loose here, and the useful range narrow
		usual := space.LambdaForRank(int(min(max(float64(t.Classes), 24), full/2)), norm)
		return axis("lambda", usual, host.Geometric(count, 0.8*usual, 2.6*usual))
	}
	ranks := host.Geometric(count, max(min(full/6, 16), 1), max(0.85*full, 1))
	values := host.Map(ranks, func(rank float64) float64 { return space.LambdaForRank(int(rank), norm) })
	return axis("lambda", values[1], values)
}
