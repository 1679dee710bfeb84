//go:build cuda

package gpu

import (
	"fmt"
	"math"
	"math/bits"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

const (
	warpThreads  = 32
	blockThreads = 128 // BLOCK in kernels/common.cuh
	widestBlock  = 512 // WIDEST_BLOCK
	heldEntries  = 8   // HELD
)

// mostBlocks is many times what a card holds at once, so that few processors idle while the last blocks end.
// The kernels loop over what is beyond. A test lowers it.
var mostBlocks = 1 << 15

func (s *session) function(name string) cu.Function {
	function, known := s.functions[name]
	if !known {
		var err error
		function, err = s.card.module.Function(name)
		s.check(call("cuModuleGetFunction "+name, err))
		s.functions[name] = function
	}
	return function
}

// grid is so many blocks, each of width × height threads.
type grid struct{ blocks, width, height int }

// launch starts a kernel in shape's precision. Its first parameters are shape's rows and columns.
func (s *session) launch(name string, shape device.Matrix, g grid, arguments ...any) {
	if g.blocks == 0 {
		return
	}
	words := []uint64{uint64(shape.Rows), uint64(shape.Cols)}
	for _, argument := range arguments {
		switch v := argument.(type) {
		case device.Matrix:
			words = append(words, address(v), uint64(v.RowStep), uint64(v.ColStep))
		case float64:
			words = append(words, bitsIn(shape.Precision, v))
		case double:
			words = append(words, math.Float64bits(float64(v)))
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
	function := s.function(name + "_" + shape.Precision.String())
	err := function.Launch(min(g.blocks, mostBlocks), 1, 1, g.width, g.height, 1, 0, s.queue, parameters)
	s.check(call("cuLaunchKernel "+name, err))
}

// double is an argument that stays in float64. Other reals reach a kernel in its own precision.
type double float64

// bitsIn returns a whole word, since gorgonia.org/cu copies 8 bytes of each argument. The driver reads a float32 from the first four.
func bitsIn(p device.Precision, value float64) uint64 {
	if p == device.Float32 {
		return uint64(math.Float32bits(float32(value)))
	}
	return math.Float64bits(value)
}

func (s *session) onEntries(name string, shape device.Matrix, arguments ...any) {
	s.launch(name, shape, grid{countOf(shape.Rows*shape.Cols, blockThreads), blockThreads, 1}, arguments...)
}

// onRows gives a row the smallest team whose registers hold it: some lanes of a warp, or a block. That depends on its length alone,
// so a sample's sums round alike in any batch.
func (s *session) onRows(name string, shape device.Matrix, arguments ...any) {
	const smallestTeam = 8 // whose float32s fill a sector of memory
	team := min(max(1<<bits.Len(uint(max(shape.Cols-1, 0)/heldEntries)), smallestTeam), widestBlock)
	g := grid{shape.Rows, team, 1}
	if team <= warpThreads {
		teams := blockThreads / team
		g = grid{countOf(shape.Rows, teams), team, teams}
	}
	s.launch(name, shape, g, arguments...)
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

func (s *session) Min(dst, x, y device.Matrix) {
	s.onEntries("minimum", dst, dst, x.Repeated(dst), y.Repeated(dst))
}

func (s *session) MaskMissing(x, present device.Matrix) {
	device.MustMatch(x, present)
	s.onEntries("mask_missing", x, x, present)
}

func (s *session) Divide(dst, x, y device.Matrix) {
	device.MustMatch(dst, x, y)
	s.onEntries("divide", dst, dst, x, y)
}

func (s *session) Exp(dst, x device.Matrix) {
	device.MustMatch(dst, x)
	s.onEntries("exponential", dst, dst, x, float64(device.MinExponent))
}

func (s *session) Norms(dst, x device.Matrix, norm device.Norm) { s.onRows("norms", x, dst, x, norm) }

func (s *session) TopK(values, places, x device.Matrix) {
	device.MustMatch(values, places, x.ColRange(0, values.Cols))
	s.onRows("top_k", x, values, places, x, values.Cols)
}

func (s *session) Target(dst, x, t device.Matrix, split device.Split) {
	device.MustMatch(dst, x, t)
	s.onRows("target", dst, dst, x, t, split.Norm, split.Limit, split.Carry)
}

func (s *session) Shrink(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	s.shrink(t, x, fit, split, stats, 0)
}

func (s *session) ShrinkToTarget(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	s.shrink(t, x, fit, split, stats, 1)
}

func (s *session) shrink(t, x, fit device.Matrix, split device.Split, stats device.Matrix, writesTarget int) {
	device.MustMatch(t, x, fit)
	s.onRows("shrink", t, t, x, fit, split.Norm, split.Limit, split.Carry, split.NextLimit, split.Relax, stats, writesTarget)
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
	s.onRows("radius", c, t, c, gainsSquared, outside, double(lambda), double(jobs.SmallestRadius), jobs.RadiusSteps)
}

func (s *session) TukeyPsi(residuals, scales device.Matrix) {
	s.onRows("tukey_psi", residuals, residuals, scales, jobs.ScaleCap, jobs.TukeyCutoff)
}

func (s *session) Posterior(forms, nlls device.Matrix) {
	s.onEntries("posterior", nlls, forms, nlls, jobs.OrderOfForms(forms, nlls))
}

func (s *session) Softmax(nlls, total, moments, weights device.Matrix) {
	s.onEntries("softmax", total, nlls, total, nlls.Rows, float64(jobs.SoftmaxCutoff))
	s.onEntries("weigh", moments, moments, nlls, weights, nlls.Rows)
}

// Totals sums in fixed stages, so that its result is repeatable. Each stage gives a thread a few rows of one column.
func (s *session) Totals(sums, largest []float64, a device.Matrix) {
	const threadRows, busyThreads = 64, 1 << 18
	addends, candidates := a, a
	var stage device.Matrix
	for stage.Rows != 2 {
		slots := max(min(addends.Rows/threadRows, busyThreads/max(a.Cols, 1)), 1)
		stage = s.scratch(device.Float64, 2*slots, a.Cols)
		defer s.Free(stage)
		upper, lower := stage.RowRange(0, slots), stage.RowRange(slots, 2*slots)
		s.onEntries("totals", shapeOf(addends.Precision, slots, a.Cols), upper, lower, addends, candidates, addends.Rows)
		addends, candidates = upper, lower
	}
	values := make([]float64, 2*a.Cols)
	s.Download(values, stage)
	copy(sums, values[:a.Cols])
	copy(largest, values[a.Cols:])
}

// shapeOf is for a launch whose precision and shape are not those of one matrix.
func shapeOf(p device.Precision, rows, cols int) device.Matrix {
	return device.Matrix{Precision: p, Rows: rows, Cols: cols}
}

// countOf returns how many parts of a size cover n.
func countOf(n, size int) int { return (n + size - 1) / size }
