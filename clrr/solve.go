package clrr

import (
	"context"
	"errors"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Solve minimises the objective on the data exactly as given: it neither
// centres nor scales. Reaching the iteration limit is no error; see Status.
func Solve(ctx context.Context, data Data, problem Problem, options Options) (*Solution, error) {
	if err := data.checkShapes(); err != nil {
		return nil, err
	}
	n, d := data.X.Dims()
	if err := errors.Join(problem.check(n), checkDictionary(problem, d), options.check()); err != nil {
		return nil, err
	}
	var solution *Solution
	err := options.run(ctx, func(w *device.Work) {
		classes := sample.ClassesOf(w, data.Labels)
		sup := sample.Supervise(data.Labels, classes, orNil(data.Targets))
		device.Fail(problem.inner().Check(sup))
		if !absent(data.Targets) {
			_, err := host.Largest("the targets", data.Targets)
			device.Fail(err)
			classes = nil
		}
		found := &solver.Learnt{}
		if problem.LearnDictionary {
			found = solver.LearnDictionary(w, data.X, sup, problem.inner(), options.inner())
		} else {
			found.Solution = solver.Minimise(w, data.X, sup, problem.inner(), options.inner()).Solution()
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
			Warnings:   found.Warnings,
		}
	})
	if err != nil {
		return nil, err
	}
	return solution, nil
}
