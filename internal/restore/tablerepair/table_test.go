package tablerepair

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/solver"
)

// sensors returns readings in very different units that follow one load, with noise of 1% of its range.
func sensors(width int, seed uint64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 4))
	x := mat.NewDense(400, width, nil)
	for i := range 400 {
		load := 0.2 + 0.8*random.Float64()
		for j := range width {
			x.Set(i, j, (load+0.01*random.NormFloat64())*math.Pow10(j%5))
		}
	}
	return x
}

// withColumn returns a copy of x with another first column.
func withColumn(x mat.Matrix, value func(i int) float64) *mat.Dense {
	copied := host.Clone(x)
	for i := range copied.RawMatrix().Rows {
		copied.Set(i, 0, value(i))
	}
	return copied
}

// changes counts the present entries that differ.
func changes(got, given mat.Matrix) (count int) {
	for at, v := range host.Clone(given).RawMatrix().Data {
		_, d := given.Dims()
		if !math.IsNaN(v) && got.At(at/d, at%d) != v {
			count++
		}
	}
	return count
}

func TestUndamagedTablesKeepTheirBits(t *testing.T) {
	for seed := range uint64(3) {
		random, low := rand.New(rand.NewPCG(seed, 5)), testkit.LowRank(300, 12, 3, 0.3, seed)
		of := func(entry func(v float64, i, j int) float64) *mat.Dense {
			return testkit.Table(300, 12, func(i, j int) float64 { return entry(low.At(i, j), i, j) })
		}
		for name, x := range map[string]mat.Matrix{
			"exact, mostly gaps": testkit.WithMissing(testkit.LowRank(150, 80, 4, 0, seed), 0.7, seed),
			"skewed":             testkit.WithMissing(of(func(v float64, _, _ int) float64 { return math.Exp(0.6 * v) }), 0.15, seed),
			"ratings":            of(func(v float64, _, _ int) float64 { return min(max(math.Round(3+v/2), 1), 5) }),
			"mostly zeros":       of(func(v float64, _, _ int) float64 { return max(v-1, 0) }),
			"rare flags":         of(func(v float64, _, j int) float64 { return []float64{v, math.Floor(1.01 * random.Float64())}[j%2] }),
			"a small group":      of(func(v float64, i, j int) float64 { return v + 30*float64(i/290*(j/10)) }),
			"dates":              withColumn(low, func(i int) float64 { return float64([]int{20231201, 20240101}[i/297] + i%28) }),
			"serial numbers":     withColumn(low, func(i int) float64 { return float64(1000 + i + 5000*(i/298)) }),
			"a tariff":           withColumn(low, func(i int) float64 { return float64(5 + 5*(i%3) + 490*(i/288)) }),
			"a discount or none": withColumn(low, func(i int) float64 { return min(float64(i%3), 1) * (20 + 5*math.Sin(float64(i))) }),
			"two sensors":        sensors(2, seed),
			"three rows":         host.RowRange(low, 0, 3),
		} {
			if count := changes(repaired(t, learnt(t, x), x), x); count > 0 {
				t.Errorf("%s, seed %d: %d values changed", name, seed, count)
			}
		}
	}
}

func TestARowThatIsExtremeButConsistentStays(t *testing.T) {
	// Half of the columns follow a second load, which stays ordinary.
	var x mat.Dense
	x.Augment(sensors(3, 1), sensors(5, 2))
	for _, factor := range []float64{3, 10, 1000} {
		given := host.Clone(&x)
		for j := range 3 {
			given.Set(7, j, factor*x.At(7, j))
		}
		if count := changes(repaired(t, learnt(t, given), given), given); count > 0 {
			t.Errorf("times %v: %d values changed", factor, count)
		}
	}
}

func TestACellThatContradictsItsRowIsReplaced(t *testing.T) {
	slips := map[string]func(v, unit float64) float64{
		"another ordinary value":  func(v, unit float64) float64 { return v + math.Copysign(0.35*unit, 0.6*unit-v) },
		"a point too far right":   func(v, _ float64) float64 { return 10 * v },
		"a point too far left":    func(v, _ float64) float64 { return v / 10 },
		"0 for missing":           func(_, _ float64) float64 { return 0 },
		"−999 for missing":        func(_, _ float64) float64 { return -999 },
		"the largest of float64s": func(_, _ float64) float64 { return -math.MaxFloat64 },
	}
	for _, width := range []int{3, 4, 8, 40} {
		x := sensors(width, 1)
		for name, slip := range slips {
			given := host.Clone(x)
			for i := range 8 {
				given.Set(i, i%width, slip(x.At(i, i%width), math.Pow10(i%width%5)))
			}
			clean := repaired(t, learnt(t, given), given)
			inUnits := func(m mat.Matrix) mat.Matrix {
				return testkit.Table(400, width, func(i, j int) float64 { return m.At(i, j) / math.Pow10(j%5) })
			}
			testkit.Near(t, name, inUnits(clean), inUnits(x), 0.06)
			if count := changes(clean, given); count != 8 {
				t.Errorf("%d sensors, %s: %d values changed", width, name, count)
			}
		}
	}
}

