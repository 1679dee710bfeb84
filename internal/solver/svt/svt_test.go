package svt

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// spectrum is a matrix with known singular vectors, whose threshold can be written down.
type spectrum struct {
	u, v   *mat.Dense
	values []float64
}

// decaying returns an n×m matrix with the singular values 100, 80, 64, …
func decaying(n, m int) spectrum {
	rank := min(n, m)
	s := spectrum{u: testkit.Orthonormal(n, rank, 1), v: testkit.Orthonormal(m, rank, 2)}
	for i := range rank {
		s.values = append(s.values, 100*math.Pow(0.8, float64(i)))
	}
	return s
}

func (s spectrum) lowered(tau float64) *mat.Dense {
	values := make([]float64, len(s.values))
	for i, v := range s.values {
		values[i] = max(v-tau, 0)
	}
	return testkit.Mul(s.u, testkit.Diagonal(values...), s.v.T())
}

func (s spectrum) check(t *testing.T, w *device.Work, got Factors, tau, tolerance float64) {
	t.Helper()
	what := fmt.Sprintf("SVT at %g in %v", tau, w.Precision)
	rank := floats.Count(func(v float64) bool { return v > tau }, s.values)
	if len(got.Values) != rank || got.Left.Cols != rank {
		t.Errorf("%s has the values %v, want %d", what, got.Values, rank)
		return
	}
	if rank == 0 {
		return
	}
	right := w.Get(got.Right)
	testkit.Near(t, what, testkit.Mul(w.Get(got.Left), right), s.lowered(tau), tolerance)
	testkit.Near(t, what+": Right·Rightᵀ", testkit.Mul(right, right.T()), w.Get(w.Identity(rank)), 1e-9)
	root := w.Get(got.Root(w))
	want := s.lowered(tau)
	testkit.Near(t, what+": the root's fourth power",
		testkit.Mul(root.T(), root, root.T(), root), testkit.Mul(want.T(), want), 100*tolerance)
}

var tolerances = map[device.Precision]float64{device.Float64: 1e-8, device.Float32: 1e-4}

func TestExactLowersEverySingularValue(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for precision, tolerance := range tolerances {
			w.Precision = precision
			for _, shape := range [][2]int{{50, 20}, {9, 20}, {7, 1}} {
				s := decaying(shape[0], shape[1])
				x := w.Put(precision, s.lowered(0))
				thresholder := Exact(w, x.Rows, x.Cols)
				for _, tau := range []float64{30, 1e3, 1, 110, 90} { // 110 is above every value, but not their norm
					s.check(t, w, thresholder.Apply(x, tau), tau, tolerance)
				}
			}
		}
	})
}

// The thresholds take the rank from 4 up past the tracked width, past half of m, and down again.
func TestTrackedFollowsTheRankUpAndDown(t *testing.T) {
	s := decaying(150, 70)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for precision, tolerance := range tolerances {
			w.Precision = precision
			x := w.Put(precision, s.lowered(0))
			thresholder := Tracked(w, x.Rows, x.Cols, 2, 1)
			for _, tau := range []float64{45, 2, 0.05, 1e3, 70} {
				var got Factors
				for range 8 { // each is one power step
					got = thresholder.Apply(x, tau)
				}
				s.check(t, w, got, tau, tolerance)
			}
		}
	})
}
