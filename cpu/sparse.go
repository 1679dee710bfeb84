package cpu

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// These operations find their rows by a list of numbers.

func (s *session) MultiplySparse(dst device.Matrix, alpha float64, a jobs.Sparse, b device.Matrix) {
	device.MustMatch(dst, device.Matrix{Rows: a.Starts.Cols - 1, Cols: b.Cols})
	if dst.Empty() || a.Values.Empty() {
		return
	}
	k, to, from := s.double, view[float64](dst), view[float64](b)
	starts, columns, values := view[float64](a.Starts).Row(0), view[float64](a.Columns).Row(0), view[float64](a.Values).Row(0)
	parallel.Ranges(k.engine.Threads(blas.EntryCost*len(values)*b.Cols), dst.Rows, 1, func(_, first, end int) {
		for i := first; i < end; i++ {
			row := to.Row(i)
			for at := int(starts[i]); at < int(starts[i+1]); at++ {
				k.Axpby(row, 1, row, alpha*values[at], from.Row(int(columns[at])))
			}
		}
	})
}

func (s *session) GroupSums(dst, x, groups device.Matrix) {
	device.MustMatch(groups, device.Matrix{Rows: x.Rows, Cols: 1})
	if !dst.Empty() {
		s.in(x).groupSums(s.double, view[float64](dst), x, groups)
	}
}

func (k *typed[T]) groupSums(wide *typed[float64], dst blas.Matrix[float64], x, groups device.Matrix) {
	from, groupOf := view[T](x), view[T](groups)
	for g := range dst.Rows {
		clear(dst.Row(g))
	}
	row := make([]float64, x.Cols)
	for i := range x.Rows {
		sum := dst.Row(int(groupOf.At(i, 0)))
		k.Widen(row, from.Row(i))
		wide.Axpby(sum, 1, sum, 1, row)
	}
}
