package clrr

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Array is a matrix in a device's memory, from gpu.Wrap or [SolveOnDevice]. Its owner calls its Close.
//
// It is a mat.Matrix, so it can be the X of any job. A solve on the same device reads it where it lies. Anything else
// first copies it to the host, once, and panics if the device then fails. Its Download makes that copy, and returns the error.
type Array = device.Array

// DeviceSolution is the result of [SolveOnDevice]. Its fields mean what those of a [Solution] do.
type DeviceSolution struct {
	Summary

	ZLeft, ZRight *Array
	// Atoms is d×ρ. The clean samples are ZRight·Atomsᵀ.
	Atoms *mat.Dense
	// ErrorIterate is E under SchedulePaper, where that is not exactly X less the clean samples. It is nil otherwise.
	ErrorIterate *Array

	Dictionary mat.Matrix
	Turns      int
	Score      []float64
	Projection *mat.Dense
	Classes    []string
	Warnings   []string

	x mat.Matrix
}

// SolveOnDevice is [Solve], but it leaves the large results in the device's memory. If X is an [Array] there too, then
// only a few numbers for each sample pass through the host, unless values are missing, or a dictionary is given or learnt.
// The caller closes the result.
func SolveOnDevice(ctx context.Context, data Data, problem Problem, options Options) (*DeviceSolution, error) {
	s := &DeviceSolution{x: data.X}
	options = options.warningInto(&s.Warnings)
	err := pose(ctx, data, problem, options, func(w *device.Work, sup sample.Supervision, posed solver.Problem, classes []string) {
		var found *solver.Resident
		if problem.LearnDictionary {
			learnt := solver.LearnDictionary(w, data.X, sup, posed, options.inner())
			found = learnt.Upload(w)
			s.Turns = learnt.Turns
		} else {
			found = solver.Minimise(w, data.X, sup, posed, options.inner()).Finish()
		}
		s.Summary = publicSummary(found.Summary)
		s.ZLeft = w.Keep(found.ZLeft)
		s.ZRight = w.Keep(w.As(found.ZRight.Precision, found.ZRight)) // which may be a small part of its buffer
		if found.Error.Buffer != nil {
			s.ErrorIterate = w.Keep(found.Error)
		}
		s.Atoms, s.Score, s.Projection = found.Atoms, found.Score, found.Projection
		s.Dictionary, s.Classes = found.Dictionary, classes
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Clean makes the clean samples, in the precision of Z's factors. The caller closes them.
func (s *DeviceSolution) Clean(ctx context.Context) (*Array, error) { return s.expand(ctx, nil) }

// Error makes X less the clean samples. It reads X again, which must be as it was. The caller closes the result.
func (s *DeviceSolution) Error(ctx context.Context) (*Array, error) { return s.expand(ctx, s.x) }

func (s *DeviceSolution) expand(ctx context.Context, base mat.Matrix) (*Array, error) {
	var array *Array
	home, factor := device.Locate(s.ZRight)
	err := device.Run(ctx, home, func(w *device.Work) {
		n, d := s.x.Dims()
		dst := w.Alloc(factor.Precision, n, d)
		w.SetLowRank(dst, s.ZRight, s.Atoms, base)
		array = w.Keep(dst)
	})
	if err != nil {
		return nil, err
	}
	return array, nil
}

// Close frees the arrays among its fields.
func (s *DeviceSolution) Close() error {
	err := errors.Join(s.ZLeft.Close(), s.ZRight.Close())
	if s.ErrorIterate != nil {
		err = errors.Join(err, s.ErrorIterate.Close())
	}
	return err
}
