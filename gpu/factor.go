//go:build cuda

package gpu

import (
	"fmt"
	"math"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// space is cuSOLVER's nvlib.Workspace. It runs on the card's thread.
func (s *session) space(entries int) (work, info uint64, err error) {
	err = s.grow(workspace, 8*int64(entries))
	return uint64(s.spares[workspace].pointer), uint64(s.spares[devInfo].pointer), err
}

// factor makes a call to cuSOLVER, and returns its devInfo, which a status of success says nothing about.
func (s *session) factor(name string, f func() error) int {
	info := s.spare(devInfo, device.Float64, 1, 1)
	s.onEntries("fill", info, info, 0.0) // some releases leave it unwritten on success
	s.run(f)
	value := new(int32)
	s.fetch(unsafe.Pointer(value), address(info), 4)
	if *value < 0 || (*value > 0 && name != "potrf") {
		s.fail("cuSOLVER's %s gave devInfo %d", name, *value)
	}
	return int(*value)
}

func (s *session) fail(format string, args ...any) {
	s.run(func() error { return fmt.Errorf(format, args...) })
}

func (s *session) Eigen(values []float64, a device.Matrix) {
	n := a.Rows
	if n == 0 {
		return
	}
	// syevd has been known to fail on zeros, and to return NaN in silence.
	column := s.spare(vector, device.Float64, n, 1)
	var sum, largest [1]float64
	s.Norms(column, a, device.L1)
	switch s.Totals(sum[:], largest[:], column); {
	case math.IsNaN(sum[0]) || math.IsInf(sum[0], 0):
		s.fail("the eigensolver was given a matrix that is not finite")
	case sum[0] == 0:
		clear(values[:n])
		s.onEntries("fill", a.Diagonal(), a.Diagonal(), 1.0)
		return
	}
	unit := -host.PowerOfTwo(largest[0]) // negative, since syevd's order is rising
	s.Add(a, 1/unit, a, 0, a)
	matrix := transposeOf(a)
	s.factor("syevd", func() error { return s.libraries.Syevd(n, matrix, address(column), s.space) })
	if s.Download(values, column); floats.HasNaN(values[:n]) {
		s.fail("cuSOLVER's syevd returned NaN")
	}
	floats.Scale(unit, values[:n])
}

func (s *session) Orthonormalize(a device.Matrix) {
	if a.Empty() {
		return
	}
	matrix, tau := transposeOf(a), address(s.spare(vector, device.Float64, a.Rows, 1))
	s.factor("geqrf", func() error { return s.libraries.Geqrf(a.Cols, a.Rows, matrix, tau, s.space) })
	s.factor("orgqr", func() error { return s.libraries.Orgqr(a.Cols, a.Rows, matrix, tau, s.space) })
}

func (s *session) Solve(a, b device.Matrix) bool {
	device.MustMultiply(b, b, a)
	if b.Empty() {
		return true
	}
	matrix, sides := transposeOf(a), transposeOf(b)
	if s.factor("potrf", func() error { return s.libraries.Potrf(a.Rows, matrix, s.space) }) > 0 {
		return false
	}
	var trace, largest [1]float64
	if s.Totals(trace[:], largest[:], a.Diagonal()); math.IsNaN(trace[0]) { // potrf can pass NaN with a devInfo of 0
		return false
	}
	s.factor("potrs", func() error {
		return s.libraries.Potrs(a.Rows, b.Rows, matrix, sides, uint64(s.spares[devInfo].pointer))
	})
	return true
}
