package grid

import (
	"slices"
	"testing"
)

// The ends are those of the paper's "Experimental setups", and each step doubles.
func TestTheGridsAreThePapers(t *testing.T) {
	for _, c := range []struct {
		grid        Axis
		first, last float64
	}{
		{Lambda, 1.0 / 32, 8},
		{Alpha, 1.0 / 256, 8},
		{Beta, 1.0 / 8, 32},
		{SVMConstant, 1.0 / 8, 64},
	} {
		var want []float64
		for value := c.first; value <= c.last; value *= 2 {
			want = append(want, value)
		}
		if !slices.Equal(c.grid.Values, want) {
			t.Errorf("%s has %v", c.grid.Name, c.grid.Values)
		}
	}
}
