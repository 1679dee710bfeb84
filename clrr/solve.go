package clrr

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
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
		classes := classesOf(w, data.Labels)
		sup := supervisionOf(data, classes)
		device.Fail(sup.check(problem))
		if !absent(data.Targets) {
			_, err := host.Largest("the targets", data.Targets)
			device.Fail(err)
			classes = nil
		}
		solution = solve(w, data.X, sup, problem, options).solution(data.X)
		solution.Classes = classes
	})
	if err != nil {
		return nil, err
	}
	return solution, nil
}

// solve runs the solver in the precision that the problem needs, and leaves the result on the device.
func solve(w *device.Work, x mat.Matrix, sup supervision, problem Problem, options Options) *result {
	clock := startClock(w)
	options.report("decomposing", 0)
	largest, err := host.Largest("X", x)
	device.Fail(err)
	unit := []float64{largest}
	w.SampleMax(unit)

	for precision := choosePrecision(w, x, options); ; precision = Float64 {
		scope := w.Scope()
		scope.Precision = precision
		scope.Require(memoryNeeded(x, sup, problem, options, precision))
		in := newInstance(scope, x, host.PowerOfTwo(unit[0]), sup, problem)
		weights := in.weightsOf(problem)
		if precision == Float32 && w.Info.Precision != Float32 && in.space.Condition(weights.lambda, weights.norm) > float32Condition {
			scope.Close()
			continue
		}
		if in.rotated(weights.norm) {
			scope.Free(in.x)
		}
		s := newALM(scope, in, weights, options, clock)
		clock.lap("decompose")
		for {
			s.run()
			if r := s.result(in, weights); s.schedule.accepts(r.summary.Objective) {
				return r
			}
		}
	}
}
