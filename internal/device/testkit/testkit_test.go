package testkit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// witness notes a failure, and does not pass it on.
type witness struct {
	testing.TB
	failed bool
}

func (w *witness) Errorf(string, ...any) { w.failed = true }

func TestNearFailsOnAMissANaNOrAnotherShape(t *testing.T) {
	for _, c := range []struct {
		got  mat.Matrix
		fail bool
	}{
		{Diagonal(1, 2.05), false},
		{Diagonal(1, 2.2), true},
		{Diagonal(math.NaN(), 2), true},
		{Diagonal(1), true},
	} {
		w := &witness{TB: t}
		Near(w, "the matrix", c.got, Diagonal(1, 2), 0.1)
		if w.failed != c.fail {
			t.Errorf("%v: failed is %v", mat.Formatted(c.got), w.failed)
		}
	}
}
