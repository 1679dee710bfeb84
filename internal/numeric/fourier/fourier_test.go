package fourier

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

func TestTransformMeetsItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, set := range simd.Available() {
		for _, side := range []int{16, 32, 48, 80} {
			g := NewGrid(set, side)
			for _, sign := range []Direction{Forward, Inverse} {
				g.Clear()
				x := make([]complex128, side*side)
				for at := range x {
					re, im := g.Row(at / side)
					re[at%side] = random.Float32()
					im[at%side] = random.Float32()
					x[at] = complex(float64(re[at%side]), float64(im[at%side]))
				}
				g.Transform(sign)
				for range 100 {
					u, v := random.IntN(side), random.IntN(side)
					var want complex128
					for at, entry := range x {
						want += entry * cmplx.Rect(1, 2*math.Pi*float64(int(sign)*(u*(at/side)+v*(at%side)))/float64(side))
					}
					re, im := g.Row(v)
					if got := complex(float64(re[u]), float64(im[u])); !(cmplx.Abs(got-want) < 1e-6*float64(side*side)) {
						t.Fatalf("%s, side %d, sign %d: (%d, %d) is %v, want %v", set.Name, side, sign, u, v, got, want)
					}
				}
			}
		}
	}
}

// Eleven entries take both the vector loop and its tail.
func TestModulus(t *testing.T) {
	for _, set := range simd.Available() {
		var x, y []float32
		for i := range 11 {
			x = append(x, float32(3*i))
			y = append(y, float32(-4*i))
		}
		set.Modulus(x, x, y)
		for i, got := range x {
			if got != float32(5*i) {
				t.Errorf("%s: entry %d is %v", set.Name, i, got)
			}
		}
	}
}
