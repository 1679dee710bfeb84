package profile

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSpreadIsTheMedianDistanceThatIsNotZero(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		values := make([]float64, 1+random.IntN(12))
		for i := range values {
			values[i] = math.Round(3 * random.NormFloat64()) // with ties
		}
		s := Sort(values)
		var distances []float64
		for _, v := range s {
			if v != s.Quantile(0.5) {
				distances = append(distances, math.Abs(v-s.Quantile(0.5)))
			}
		}
		slices.Sort(distances)
		want := 0.0
		if n := len(distances); n > 0 {
			want = 1.4826 * (distances[(n-1)/2] + distances[n/2]) / 2
		}
		if got := s.Spread(); math.Abs(got-want) > 1e-12 {
			t.Fatalf("%v: got %v, want %v", s, got, want)
		}
	}
}
