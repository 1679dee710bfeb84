package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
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

const bandwidth, ridge = 0.7, 0.05

func plan(ridge float64, keepsSamples bool) Plan {
	return Plan{Bandwidth: bandwidth, Ridge: ridge, KeepsSamples: keepsSamples, Seed: 1, Progress: func(float64) {}}
}

// waves returns two curved targets of three features, with unequal weights.
func waves(n int) Samples {
	x := testkit.Normal(n, 3, 1)
	y := testkit.Table(n, 2, func(i, j int) float64 { return 3 + math.Sin(2*x.At(i, j))*x.At(i, 2) })
	s := Samples{X: x, Y: y}
	for i := range n {
		s.Weights = append(s.Weights, 0.5+float64(i%3))
	}
	return s
}

// oracle is the package's equation, written out.
type oracle struct {
	Samples
	width float64
	bias  []float64
}

func newOracle(s Samples) oracle {
	o := oracle{Samples: s}
	for j := range 3 {
		o.width += bandwidth * stat.PopVariance(mat.Col(nil, j, s.X), nil)
	}
	for j := range 2 {
		o.bias = append(o.bias, stat.Mean(mat.Col(nil, j, s.Y), s.Weights))
	}
	return o
}

func (o oracle) kernel(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	cols, _ := b.Dims()
	return testkit.Table(rows, cols, func(i, j int) float64 {
		x, l := mat.Row(nil, i, a), mat.Row(nil, j, b)
		k := math.Exp(-math.Pow(floats.Distance(x, l, 2), 2) / o.width)
		if o.HasTrend {
			k += trend * floats.Dot(x, l) * bandwidth / o.width
		}
		return k
	})
}

// predict solves the normal equations (KᵀWK + ridge·L)·a = KᵀW(Y − bias).
func (o oracle) predict(t *testing.T, landmarks, fresh mat.Matrix) *mat.Dense {
	t.Helper()
	biases := func(n int) *mat.Dense { return testkit.Table(n, 2, func(_, j int) float64 { return o.bias[j] }) }
	k := o.kernel(o.X, landmarks)
	weighted := testkit.Mul(k.T(), testkit.Diagonal(o.Weights...))
	system := testkit.Add(1, testkit.Mul(weighted, k), ridge, o.kernel(landmarks, landmarks))
	a := testkit.SolveRidge(t, system, 0, testkit.Mul(weighted, testkit.Add(1, o.Y, -1, biases(len(o.Weights)))))
	n, _ := fresh.Dims()
	return testkit.Add(1, testkit.Mul(o.kernel(fresh, landmarks), a), 1, biases(n))
}

func TestAHeadSolvesItsNormalEquations(t *testing.T) {
	fresh := testkit.Normal(9, 3, 5)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, size := range []struct {
			samples, landmarks int
			hasTrend           bool
		}{{20, 20, false}, {20, 20, true}, {60, 12, true}, {blockSamples + 7, 10, false}} {
			s := waves(size.samples)
			s.HasTrend = size.hasTrend
			o := newOracle(s)
			h := learnWith(w, s, size.landmarks, size.landmarks == size.samples, plan(ridge, size.landmarks == size.samples))
			var landmarks mat.Dense
			landmarks.Scale(math.Sqrt(o.width), h.Landmarks)
			if count, _ := landmarks.Dims(); count > size.landmarks || 3*count < 2*size.landmarks {
				t.Errorf("%d landmarks, want %d", count, size.landmarks)
			}
			testkit.Near(t, "the outputs", h.Apply(w, fresh), o.predict(t, &landmarks, fresh), 1e-7)
		}
	})
}

