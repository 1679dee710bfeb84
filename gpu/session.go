//go:build cuda

package gpu

import (
	"cmp"
	"context"
	"runtime"

	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/lapack"
)

// session implements device.Session. It makes its CUDA calls itself, from the goroutine that opened it,
// which stays on its thread until Close. This file has its life and its memory.
type session struct {
	*stream
	card   *card
	ctx    context.Context
	lapack *lapack.Solver // for the factorisations that are done on the host

	planned int64 // the bytes that will be live, as far as Room has been told
	late    error // a failure that came back with a download
}

var _ jobs.All = (*session)(nil)

func newSession(ctx context.Context, c *card, st *stream) *session {
	stop := func() bool { return ctx.Err() != nil }
	threads := min(c.info.Threads, runtime.NumCPU())
	return &session{
		stream: st, card: c, ctx: ctx,
		lapack: lapack.New(c.kernels, blas.New[float64](c.kernels, threads, stop), stop),
	}
}

// check ends the Run if a CUDA call failed, or the session was cancelled.
func (s *session) check(err error) {
	device.Fail(s.card.explain(err))
	device.Fail(s.ctx.Err())
}

func (s *session) Wait() {
	s.check(s.synchronize())
	s.check(s.late)
}

// Close leaves the stream to the next session, unless it has failed.
func (s *session) Close() error {
	err := cmp.Or(s.pool.endSession(), s.synchronize())
	if err == nil {
		s.card.returnStream(s.stream)
	} else {
		err = cmp.Or(err, s.close())
	}
	return s.card.explain(cmp.Or(err, s.card.leave()))
}

// scratch returns a matrix with arbitrary contents. It may be freed as soon as its last use is queued.
func (s *session) scratch(p device.Precision, rows, cols int) device.Matrix {
	b, err := s.pool.take(int64(rows) * int64(cols) * int64(device.Size(p)))
	s.check(err)
	return device.Contiguous(b, p, rows, cols)
}

func (s *session) Alloc(p device.Precision, rows, cols int) device.Matrix {
	m := s.scratch(p, rows, cols)
	if !m.Empty() {
		bytes := int64(rows) * int64(cols) * int64(device.Size(p))
		s.check(call("cuMemsetD8Async", cu.MemsetD8Async(cu.DevicePtr(address(m)), 0, bytes, s.queue)))
	}
	return m
}

func (s *session) Free(m device.Matrix) { s.pool.give(m.Buffer.(*buffer)) }

func address(m device.Matrix) uint64 {
	return uint64(m.Buffer.(*buffer).pointer) + uint64(m.Offset)*uint64(device.Size(m.Precision))
}

func (s *session) Room(wanted int64) int64 {
	free, _, err := cu.MemInfo()
	s.check(call("cuMemGetInfo", err))
	s.planned = max(s.planned, s.pool.liveBytes+wanted)
	return max(free+s.pool.idleBytes-reserve, 0)
}

// Blocks makes as few blocks as it can, since each costs its launches again. Their scratch may always take
// half of the reserve. Beyond that it takes a third of the memory that nobody has asked for, since others may share the card.
func (s *session) Blocks(n, sampleBytes, _ int) device.Blocks {
	const mostBytes = 2 << 30 // which keeps any card busy for a millisecond
	allowed := int64(reserve / 2)
	if int64(n)*int64(sampleBytes) > allowed {
		unclaimed := s.Room(0) - (s.planned - s.pool.liveBytes)
		allowed = min(max(unclaimed/3, allowed), mostBytes)
	}
	rows := min(int64(n), allowed/int64(max(sampleBytes, 1)))
	return device.Blocks{Rows: max(int(rows), 1), Workers: 1}
}

func (s *session) Sweep(plan device.Blocks, start, end int, step func(device.Kernels, device.Block)) {
	for ; start < end; start += plan.Rows {
		step(s, device.Block{Start: start, End: min(start+plan.Rows, end)})
	}
}

// inBlocks calls do on ranges of so many of m's rows.
func inBlocks(m device.Matrix, rows int, do func(start, end int)) {
	for start, end := range host.Spans(m.Rows, rows) {
		do(start, end)
	}
}
