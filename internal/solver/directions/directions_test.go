package directions

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

const m = 9

var values = []float64{9, 5, 4, 3, 2, 1, 0.5, 0.1, 0}

// example is a set, with its terms on the host.
type example struct {
	*Set
	Terms
	F *mat.Dense
}

func withExample(t *testing.T, weights []float64, do func(example)) {
	t.Helper()
	rows, f := testkit.Normal(len(weights), m, 1), testkit.Normal(2, m, 2)
	for j := range weights {
		floats.Scale(1/floats.Norm(rows.RawRowView(j), 2), rows.RawRowView(j))
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		s := New(w, rows, weights, values, w.Put(device.Float64, f), Options{Resolution: 1e-9, Width: func(_, width int) int { return width }})
		do(example{s, Terms{Penalty: 0.7, Leeway: []float64{0.3, 2}}, f})
	})
}

func (e example) rows() *mat.Dense { return e.w.Get(e.Rows) }

// slope is the gradient of the terms in each row of z, from their definition.
func (e example) slope(z, targets, goals mat.Matrix) *mat.Dense {
	scales := testkit.Diagonal(values...)
	residual := testkit.Add(1, testkit.Mul(z, scales), -1, targets)
	shortfall := testkit.Add(1, testkit.Mul(z, e.F.T()), -1, goals)
	stiffness := testkit.Diagonal(1/e.Leeway[0], 1/e.Leeway[1])
	return testkit.Add(e.Penalty, testkit.Mul(residual, scales), 1, testkit.Mul(shortfall, stiffness, e.F))
}

func (e example) codesOf(targets, goals mat.Matrix) *mat.Dense {
	coder := e.Coder(e.Terms)
	ofTarget := e.w.Get(coder.Maps.RowRange(e.Width(), 2*e.Width()))
	return testkit.Add(1, testkit.Mul(targets, ofTarget.T()), 1, testkit.Mul(goals, coder.OfGoals))
}

// refit takes Z as balanced already, and returns the change.
func (e example) refit(targets, goals *mat.Dense) float64 {
	b := Balanced{Values: slices.Clone(e.Weights), Turn: mat.DenseCopyOf(testkit.Diagonal(e.Weights...)), Mixing: host.Identity(e.Width())}
	return e.Refit(b, Sums{Targets: e.w.Put(device.Float64, targets), Goals: goals}, e.Terms)
}

// At the minimum c/σ is minus the slope along its direction, and a spare's code is that itself.
func TestCodesAreStationaryAndSparesFollowTheGradient(t *testing.T) {
	withExample(t, []float64{0.9, 0.4, 0.02, 0, 0}, func(e example) {
		targets, goals := testkit.Normal(6, m, 3), testkit.Normal(6, 2, 4)
		codes := e.codesOf(targets, goals)
		z := testkit.Mul(codes, testkit.Diagonal(1, 1, 1, 0, 0), e.rows())
		want := testkit.Mul(e.slope(z, targets, goals), e.rows().T(), testkit.Diagonal(-0.9, -0.4, -0.02, -1, -1))
		testkit.Near(t, "the codes", codes, want, 1e-10)

		e.Leeway[0] = 0
		z = testkit.Mul(e.codesOf(targets, goals), testkit.Diagonal(1, 1, 1, 0, 0), e.rows())
		testkit.Near(t, "a goal with no leeway", testkit.Mul(z, e.F.RowView(0)), goals.ColView(0), 1e-10)
	})
}

func TestBalanceIsAnSVDEvenOfDependentCodes(t *testing.T) {
	for rank, wantGram := range map[int]mat.Matrix{3: testkit.Diagonal(1, 1, 1, 0), 4: testkit.Diagonal(1, 1, 1, 1)} {
		withExample(t, []float64{1, 1, 1, 1}, func(e example) {
			codes := testkit.Mul(testkit.Normal(20, rank, 5), testkit.Normal(rank, 4, 6))
			b := e.Balance(testkit.Mul(codes.T(), codes))
			left, right := testkit.Mul(codes, b.Mixing.T()), testkit.Mul(b.Turn, e.rows())
			testkit.Near(t, "Z", testkit.Mul(left, right), testkit.Mul(codes, e.rows()), 1e-10)
			testkit.Near(t, "ĈᵀĈ", testkit.Mul(left.T(), left), wantGram, 1e-10)
			lengths := testkit.Diagonal(b.Values...)
			testkit.Near(t, "the rows' products", testkit.Mul(right, right.T()), testkit.Mul(lengths, lengths), 1e-10)
		})
	}
}

// A row with a weight has a slope of minus its direction. One without has a slope shorter than 1 at 0.
func TestRefitFindsTheOptimumOfEachRow(t *testing.T) {
	for size, isKept := range map[float64]bool{3: true, 1e-3: false} {
		withExample(t, []float64{0.5}, func(e example) {
			targets, goals := testkit.Normal(1, m, 7), testkit.Normal(1, 2, 8)
			targets.Scale(size, targets)
			goals.Scale(size, goals)
			change := math.Inf(1)
			for range 12 {
				change = e.refit(targets, goals)
			}
			slope := e.slope(testkit.Mul(testkit.Diagonal(e.Weights...), e.rows()), targets, goals)
			if (e.Rank() == 1) != isKept || change > 1e-12 || (!isKept && mat.Norm(slope, 2) >= 1) {
				t.Errorf("at the size %v: the weight is %v, the last change %v, and the slope %v", size, e.Weights, change, mat.Norm(slope, 2))
			}
			if isKept {
				testkit.Near(t, "the slope", slope, testkit.Add(-1, e.rows(), 0, e.rows()), 1e-9)
			}
		})
	}
}

// A new direction, or one whose codes tell nothing, is a fresh one.
func TestTheHostsProductsFollowTheDirections(t *testing.T) {
	for _, c := range []struct {
		second float64
		width  int
	}{{1e-3, 3}, {0, 3}, {1e-3, 2}, {1e-3, 5}} {
		withExample(t, []float64{0.9, 0.4, 0}, func(e example) {
			e.options.Width = func(int, int) int { return c.width }
			sizes := testkit.Diagonal(1, c.second, 5)
			e.refit(testkit.Mul(sizes, testkit.Normal(3, m, 7)), testkit.Mul(sizes, testkit.Normal(3, 2, 8)))

			rows, scales := e.rows(), testkit.Diagonal(values...)
			testkit.Near(t, "AAᵀ", e.products.plain, testkit.Mul(rows, rows.T()), 1e-12)
			testkit.Near(t, "AS²Aᵀ", e.products.weighted, testkit.Mul(rows, scales, scales, rows.T()), 1e-12)
			testkit.Near(t, "FAᵀ", e.products.reach, testkit.Mul(e.F, rows.T()), 1e-12)
			for j := range e.Width() {
				if length := floats.Norm(rows.RawRowView(j), 2); math.Abs(length-1) > 1e-12 {
					t.Errorf("%+v: direction %d has the length %v", c, j, length)
				}
			}
			if e.Width() != c.width || e.Rank() != 2 || e.Weights[0] < e.Weights[1] {
				t.Errorf("%+v: the weights are %v", c, e.Weights)
			}
		})
	}
}

func TestTheStartSpansWhatIsNeeded(t *testing.T) {
	needed := []float64{1, 2, 0, 3, 0, 0, 0, 0, 4}
	spanned := testkit.Mul(mat.NewDense(1, 3, []float64{1, 2, 5}), Start(3, needed))
	testkit.Near(t, "the needed vector", spanned, mat.NewDense(1, m, needed), 1e-14)
}