func TestLeaveOneOutIsAFitWithoutEachSample(t *testing.T) {
	const n = 15
	s := waves(n)
	want := 0.0
	for i := range n {
		o := newOracle(s)
		o.Samples = s.Pick(slices.Delete(labels.All(n), i, i+1))
		guess := o.predict(t, o.X, host.RowRange(s.X, i, i+1))
		want += s.Weights[i] * math.Pow(floats.Distance(guess.RawRowView(0), mat.Row(nil, i, s.Y), 2), 2)
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		if got := LeaveOneOut(w, s, bandwidth)(ridge); math.Abs(got/want-1) > 1e-7 {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestEveryClassGetsLandmarksByItsWeight(t *testing.T) {
	const n = 900
	s := Samples{}
	for i := range n {
		class, weight := 0, 1.0
		if i < 90 {
			class, weight = 3, 9 // so that it weighs as much as the first; classes 1 and 2 are absent
		}
		s.Class = append(s.Class, class)
		s.Weights = append(s.Weights, weight)
	}
	noise := testkit.Normal(n, 9, 1)
	s.X = testkit.Table(n, 9, func(i, j int) float64 { return 100*float64(s.Class[i]) + noise.At(i, j) })
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		places := mat.Col(nil, 0, chooseLandmarks(w, s, 20, 1))
		rare := floats.Count(func(place float64) bool { return place > 150 }, places)
		if len(places) != 20 || rare != 10 {
			t.Errorf("the landmarks are %v", places)
		}
	})
}

func TestCopiesAndConstantsAreLearntWithoutARidge(t *testing.T) {
	copies := waves(5).Pick(slices.Repeat(labels.All(5), 8))
	constant := copies
	constant.X = host.Dense(40, 3, nil)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, isExact := range []bool{true, false} {
			h := learnWith(w, copies, 40, isExact, plan(0, isExact))
			testkit.Near(t, "the copies' targets", h.Apply(w, copies.X), copies.Y, 1e-4)
			h = learnWith(w, constant, 40, isExact, plan(1e-9, false))
			testkit.Near(t, "the mean", h.Apply(w, host.Dense(1, 3, nil)), host.Dense(1, 2, newOracle(copies).bias), 1e-4)
		}
	})
}

func TestAMovedHeadHasTheSameValuesAtItsLandmarks(t *testing.T) {
	s := waves(30)
	s.HasTrend = true
	o := newOracle(s)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		h := Learn(w, s, plan(ridge, false))
		var landmarks mat.Dense
		landmarks.Scale(math.Sqrt(o.width), h.Landmarks)
		testkit.Near(t, "the outputs", h.Apply(w, &landmarks), o.predict(t, s.X, &landmarks), 1e-6)
	})
}

// So nothing in the landmarks can tell the true samples from any of these others.
func TestAGroupThatIsTurnedAboutItsMeanHasTheSameLandmarks(t *testing.T) {
	const n, d = 7, 12
	group := testkit.Normal(n, d, 1)
	contrasts := func(seed uint64) *mat.Dense {
		return host.Dense(n-1, n, slices.Concat(randomContrasts(n, n-1, rand.New(rand.NewPCG(seed, 0)))...))
	}
	turn := testkit.Mul(contrasts(1).T(), contrasts(2))
	turn.Apply(func(_, _ int, v float64) float64 { return v + 1.0/n }, turn)
	turned := testkit.Mul(turn, group)
	if mat.EqualApprox(turned, group, 0.5) {
		t.Fatal("the group was not turned")
	}
	for _, count := range []int{1, 4, 20} {
		landmarks := func(x mat.Matrix) *mat.Dense {
			return host.Dense(count, d, condensed(x, count, rand.New(rand.NewPCG(3, 0))))
		}
		testkit.Near(t, "the landmarks", landmarks(turned), landmarks(group), 1e-9)
		if !floats.EqualApprox(host.MeanRow(landmarks(group)), host.MeanRow(group), 1e-12) {
			t.Errorf("%d landmarks have another mean", count)
		}
	}
}

func TestNoGroupIsTooSmallToHideIn(t *testing.T) {
	for _, sizes := range [][]int{{1, 1, 40}, {2, 2, 2, 30, 9}, {0, 4, 5}, {100}, {1, 1, 1, 1, 1, 1, 1}} {
		var class []int
		for c, size := range sizes {
			class = append(class, slices.Repeat([]int{c}, size)...)
		}
		x, seen := testkit.Normal(len(class), 3, 1), 0
		x.Set(0, 0, 1e6)
		for _, stratum := range strata(labels.All(len(class)), class) {
			for _, group := range bisect(x, stratum) {
				if seen += len(group); len(group) < fewestInGroup || len(group) >= 2*fewestInGroup {
					t.Errorf("classes of %v have a group of %d", sizes, len(group))
				}
			}
		}
		if seen != len(class) {
			t.Errorf("classes of %v have %d samples in groups", sizes, seen)
		}
	}
}
