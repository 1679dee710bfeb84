//go:build cuda

package gpu

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/clrr-go/lowrank/internal/device"
)

const (
	blockThreads = 128     // BLOCK in kernels/common.cuh
	mostBlocks   = 1 << 14 // the kernels loop over what is beyond
)

// launch starts a kernel in shape's precision. Its first parameters are shape's rows and columns.
func (s *session) launch(name string, shape device.Matrix, blocks int, arguments ...any) {
	if blocks == 0 {
		return
	}
	words := []uint64{uint64(shape.Rows), uint64(shape.Cols)}
	for _, argument := range arguments {
		switch v := argument.(type) {
		case device.Matrix:
			words = append(words, address(v), uint64(v.RowStep), uint64(v.ColStep))
		case float64:
			words = append(words, math.Float64bits(v))
		case int:
			words = append(words, uint64(v))
		case device.Norm:
			words = append(words, uint64(v)) // L1 is 1
		default:
			panic(fmt.Sprintf("gpu: a kernel cannot take a %T", v))
		}
	}
	parameters := make([]unsafe.Pointer, len(words))
	for i := range words {
		parameters[i] = unsafe.Pointer(&words[i])
	}
	name += "_" + shape.Precision.String()
	s.run(func() error {
		function, known := s.functions[name]
		if !known {
			var err error
			if function, err = s.module.Function(name); err != nil {
				return call("cuModuleGetFunction "+name, err)
			}
			s.functions[name] = function
		}
		return call("cuLaunchKernel "+name, function.Launch(min(blocks, mostBlocks), 1, 1, blockThreads, 1, 1, 0, s.stream, parameters))
	})
}

func (s *session) onEntries(name string, shape device.Matrix, arguments ...any) {
	s.launch(name, shape, (shape.Rows*shape.Cols+blockThreads-1)/blockThreads, arguments...)
}

func (s *session) onRows(name string, shape device.Matrix, arguments ...any) {
	s.launch(name, shape, shape.Rows, arguments...)
}

func (s *session) Copy(dst, x device.Matrix) {
	switch x = x.Repeated(dst); dst.Precision {
	case x.Precision:
		s.onEntries("copy", dst, dst, x)
	case device.Float32:
		s.onEntries("narrow", dst, dst, x)
	default:
		s.onEntries("widen", x, dst, x)
	}
}

func (s *session) Add(dst device.Matrix, a float64, x device.Matrix, b float64, y device.Matrix) {
	s.onEntries("add", dst, dst, a, x.Repeated(dst), b, y.Repeated(dst))
}

func (s *session) Times(dst, x, y device.Matrix) {
	s.onEntries("times", dst, dst, x.Repeated(dst), y.Repeated(dst))
}

func (s *session) Divide(dst, x, y device.Matrix) {
	device.MustMatch(dst, x, y)
	s.onEntries("divide", dst, dst, x, y)
}

func (s *session) Decay(dst, x device.Matrix) {
	device.MustMatch(dst, x)
	s.onEntries("decay", dst, dst, x, float64(device.LeastExponent))
}

func (s *session) Norms(dst, x device.Matrix, norm device.Norm) { s.onRows("norms", x, dst, x, norm) }

func (s *session) Largest(values, places, x device.Matrix) {
	device.MustMatch(values, places, x.ColRange(0, values.Cols))
	s.onRows("largest", x, values, places, x, values.Cols)
}

func (s *session) Target(dst, x, t device.Matrix, split device.Split) {
	device.MustMatch(dst, x, t)
	s.onRows("target", dst, dst, x, t, split.Norm, split.Limit, split.Carry)
}

func (s *session) Shrink(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	device.MustMatch(t, x, fit)
	s.onRows("shrink", t, t, x, fit, split.Norm, split.Limit, split.Carry, split.NextLimit, split.Relax, stats)
}

func (s *session) Blend(dst, j, m, dual device.Matrix, link device.Link, scale, g, weight device.Matrix) {
	device.MustMatch(dst, j, m, dual, g)
	s.onEntries("blend", dst, dst, j, m, dual, link.Carry, link.Relax, scale, g, weight)
}

func (s *session) Ascend(dual, m, w, j device.Matrix, link device.Link, stats device.Matrix) {
	device.MustMatch(dual, m, w, j)
	s.onRows("ascend", dual, dual, m, w, j, link.Carry, link.NextCarry, link.Relax, stats)
}

func (s *session) Damp(c, gainsSquared, t device.Matrix) { s.onEntries("damp", c, c, gainsSquared, t) }

func (s *session) Radius(t, c, gainsSquared, outside device.Matrix, lambda float64) {
	s.onRows("radius", c, t, c, gainsSquared, outside, lambda, device.SmallestRadius, device.RadiusSteps)
}

func (s *session) Temper(misses, scales device.Matrix) {
	s.onRows("temper", misses, misses, scales, device.ScaleCap, device.GrossMiss)
}

func (s *session) Posterior(forms, energies device.Matrix) {
	s.onEntries("posterior", energies, forms, energies, device.OrderOfForms(forms, energies))
}

func (s *session) Apportion(energies, total, moments, weights device.Matrix) {
	s.onEntries("apportion", total, energies, total, energies.Rows, float64(device.ShareGap))
	s.onEntries("weigh", moments, moments, energies, weights, energies.Rows)
}

// Totals sums in two fixed stages, so that its result is repeatable.
func (s *session) Totals(sums, largest []float64, a device.Matrix) {
	slots := min(max(a.Rows/64, 1), 1024)
	both := s.spare(operand, device.Float64, slots+1, 2*a.Cols)
	halves := func(start, end int) (device.Matrix, device.Matrix) {
		rows := both.RowRange(start, end)
		return rows.ColRange(0, a.Cols), rows.ColRange(a.Cols, 2*a.Cols)
	}
	partialSums, partialLargest := halves(1, slots+1)
	finalSums, finalLargest := halves(0, 1)
	s.onEntries("totals", device.Matrix{Precision: a.Precision, Rows: slots, Cols: a.Cols}, partialSums, partialLargest, a, a, a.Rows)
	s.onEntries("totals", finalSums, finalSums, finalLargest, partialSums, partialLargest, slots)
	results := make([]float64, 2*a.Cols)
	s.Download(results, both.RowRange(0, 1))
	copy(sums, results[:a.Cols])
	copy(largest, results[a.Cols:])
}
