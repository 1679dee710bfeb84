package linear

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// mostExactly bounds the samples of a pair that is solved exactly, since the cost can grow with their cube.
const mostExactly = 400

// activeSet solves a pair's dual exactly, from its inner products Q. It frees one α at a time, and puts all
// the free samples on the margin. Coordinate descent crawls where the samples are nearly dependent, as the views
// of one object are. Few of those hold the margin, so this takes few steps.
type activeSet struct {
	*dual
	free   []int
	factor []float64 // L, with LLᵀ = Q on the free samples: its lower triangle, row by row
	step   []float64
}

// solve starts from α = 0, and reports whether it reached the optimum within so many changes of the set.
func (s *activeSet) solve(mostChanges int) bool {
	clear(s.alpha)
	clear(s.sum)
	s.free = s.free[:0]
	for changes := 0; changes < mostChanges; changes++ {
		worst := s.worstAtABound()
		if worst < 0 {
			return true
		}
		s.free = append(s.free, worst)
		s.factorFrom(len(s.free) - 1)
		for blocked := s.advance(); blocked >= 0; blocked = s.advance() {
			s.free = slices.Delete(s.free, blocked, blocked+1)
			s.factorFrom(blocked)
			changes++
		}
	}
	return false
}

// worstAtABound returns the sample whose margin most calls for its α to leave its bound, or −1.
func (s *activeSet) worstAtABound() int {
	const settled = 1e-7 // of the margin, which is 1
	worst, most := -1, settled
	for i, a := range s.alpha {
		pull := 1 - s.sum[i]
		if a == s.bounds[i] {
			pull = -pull
		} else if a > 0 {
			continue
		}
		if pull > most && !slices.Contains(s.free, i) {
			worst, most = i, pull
		}
	}
	return worst
}

func (s *activeSet) factorRow(k int) []float64 { return s.factor[k*(k+1)/2:][:k+1] }

// factorFrom computes L from its row first on.
func (s *activeSet) factorFrom(first int) {
	// A sample that depends on the others gets a tiny pivot. The step is then long, and ends at a bound.
	const leastPivot = 1e-12
	vector, count := host.Vector(), len(s.free)
	kept, size := first*(first+1)/2, count*(count+1)/2
	s.factor = slices.Grow(s.factor[:kept], size-kept)[:size]
	for k := first; k < count; k++ {
		row, products := s.factorRow(k), s.row(s.free[k])
		for j := range k {
			above := s.factorRow(j)
			row[j] = (products[s.free[j]] - vector.Dot(above[:j], row)) / above[j]
		}
		square := s.squares[s.free[k]]
		row[k] = math.Sqrt(max(square-vector.Dot(row[:k], row), leastPivot*square))
	}
}

// advance takes Newton's step on the free samples. If a bound cuts it short, it returns that sample's place among them, and else −1.
func (s *activeSet) advance() (blocked int) {
	vector := host.Vector()
	s.step = s.step[:0]
	for k, i := range s.free {
		row := s.factorRow(k)
		s.step = append(s.step, (1-s.sum[i]-vector.Dot(s.step, row))/row[k])
	}
	for k := len(s.free) - 1; k >= 0; k-- {
		row := s.factorRow(k)
		s.step[k] /= row[k]
		vector.Axpby(s.step[:k], 1, s.step, -s.step[k], row)
	}

	blocked = -1
	length, wall := 1.0, 0.0
	for k, i := range s.free {
		ahead := 0.0
		if s.step[k] > 0 {
			ahead = s.bounds[i]
		}
		if room := math.Abs(ahead - s.alpha[i]); room < length*math.Abs(s.step[k]) {
			blocked = k
			length = room / math.Abs(s.step[k])
			wall = ahead
		}
	}
	for k, i := range s.free {
		next := min(max(s.alpha[i]+length*s.step[k], 0), s.bounds[i])
		if k == blocked {
			next = wall
		}
		s.set(i, next)
	}
	return blocked
}
