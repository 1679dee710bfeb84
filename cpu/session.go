package cpu

import (
	"context"
	"sync"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/lapack"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// session implements device.Session. Cancelled work stops early and leaves
// garbage, so every operation that reports to the host ends with Wait.
type session struct {
	kernels           // on all threads
	threads []kernels // one for each thread of a sweep
	lapack  *lapack.Solver
	ctx     context.Context
}

var _ jobs.All = (*session)(nil)

func newSession(ctx context.Context, set *simd.Set, threads int) *session {
	stop := func() bool { return ctx.Err() != nil }
	single, double := blas.New[float32](set, threads, stop), blas.New[float64](set, threads, stop)
	s := &session{
		kernels: kernels{newTyped(single, threads), newTyped(double, threads)},
		lapack:  lapack.New(set, double, stop),
		ctx:     ctx,
	}
	for thread := range threads {
		s.threads = append(s.threads, kernels{newTyped(single.Single(thread), 1), newTyped(double.Single(thread), 1)})
	}
	return s
}

func (s *session) Wait()        { device.Fail(s.ctx.Err()) }
func (s *session) Close() error { return nil }

func (s *session) Alloc(p device.Precision, rows, cols int) device.Matrix {
	m := device.Contiguous(nil, p, rows, cols)
	if line := 64 / device.Size(p); cols >= 8*line {
		m.RowStep = ((cols+line-1)/line | 1) * line // an odd number of cache lines spreads the rows over the cache's sets
	}
	if p == device.Float32 {
		m.Buffer = allocate[float32](rows * m.RowStep)
	} else {
		m.Buffer = allocate[float64](rows * m.RowStep)
	}
	return m
}

func (s *session) Free(m device.Matrix) { m.Buffer.(interface{ free() }).free() }

func (s *session) Detach(m device.Matrix) (release func() error) {
	free := sync.OnceFunc(m.Buffer.(interface{ free() }).free)
	return func() error {
		free()
		return nil
	}
}

func (s *session) Room(int64) int64 { return host.FreeMemory() }

func (s *session) Upload(dst device.Matrix, src []float64) {
	s.Wait()
	s.in(dst).narrow(dst, blas.Dense(dst.Rows, dst.Cols, src))
}

func (s *session) UploadFloat32(dst device.Matrix, src []float32) {
	s.Wait()
	s.Copy(dst, device.Contiguous(&buffer[float32]{data: src}, device.Float32, dst.Rows, dst.Cols))
}

func (s *session) Download(dst []float64, src device.Matrix) {
	s.Wait()
	s.in(src).widen(blas.Dense(src.Rows, src.Cols, dst), src)
}

func (s *session) Gram(dst, a device.Matrix) {
	device.MustMultiply(dst, a.T(), a)
	s.in(a).gram(view[float64](dst), a)
}

func (s *session) Cross(dst, a, b device.Matrix) {
	device.MustMultiply(dst, a.T(), b)
	s.in(a).cross(view[float64](dst), a, b)
}

// WeightedGrams makes row k of all the triangles by one product, of the weights with the rows aₖ∘aₗ.
func (s *session) WeightedGrams(dst, a, divisors device.Matrix) {
	device.MustMatch(dst, device.Matrix{Rows: divisors.Rows, Cols: device.Packed(a.Rows, 0)})
	k, grams, rows := s.double, view[float64](dst), view[float64](a)
	spare := blas.Grow(&k.spares[0], (divisors.Rows+a.Rows)*a.Cols)
	weights, pairs := blas.Dense(divisors.Rows, a.Cols, spare), blas.Dense(a.Rows, a.Cols, spare[divisors.Rows*a.Cols:])
	for j := range weights.Rows {
		divisor := view[float64](divisors).Row(j)
		k.Affine(weights.Row(j), 0, divisor, 1)
		k.Quotient(weights.Row(j), weights.Row(j), divisor)
	}
	for last := range a.Rows {
		for l := range last + 1 {
			k.Kernels.Times(pairs.Row(l), rows.Row(last), rows.Row(l))
		}
		first := device.Packed(last, 0)
		k.engine.Multiply(grams.Slice(0, grams.Rows, first, first+last+1), 1, weights, pairs.Slice(0, last+1, 0, a.Cols).T(), 0)
	}
}

func (s *session) Totals(sums, largest []float64, a device.Matrix) {
	s.Wait()
	s.in(a).totals(sums, largest, a)
}

func (s *session) Autocorrelate(dst, x, lags device.Matrix) {
	s.in(x).autocorrelation(view[float64](dst), x, lags)
}

func (s *session) Eigen(values []float64, a device.Matrix) {
	s.Wait()
	if !a.Empty() {
		err := s.lapack.Eigen(view[float64](a), values)
		s.Wait()
		device.Fail(err)
	}
}

func (s *session) Orthonormalize(a device.Matrix) { s.lapack.Orthonormalize(view[float64](a)) }

func (s *session) Solve(a, b device.Matrix) bool {
	device.MustMultiply(b, b, a)
	definite := s.lapack.Cholesky(view[float64](a))
	if definite {
		s.lapack.SolveFactored(view[float64](a), view[float64](b))
	}
	s.Wait()
	return definite
}

// Blocks keeps a block in the L2 cache, unless so few rows would not repay
// packing the shared operands for it.
func (s *session) Blocks(n, sampleBytes, sharedBytes int) device.Blocks {
	const cache, step = 768 << 10, 2 * simd.TileRows
	rows := max(cache/max(sampleBytes, 1), min(sharedBytes>>13, 384), step)
	workers := len(s.threads)
	blocks := max((n+rows*workers-1)/(rows*workers), 1) * workers
	return device.Blocks{Rows: max((n+blocks*step-1)/(blocks*step), 1) * step, Workers: workers}
}

func (s *session) Sweep(plan device.Blocks, start, end int, step func(device.Kernels, device.Block)) {
	parallel.For(plan.Workers, (end-start+plan.Rows-1)/plan.Rows, func(thread, block int) {
		if first := start + block*plan.Rows; s.ctx.Err() == nil {
			step(&s.threads[thread], device.Block{Start: first, End: min(first+plan.Rows, end), Slot: thread * plan.Rows})
		}
	})
	s.Wait()
}

func (s *session) Recode(r device.Recoding) {
	r.MustFit()
	s.in(r.Codes).crossBlocks(view[float64](r.Sums), r.Codes, r.Plan.Rows, func(thread, start, end int) device.Matrix {
		return r.Steps(&s.threads[thread], device.Block{Start: start, End: end, Slot: thread * r.Plan.Rows})
	})
	s.Wait()
}
