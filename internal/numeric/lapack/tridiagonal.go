package lapack

import (
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// tridiagonalize reduces the upper triangle of a to the diagonal d and the
// off-diagonal e. Row i keeps its reflector from column i+1 on. Within a panel
// the update a −= VᵀW + WᵀV is put off, and applied to each vector as needed.
func (s *Solver) tridiagonalize(a matrix, d, e, tau []float64) {
	defer s.release(s.used)
	n := a.Rows
	vwv := s.take(3*panel, n) // V, W and V again, so that [V; W]ᵀ[W; V] is one product
	partial := s.take(s.Threads(math.MaxInt), n)
	for p := 0; p < n && !s.stop(); p += panel {
		end := min(p+panel, n)
		for i := p; i < end; i++ {
			row := a.Row(i)[i:]
			for j := range i - p {
				vj, wj := vwv.Row(j)[i:], vwv.Row(panel + j)[i:]
				s.addScaled(row, -vj[0], wj)
				s.addScaled(row, -wj[0], vj)
			}
			if d[i] = row[0]; i == n-1 {
				return
			}
			v, w := row[1:], vwv.Row(panel + i - p)[i+1:]
			tau[i], e[i] = s.reflector(v)
			s.symv(w, a.Slice(i+1, n, i+1, n), v, partial)
			for j := range i - p {
				vj, wj := vwv.Row(j)[i+1:], vwv.Row(panel + j)[i+1:]
				s.addScaled(w, -s.Dot(wj, v), vj)
				s.addScaled(w, -s.Dot(vj, v), wj)
			}
			s.Axpby(w, tau[i], w, -0.5*tau[i]*tau[i]*s.Dot(w, v), v)
			copy(vwv.Row(i - p)[i+1:], v)
			copy(vwv.Row(2*panel + i - p)[i+1:], v)
		}
		s.UpdateUpper(a.Slice(end, n, end, n), -1, vwv.Slice(0, 2*panel, end, n).T(), vwv.Slice(panel, 3*panel, end, n))
	}
}

// symv sets y = a·x from the upper triangle of a. Each thread sums into its row of partial.
func (s *Solver) symv(y []float64, a matrix, x []float64, partial matrix) {
	n := a.Rows
	clear(y)
	threads := s.Threads(4 * n * n) // bound by memory, so an entry counts for several multiply-adds
	if threads == 1 {
		s.symvRows(y, a, x, 0, n)
		return
	}
	cut := func(thread int) int { return n - int(float64(n)*math.Sqrt(1-float64(thread)/float64(threads))) }
	parallel.For(threads, threads, func(_, thread int) {
		sum := partial.Row(thread)[:n]
		clear(sum)
		s.symvRows(sum, a, x, cut(thread), cut(thread+1))
	})
	for thread := range threads {
		s.addScaled(y, 1, partial.Row(thread))
	}
}

// symvRows adds what the rows [start, end) of the upper triangle give to a·x.
func (s *Solver) symvRows(y []float64, a matrix, x []float64, start, end int) {
	i := start
	for ; i+4 <= end && i+4 < a.Rows; i += 4 {
		d0, d1, d2, d3 := s.set.Symv4(y[i+4:], x[i+4:], a.Data[i*a.RowStep+i+4:], a.RowStep, x[i], x[i+1], x[i+2], x[i+3])
		r0, r1, r2, r3 := a.Row(i)[i:], a.Row(i + 1)[i:], a.Row(i + 2)[i:], a.Row(i + 3)[i:]
		x0, x1, x2, x3 := x[i], x[i+1], x[i+2], x[i+3]
		y[i] += d0 + r0[0]*x0 + r0[1]*x1 + r0[2]*x2 + r0[3]*x3
		y[i+1] += d1 + r0[1]*x0 + r1[1]*x1 + r1[2]*x2 + r1[3]*x3
		y[i+2] += d2 + r0[2]*x0 + r1[2]*x1 + r2[2]*x2 + r2[3]*x3
		y[i+3] += d3 + r0[3]*x0 + r1[3]*x1 + r2[3]*x2 + r3[3]*x3
	}
	for ; i < end; i++ {
		row := a.Row(i)[i:]
		y[i] += s.Dot(row, x[i:])
		s.addScaled(y[i+1:], x[i], row[1:])
	}
}
