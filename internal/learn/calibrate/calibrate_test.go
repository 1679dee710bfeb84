package calibrate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device/testkit"
)

func TestTheSharpnessAndTheNoiseAreThoseThatMadeTheLabels(t *testing.T) {
	const n, sharpness, noise = 8000, 4e3, 0.2
	logits, random := testkit.Normal(n, 3, 1), rand.New(rand.NewPCG(1, 1))
	logits.Scale(1e-3, logits)
	truth := make([]int, n)
	for i := range truth {
		row := logits.RawRowView(i)
		floats.AddConst(-floats.Max(row), row)
		noisy := slices.Clone(row)
		for class := range noisy { // Gumbel's trick draws from the softmax
			noisy[class] = sharpness*row[class] - math.Log(random.ExpFloat64())
		}
		if truth[i] = floats.MaxIdx(noisy); random.Float64() < noise {
			truth[i] = random.IntN(3)
		}
	}
	if c := ForClasses(logits, truth, slices.Repeat([]float64{1}, n)); math.Abs(c.Sharpness/sharpness-1) > 0.1 || math.Abs(c.Noise-noise) > 0.025 {
		t.Errorf("got %+v", c)
	}
}

// The class has 0.25, so the label is right with 0.25·(0.6 + 0.2), and wrong with 0.75·0.2.
func TestAWrongLabelFollowsBayesRule(t *testing.T) {
	if got := (Classes{Noise: 0.4}).Wrong(0.35, 2); math.Abs(got-0.15/0.35) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestARadiusIsTheConformalOrderStatistic(t *testing.T) {
	once := []float64{-3, 1, 9, -7, 5, 2, -8, 4, 6}
	for _, repeats := range []int{1, 3} {
		n := 9 * repeats
		quantiles := Quantiles(mat.NewDense(n, 1, slices.Repeat(once, repeats)), slices.Repeat([]float64{0.1}, n), 9)
		for level, want := range map[float64]float64{0.05: 1, 0.5: 5, 0.51: 6, 0.8: 8, 0.9: 9} {
			if got := Radii(quantiles, level)[0]; got != want || HighestLevel(quantiles) != 0.9 {
				t.Errorf("at %v, the radius is %v", level, got)
			}
		}
	}
	heavy := Quantiles(mat.NewDense(3, 1, []float64{1, 2, 3}), []float64{1, 1, 10}, 3)
	if got := Radii(heavy, 0.25)[0]; got != 3 {
		t.Errorf("with most of the weight on 3, the radius is %v", got)
	}
}