func TestOfTwoCellsThatContradictEachOtherNeitherIsBlamed(t *testing.T) {
	var x mat.Dense
	x.Augment(sensors(2, 1), sensors(4, 2))
	for i := range 8 {
		x.Set(i, 0, x.At(i, 0)+math.Copysign(0.35, 0.6-x.At(i, 0)))
	}
	if count := changes(repaired(t, learnt(t, &x), &x), &x); count > 0 {
		t.Errorf("%d values changed", count)
	}
}

func TestZerosThatRecurAreValues(t *testing.T) {
	noise := testkit.Normal(400, 5, 1)
	x := testkit.Table(400, 5, func(i, j int) float64 {
		hasPool := min(float64(i%5), 1)
		return []float64{
			(30 + 4*noise.At(i, j)) * min(float64(i%7), 1), // a bonus, or none
			(30 + 4*noise.At(i, j)) * hasPool,
			hasPool,
			max(noise.At(i, j), 0), // rain
			noise.At(i, j),
		}[j]
	})
	testkit.Near(t, "the table", repaired(t, learnt(t, x), x), x, 0)
}

func TestSparseErrorsComeOutOfAnExactMatrix(t *testing.T) {
	for seed := range uint64(3) {
		x := testkit.LowRank(150, 60, 4, 0, seed)
		for _, size := range []float64{3, 1e4} {
			given := testkit.Add(1, x, 1, spikes(size))
			m := learnt(t, given)
			if residual := testkit.RMS(repaired(t, m, given), x); !(residual < 0.02) || m.Rank() != 4 {
				t.Errorf("seed %d, size %v: rank %d, and off by %g", seed, size, m.Rank(), residual)
			}
		}
	}
}

func TestASlipTowardsZeroNeedsLessOfAMiss(t *testing.T) {
	noise := testkit.Normal(300, 4, 1)
	x := testkit.Table(300, 4, func(i, j int) float64 { return 20 + 3.5*noise.At(i, j) })
	for _, c := range []struct {
		value  float64
		isSlip bool
	}{{0, false}, {2.1, true}, {0.19, true}, {4.9, false}, {39, false}} {
		x.Set(5, 1, c.value)
		if count := changes(repaired(t, learnt(t, x), x), x); (count == 1) != c.isSlip || count > 1 {
			t.Errorf("with %v, %d values changed", c.value, count)
		}
	}
}

func learnt(t *testing.T, x mat.Matrix) (m *Model) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) { m = Learn(w, x, profile.Of(w, x, nil), solver.Options{}) })
	return m
}

func repaired(t *testing.T, m *Model, x mat.Matrix) *mat.Dense {
	t.Helper()
	clean := host.Clone(x)
	testkit.Run(t, cpu.Open, func(w *device.Work) { m.Apply(w, clean, x, solver.Options{}) })
	return clean
}

// spikes are in a twentieth of a 150×60 matrix.
func spikes(size float64) *mat.Dense {
	random := rand.New(rand.NewPCG(2, 2))
	return testkit.Table(150, 60, func(int, int) float64 {
		if random.Float64() < 0.05 {
			return size * random.NormFloat64()
		}
		return 0
	})
}

// Student's t with two degrees of freedom reaches far beyond what is evident, in a table that has no damage.
func TestAHeavyTailIsNoGrossResidual(t *testing.T) {
	low, noise := testkit.LowRank(400, 40, 3, 0, 1), testkit.Normal(400, 120, 2)
	x := testkit.Table(400, 40, func(i, j int) float64 {
		return low.At(i, j) + 0.02*noise.At(i, j)/math.Hypot(noise.At(i, 40+j), noise.At(i, 80+j))
	})
	m := learnt(t, x)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		found := m.Mend(w, host.Clone(x), x, solver.Options{})
		if named := slices.DeleteFunc(slices.Clone(found), func(f Finding) bool { return f.Cause == Unknown }); len(named) > 1 || len(found) < 5 {
			t.Errorf("of %d odd cells, these have a cause: %+v", len(found), named)
		}
	})
}
