//go:build cuda

package gpu

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/gpu/internal/driver"
	"github.com/clrr-go/lowrank/gpu/internal/nvlib"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
)

// hostLimits are the multiply-adds up to which a factorisation is done on the host. cuSOLVER works through a small
// matrix a column or a panel at a time, with launches for each, so it has little to gain there. These are where
// BenchmarkFactorisations found an H100 level with its host, at 1.6 ms, 0.2 ms and 0.25 ms.
var hostLimits = struct{ eigen, orthonormalize, solve int }{
	eigen:          144 * 144 * 144,
	orthonormalize: 1 << 19,
	solve:          1 << 20,
}

// factor queues a call to cuSOLVER, and a download of its devInfo, about which a status of success says nothing.
// The next Wait passes that to report.
func (s *session) factor(queue func(nvlib.Workspace) error, report func(info int)) error {
	info := s.Alloc(device.Float32, 1, 1) // zeros, since some releases leave it unwritten on success
	defer s.Free(info)
	var work *buffer
	defer func() { s.pool.give(work) }()
	err := queue(func(entries int) (_, _ uint64, err error) {
		if work, err = s.pool.take(8 * int64(entries)); err != nil {
			return 0, 0, err
		}
		return uint64(work.pointer), address(info), nil
	})
	if err == nil {
		s.requestRows(driver.Rows{Address: address(info), Count: 1, Width: 4}, func(pinned unsafe.Pointer) {
			report(int(*(*int32)(pinned)))
		})
	}
	return err
}

// wantZero returns a report that fails the next Wait on any other devInfo.
func (s *session) wantZero(function string) func(info int) {
	return func(info int) {
		if info != 0 {
			s.late = cmp.Or(s.late, fmt.Errorf("cuSOLVER's %s gave devInfo %d", function, info))
		}
	}
}

// onHost queues a download of m. The copy is complete after the next Wait.
func (s *session) onHost(m device.Matrix) blas.Matrix[float64] {
	values := make([]float64, m.Rows*m.Cols)
	s.request(values, m)
	return blas.Dense(m.Rows, m.Cols, values)
}

func (s *session) Eigen(values []float64, a device.Matrix) {
	n := a.Rows
	switch {
	case n == 0:
	case n*n*n <= hostLimits.eigen || !s.card.safeSyevd:
		s.eigenOnHost(values, a, a)
	default:
		original := s.scratch(device.Float64, n, n)
		defer s.Free(original)
		if !s.eigenOnCard(values[:n], a, original) {
			s.eigenOnHost(values, a, original)
		}
	}
}

func (s *session) eigenOnHost(values []float64, vectors, a device.Matrix) {
	copied := s.onHost(a)
	s.Wait()
	err := s.lapack.Eigen(copied, values)
	s.check(nil) // if it was cancelled, err means nothing
	device.Fail(err)
	s.Upload(vectors, copied.Data)
}

// eigenOnCard copies a to original, and reports whether syevd then decomposed it. That has been known to fail,
// and to return NaN in silence.
func (s *session) eigenOnCard(values []float64, a, original device.Matrix) bool {
	n := a.Rows
	rows := s.scratch(device.Float64, 3, n)
	defer s.Free(rows)
	sizes, found, lengths := rows.RowRange(0, 1).T(), rows.RowRange(1, 2), rows.RowRange(2, 3).T()
	s.Norms(sizes, a, device.L1)
	s.onRows("scale_for_syevd", a, a, original, sizes)

	var status int
	err := s.factor(
		func(space nvlib.Workspace) error { return s.libraries.Syevd(n, transposeOf(a), address(found), space) },
		func(info int) { status = info })
	// Beyond this order the host takes minutes, so the user should hear what the card lacks.
	const patience = 8192
	if errors.Is(err, nvlib.ErrTooLarge) || (errors.Is(err, cu.OutOfMemory) && n > patience) {
		s.check(err)
	}
	if err != nil {
		return false
	}
	s.Norms(lengths, a, device.L21)
	results := s.onHost(rows)
	s.Wait()

	total := floats.Sum(results.Row(0))
	wasUsable := total > 0 && !math.IsInf(total, 0)
	isNotUnit := func(length float64) bool { return !(math.Abs(length-1) < 1e-6) }
	if status != 0 || !wasUsable || floats.HasNaN(results.Row(1)) || slices.ContainsFunc(results.Row(2), isNotUnit) {
		return false
	}
	floats.ScaleTo(values, -floats.Max(results.Row(0)), results.Row(1))
	return true
}

func (s *session) Orthonormalize(a device.Matrix) {
	if a.Empty() {
		return
	}
	if a.Rows*a.Rows*a.Cols <= hostLimits.orthonormalize {
		copied := s.onHost(a)
		s.Wait()
		s.lapack.Orthonormalize(copied)
		s.Upload(a, copied.Data)
		return
	}
	tau := s.scratch(device.Float64, 1, a.Rows)
	defer s.Free(tau)
	s.check(s.factor(func(space nvlib.Workspace) error {
		return s.libraries.Geqrf(a.Cols, a.Rows, transposeOf(a), address(tau), space)
	}, s.wantZero("geqrf")))
	s.check(s.factor(func(space nvlib.Workspace) error {
		return s.libraries.Orgqr(a.Cols, a.Rows, transposeOf(a), address(tau), space)
	}, s.wantZero("orgqr")))
}

func (s *session) Solve(a, b device.Matrix) bool {
	device.MustMultiply(b, b, a)
	n := a.Rows
	switch {
	case b.Empty():
		return true
	case n*n*(n/6+b.Rows) <= hostLimits.solve:
		return s.solveOnHost(a, b)
	}
	var status int
	s.check(s.factor(
		func(space nvlib.Workspace) error { return s.libraries.Potrf(n, transposeOf(a), space) },
		func(info int) { status = info }))
	pivots := s.onHost(a.Diagonal())
	s.Wait()
	if status < 0 {
		s.check(fmt.Errorf("cuSOLVER's potrf gave devInfo %d", status))
	}
	if status > 0 || floats.HasNaN(pivots.Data) { // potrf can pass NaN with a devInfo of 0
		return false
	}
	s.check(s.factor(func(space nvlib.Workspace) error {
		return s.libraries.Potrs(n, b.Rows, transposeOf(a), transposeOf(b), space)
	}, s.wantZero("potrs")))
	return true
}

func (s *session) solveOnHost(a, b device.Matrix) bool {
	factor, sides := s.onHost(a), s.onHost(b)
	s.Wait()
	if !s.lapack.Cholesky(factor) {
		return false
	}
	s.lapack.SolveFactored(factor, sides)
	s.Upload(b, sides.Data)
	return true
}
