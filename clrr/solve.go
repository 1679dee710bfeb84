package clrr

import (
	"context"
	"errors"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Solve minimises the objective on the data exactly as given: it neither
// centres nor scales. Reaching the iteration limit is no error; see Status.
//
// NaN in X marks a missing value. Its error costs nothing, and Clean fills it. The samples cannot then be their own
// dictionary, so a copy of X takes that place, which a mixture of subspaces has filled. The Solution has it.
func Solve(ctx context.Context, data Data, problem Problem, options Options) (*Solution, error) {
	var solution *Solution
	var warnings []string
	options = options.warningInto(&warnings)
	err := pose(ctx, data, problem, options, func(w *device.Work, sup sample.Supervision, posed solver.Problem, classes []string) {
		found := &solver.Learnt{}
		if problem.LearnDictionary {
			found = solver.LearnDictionary(w, data.X, sup, posed, options.inner())
		} else {
			found.Solution = solver.Minimise(w, data.X, sup, posed, options.inner()).Solution()
		}
		solution = &Solution{
			Summary:    publicSummary(found.Summary),
			ZLeft:      found.ZLeft,
			ZRight:     found.ZRight,
			Clean:      found.Clean,
			Error:      found.Error,
			Dictionary: found.Dictionary,
			Turns:      found.Turns,
			Score:      found.Score,
			Projection: found.Projection,
			Classes:    classes,
			Warnings:   warnings,
		}
	})
	if err != nil {
		return nil, err
	}
	return solution, nil
}

// pose checks a problem, and calls solve on the device. The classes are nil unless Y is the one-hot labels.
func pose(
	ctx context.Context, data Data, problem Problem, options Options,
	solve func(w *device.Work, sup sample.Supervision, posed solver.Problem, classes []string),
) error {
	if err := data.checkShapes(); err != nil {
		return err
	}
	n, d := data.X.Dims()
	if err := errors.Join(problem.check(n), checkDictionary(problem, d), options.check()); err != nil {
		return err
	}
	return options.run(ctx, func(w *device.Work) {
		classes := sample.ClassesOf(w, data.Labels)
		sup := sample.Supervise(data.Labels, classes, orNil(data.Targets))
		device.Fail(problem.inner().Check(sup))
		if !absent(data.Targets) {
			_, err := host.MaxAbs("the targets", data.Targets)
			device.Fail(err)
			classes = nil
		}
		posed := problem.inner()
		posed.Fill = sync.OnceValue(func() mat.Matrix { return data.filled(w, options) })
		solve(w, sup, posed, classes)
	})
}

// filled returns X with its missing values filled.
func (d Data) filled(outer *device.Work, options Options) mat.Matrix {
	w := outer.Scope()
	defer w.Close()
	device.Fail(checkFinite("X", d.X))
	inner := options.inner()
	restore.WarnOfEmptyRows(inner.Warnings, d.X)
	x, _, _ := restore.Filled(w, d.profiled(w), inner)
	return x
}
