package directions

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device/testkit"
)

const m = 9

var options = Options{Resolution: 1e-9, Threads: 2}

func example(weights ...float64) (*Set, Terms) {
	s := New(weights, make([]float64, m), options)
	s.Rows = testkit.Normal(len(weights), m, 1)
	for j := range weights {
		floats.Scale(1/floats.Norm(s.Rows.RawRowView(j), 2), s.Rows.RawRowView(j))
	}
	return s, Terms{Penalty: 0.7, Values: []float64{9, 5, 4, 3, 2, 1, 0.5, 0.1, 0}, F: testkit.Normal(2, m, 2), Leeway: []float64{0.3, 2}}
}

// slope is the gradient of the terms in each row of z, from their definition.
func (terms Terms) slope(z, targets, goals mat.Matrix) *mat.Dense {
	values := testkit.Diagonal(terms.Values...)
	miss := testkit.Add(1, testkit.Mul(z, values), -1, targets)
	shortfall := testkit.Add(1, testkit.Mul(z, terms.F.T()), -1, goals)
	stiffness := testkit.Diagonal(1/terms.Leeway[0], 1/terms.Leeway[1])
	return testkit.Add(terms.Penalty, testkit.Mul(miss, values), 1, testkit.Mul(shortfall, stiffness, terms.F))
}

func codesOf(t *testing.T, s *Set, terms Terms, targets, goals mat.Matrix) *mat.Dense {
	t.Helper()
	coder, err := s.Coder(terms)
	if err != nil {
		t.Fatal(err)
	}
	return testkit.Add(1, testkit.Mul(targets, coder.OfTarget.T()), 1, testkit.Mul(goals, coder.OfGoals))
}

// At the minimum c/σ is minus the slope along its direction, and a spare's code is that itself.
func TestCodesAreStationaryAndSparesFollowTheGradient(t *testing.T) {
	s, terms := example(0.9, 0.4, 0.02, 0, 0)
	targets, goals := testkit.Normal(6, m, 3), testkit.Normal(6, 2, 4)
	codes := codesOf(t, s, terms, targets, goals)
	z := testkit.Mul(codes, testkit.Diagonal(1, 1, 1, 0, 0), s.Rows)
	want := testkit.Mul(terms.slope(z, targets, goals), s.Rows.T(), testkit.Diagonal(-0.9, -0.4, -0.02, -1, -1))
	testkit.Near(t, "the codes", codes, want, 1e-10)

	terms.Leeway[0] = 0
	z = testkit.Mul(codesOf(t, s, terms, targets, goals), testkit.Diagonal(1, 1, 1, 0, 0), s.Rows)
	testkit.Near(t, "a goal with no leeway", testkit.Mul(z, terms.F.RowView(0)), goals.ColView(0), 1e-10)
}

func TestBalanceIsAnSVDEvenOfDependentCodes(t *testing.T) {
	s, _ := example(1, 1, 1, 1)
	codes := testkit.Mul(testkit.Normal(20, 3, 5), testkit.Normal(3, 4, 6))
	b, err := s.Balance(testkit.Mul(codes.T(), codes))
	if err != nil {
		t.Fatal(err)
	}
	left := testkit.Mul(codes, b.Mixing.T())
	testkit.Near(t, "Z", testkit.Mul(left, testkit.Diagonal(b.Values...), b.Rows), testkit.Mul(codes, s.Rows), 1e-10)
	testkit.Near(t, "ĈᵀĈ", testkit.Mul(left.T(), left), testkit.Diagonal(1, 1, 1, 0), 1e-10)
	rows := b.Rows.Slice(0, 3, 0, m)
	testkit.Near(t, "the rows' products", testkit.Mul(rows, rows.T()), testkit.Diagonal(1, 1, 1), 1e-10)
}

// A row with a weight has a slope of minus its direction. One without has a slope shorter than 1 at 0.
func TestRefitFindsTheOptimumOfEachRow(t *testing.T) {
	for size, isKept := range map[float64]bool{3: true, 1e-3: false} {
		s, terms := example(0.5)
		sums := Sums{Targets: testkit.Normal(1, m, 7), Goals: testkit.Normal(1, 2, 8)}
		sums.Targets.Scale(size, sums.Targets)
		sums.Goals.Scale(size, sums.Goals)
		change := math.Inf(1)
		for range 12 {
			b := Balanced{Values: slices.Clone(s.Weights), Rows: mat.DenseCopyOf(s.Rows), Mixing: mat.NewDense(1, 1, []float64{1})}
			var err error
			if change, err = s.Refit(b, sums, terms); err != nil {
				t.Fatal(err)
			}
		}
		slope := terms.slope(testkit.Mul(testkit.Diagonal(s.Weights...), s.Rows), sums.Targets, sums.Goals)
		if (s.Rank() == 1) != isKept || change > 1e-12 || (!isKept && mat.Norm(slope, 2) >= 1) {
			t.Errorf("at the size %v: the weight is %v, the last change %v, and the slope %v", size, s.Weights, change, mat.Norm(slope, 2))
		}
		if isKept {
			testkit.Near(t, "the slope", slope, testkit.Add(-1, s.Rows, 0, s.Rows), 1e-9)
		}
	}
}

func TestNewSpansWhatIsNeededAndResizeKeepsIt(t *testing.T) {
	needed := []float64{1, 2, 0, 3, 0, 0, 0, 0, 4}
	s := New([]float64{1, 1, 1}, needed, options)
	s.Resize(5)
	spanned := testkit.Mul(mat.NewDense(1, 5, []float64{1, 2, 5, 0, 0}), s.Rows)
	testkit.Near(t, "the needed vector", spanned, mat.NewDense(1, m, needed), 1e-14)
	if s.Width() != 5 || s.Rank() != 3 || math.Abs(floats.Norm(s.Rows.RawRowView(4), 2)-1) > 1e-14 {
		t.Errorf("the weights are %v, and the last direction %v", s.Weights, s.Rows.RawRowView(4))
	}
}
