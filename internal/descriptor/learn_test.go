package descriptor

import (
	"image"
	"image/color"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

type imageStack []image.Image

func (a imageStack) Len() int                         { return len(a) }
func (a imageStack) Image(i int) (image.Image, error) { return a[i], nil }

func textures(n int) (all imageStack) {
	for i := range n {
		all = append(all, drawn(30+i, 40-i/2, textured(uint64(i))))
	}
	return all
}

func planOf(recipe Recipe, components int, kinds ...Kind) Plan {
	return Plan{Kinds: kinds, Recipe: recipe, Components: components, Progress: func(string, float64) {}}
}

// The oracle sorts the distances, solves each system with gonum, and pools each cell of the pyramid by itself.
func TestCodingAndPoolingMeetTheirDefinition(t *testing.T) {
	const count, width, words = 200, 6, 30
	codebook, x := testkit.Normal(words, width, 1), testkit.Normal(count, width, 2)
	found := newLocals(count, width)
	host.Narrow(found.Data, x.RawMatrix().Data)
	want := mat.NewDense(pyramidCells, words, nil)
	for i := range count {
		column, row := i%4, i/4%4
		found.cells[i] = uint8(4*column + row)
		distances, order := make([]float64, words), make([]int, words)
		for word := range words {
			distances[word] = floats.Distance(x.RawRowView(i), codebook.RawRowView(word), 2)
		}
		floats.Argsort(distances, order)
		shifted := testkit.Table(3, width, func(k, j int) float64 { return codebook.At(order[k], j) - x.At(i, j) })
		covariance := testkit.Mul(shifted, shifted.T())
		weights := testkit.SolveRidge(t, covariance, 0.03*mat.Trace(covariance), mat.NewDense(3, 1, []float64{1, 1, 1}))
		for _, cell := range []int{4*column + row, 16 + 2*(column/2) + row/2, 20} {
			for k, word := range order[:3] {
				want.Set(cell, word, max(want.At(cell, word), weights.At(k, 0)/mat.Sum(weights)))
			}
		}
	}
	want.Scale(1/mat.Norm(want, 2), want)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		got := &host.Float32{Rows: 2, Cols: pyramidCells * words, Data: make([]float32, 2*pyramidCells*words)}
		newCoder(codebook).pool(w, []locals{newLocals(7, width), found}, got)
		near(t, "the pyramid", got.Data[got.Cols:], want.RawMatrix().Data, 1e-5)
	})
}

func TestOddImagesGiveFiniteFeatures(t *testing.T) {
	ink := image.NewCMYK(image.Rect(3, 5, 40, 30))
	for at := range ink.Pix {
		ink.Pix[at] = uint8(at * at)
	}
	deep := image.NewGray16(image.Rect(0, 0, 9, 9))
	deep.SetGray16(4, 4, color.Gray16{Y: 1})
	flat := func(level int) func(x, y int) int { return func(int, int) int { return level } }
	odd := imageStack{
		drawn(1, 1, flat(9)), drawn(2, 3, textured(1)), drawn(1, 900, textured(2)), drawn(3000, 2, textured(3)),
		drawn(20, 20, flat(0)), drawn(610, 33, flat(255)), ink, deep, image.NewNRGBA(image.Rect(0, 0, 12, 12)),
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, c := range []struct {
			recipe   Recipe
			training []int
		}{{Whole, []int{0}}, {Whole, []int{4}}, {Conditioned, []int{0, 1}}, {Conditioned, labels.All(len(odd))}} {
			_, features := Learn(w, odd, c.training, planOf(c.recipe, 0, GIST, LBP, HOG, SIFT))
			if _, err := host.MaxAbs("the features", features); err != nil {
				t.Errorf("%+v: %v", c, err)
			}
		}
	})
}

func TestNothingIsLearntFromOtherImages(t *testing.T) {
	all, training := textures(9), []int{1, 3, 4, 7}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		plan := planOf(Conditioned, 2, HOG, LBP)
		_, got := Learn(w, all, training, plan)
		alone, _ := Learn(w, imageStack(labels.Pick(all, training)), labels.All(4), plan)
		testkit.Near(t, "the features", got, alone.Describe(w, all, func(float64) {}), 1e-6)
	})
}

func TestConditioningHalvesTheSpreadOfTheSpectrumAndLeavesUnitLength(t *testing.T) {
	all := textures(12)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		m, features := Learn(w, all, labels.All(12), planOf(Conditioned, 5, GIST))
		_, whole := Learn(w, all, labels.All(12), planOf(Whole, 0, GIST))
		var roots stat.PC
		roots.PrincipalComponents(testkit.Table(12, gistWidth, func(i, j int) float64 { return math.Sqrt(whole.At(i, j)) }), nil)
		for k := range 5 {
			want := math.Pow(roots.VarsTo(nil)[k]*11/12, -0.25)
			axis, row := m.Parts[0].Axes.RawRowView(k), mat.Row(nil, k, features)
			if math.Abs(floats.Norm(axis, 2)/want-1) > 1e-3 || math.Abs(floats.Norm(row, 2)-1) > 1e-6 {
				t.Errorf("axis %d is %v long, want %v; row %[1]d is %[4]v long", k, floats.Norm(axis, 2), want, floats.Norm(row, 2))
			}
		}
	})
}
