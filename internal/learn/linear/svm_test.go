package linear

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// blobs returns overlapping classes in turn, whose columns fall in size, which makes descent slow.
func blobs(n, d, classes int, seed uint64) (*mat.Dense, []int) {
	noise, means := testkit.Normal(n, d, seed), testkit.Normal(classes, d, 9)
	class := make([]int, n)
	for i := range class {
		class[i] = i % classes
	}
	return testkit.Table(n, d, func(i, j int) float64 { return (noise.At(i, j) + means.At(class[i], j)/2) / float64(j+1) }), class
}

// objective returns that of one pair's machine, for the weights and bias of centred samples.
func objective(x *mat.Dense, training Classes, first, second int, c float64, weights []float64, bias float64) float64 {
	rows := labels.Where(len(training.Of), func(i int) bool { return training.Of[i] == first || training.Of[i] == second })
	mean := make([]float64, len(weights))
	for _, i := range rows {
		floats.AddScaled(mean, 1/float64(len(rows)), x.RawRowView(i))
	}
	centredBias := bias + floats.Dot(weights, mean)
	sum := (floats.Dot(weights, weights) + centredBias*centredBias) / 2
	for _, i := range rows {
		decision := floats.Dot(weights, x.RawRowView(i)) + bias
		if training.Of[i] == second {
			decision = -decision
		}
		sum += c * training.Weights[i] * max(1-decision, 0)
	}
	return sum
}

// A class of over 200 samples puts every pair in the form that is held against scikit-learn. It changes no other pair's problem.
func TestPairsFromProductsReachTheSameOptimum(t *testing.T) {
	const classes, small = 4, 60
	for _, d := range []int{3, 40} { // with 3, the samples depend on each other; with 40, the classes separate
		x, class := blobs(small+mostExactly, d, classes, 1)
		copy(x.RawRowView(classes), x.RawRowView(0))
		for i := small; i < len(class); i++ {
			class[i] = classes
		}
		weights := labels.Pick([]float64{1, 3, 0.5, 1, 1e-3}, class)
		for i := 0; i < small; i += 3 {
			weights[i] *= 2
		}
		few := Classes{Of: class[:small], Count: classes, Weights: weights[:small]}
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			byProducts := SVM(w, host.Clone(host.RowRange(x, 0, small)), few, 1e-6, 0)
			bySamples := SVM(w, x, Classes{Of: class, Count: classes + 1, Weights: weights}, 1e-6, 0)
			for _, c := range []float64{0.1, 30, 300, 3000, 2} {
				heads := []*Head{byProducts(c).Kept(), bySamples(c).Kept()}
				for second := range classes {
					for first := range second {
						var values []float64
						for _, h := range heads {
							output := pairOf(first, second, h.Classes)
							values = append(values, objective(x, few, first, second, c, mat.Col(nil, output, h.Weights), h.Bias[output]))
						}
						if values[0] > values[1]*(1+1e-5) || (c < 100 && values[0] < values[1]*(1-1e-2)) { // descent may stop short
							t.Errorf("%d features, C = %v, pair %d and %d: %v", d, c, first, second, values)
						}
					}
				}
			}
		})
	}
}

func TestAWeightIsAsManyCopiesOfASample(t *testing.T) {
	x, class := blobs(40, 5, 2, 1)
	y := testkit.Normal(40, 2, 3)
	var rows []int
	weighted := Classes{Of: class, Count: 2}
	for i := range class {
		weighted.Weights = append(weighted.Weights, float64(1+i%3))
		rows = append(rows, slices.Repeat([]int{i}, 1+i%3)...)
	}
	copies, repeated := host.Clone(host.Pick(x, rows)), Unweighted(labels.Pick(class, rows), 2)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		testkit.Near(t, "Mahalanobis", Mahalanobis(w, x, weighted, 5)(0.1).Apply(x), Mahalanobis(w, copies, repeated, 5)(0.1).Apply(x), 1e-10)
		testkit.Near(t, "ridge", Ridge(w, x, y, weighted.Weights)(0.1).Apply(x), Ridge(w, copies, host.Pick(y, rows), nil)(0.1).Apply(x), 1e-10)

		// The SVM centres a pair without its weights, so only a common factor is exact.
		tripled := Classes{Of: class, Count: 2, Weights: slices.Repeat([]float64{3}, 40)}
		testkit.Near(t, "the SVM", SVM(w, x, tripled, 1e-9, 0)(2).Apply(x), SVM(w, x, Unweighted(class, 2), 1e-9, 0)(6).Apply(x), 1e-3)
	})
}

func TestJudgeGuessesAsAllThePairsDo(t *testing.T) {
	const classes = 7
	x, class := blobs(140, 6, classes, 1)
	fresh, truth := blobs(200, 6, classes, 2)
	truth[0] = labels.None
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		h := SVM(w, x, Unweighted(class, classes+1), 1e-3, 0)(5) // the last class has no samples
		want := Best(h.Scores(h.Apply(fresh)))
		for _, v := range []Verdict{h.Judge(fresh, truth), h.Kept().Judge(fresh, truth)} {
			if !slices.Equal(v.Guesses, want) || slices.Contains(want, classes) {
				t.Errorf("got %v, want %v", v.Guesses, want)
			}
			for i, smooth := range v.Smooth {
				if (smooth >= 0.5) != (want[i] != truth[i]) {
					t.Errorf("sample %d of class %d was taken for %d, with the smooth error %v", i, truth[i], want[i], smooth)
				}
			}
		}
	})
}
