package profile

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

func of(t *testing.T, x mat.Matrix, shape ...int) (p *Profile) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) { p = Of(w, x, shape) })
	return p
}

// columnOf describes 400 values, each made from its row and from a standard normal number.
func columnOf(t *testing.T, value func(i int, z float64) float64) Column {
	t.Helper()
	z := testkit.Normal(400, 1, 1)
	return of(t, testkit.Table(400, 1, func(i, _ int) float64 { return value(i, z.At(i, 0)) })).Columns[0]
}

func TestEachKindIsTold(t *testing.T) {
	for kind, value := range map[Kind]func(int, float64) float64{
		Continuous: func(_ int, z float64) float64 { return z },
		Whole:      func(_ int, z float64) float64 { return math.Round(1000 + 100*z) },
		Codes:      func(i int, _ float64) float64 { return []float64{10115, 80331, 20095}[i%3] },
		Date:       func(i int, _ float64) float64 { return float64(20240101 + 100*(i%12) + i%28) },
		Serial:     func(i int, _ float64) float64 { return float64(60 * (i * 7 % 401)) },
		Constant:   func(int, float64) float64 { return 2.5 },
		Empty:      func(int, float64) float64 { return math.NaN() },
	} {
		if got := columnOf(t, value).Kind; got != kind {
			t.Errorf("got %s, want %s", got, kind)
		}
	}
}

func TestOnlyWhatStandsApartIsASentinel(t *testing.T) {
	age := func(z float64) float64 { return math.Round(min(max(45+12*z, 18), 90)) }
	for name, c := range map[string]struct {
		odd        float64
		count      int
		ordinary   func(z float64) float64
		isSentinel bool
	}{
		"one −999":          {-999, 1, age, true},
		"mostly −999":       {-999, 300, age, true},
		"−999 among zeros":  {-999, 5, func(float64) float64 { return 0 }, true},
		"−1 among ages":     {-1, 20, age, true},
		"999 among ages":    {999, 20, age, true},
		"99 among ratings":  {99, 20, func(z float64) float64 { return min(max(math.Round(3+z), 1), 5) }, true},
		"−999 among prices": {-999, 20, func(z float64) float64 { return math.Exp(10 + z) }, true},
		"0 among ages":      {0, 20, age, false},
		"−9 among ratings":  {-9, 20, func(z float64) float64 { return min(max(math.Round(3+z), 1), 5) }, true},
		"99 among ages":     {99, 20, age, false},
		"−1 among changes":  {-1, 20, func(z float64) float64 { return max(math.Round(2*z), 0) }, false},
		"−1 for never":      {-1, 300, age, false},
		"a standardised 0":  {-0.28, 20, func(z float64) float64 { return age(z) / 20 }, false},
		"a cap":             {60, 20, func(z float64) float64 { return min(age(z), 59) }, false},
		"a dear tariff":     {500, 20, func(z float64) float64 { return 10 + math.Copysign(5, z) }, false},
	} {
		got := columnOf(t, func(i int, z float64) float64 {
			if i < c.count {
				return c.odd
			}
			return c.ordinary(z)
		})
		if isOrdinary := got.Low <= c.odd && c.odd <= got.High; slices.Equal(got.Sentinels, []float64{c.odd}) != c.isSentinel || isOrdinary == c.isSentinel {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestOnlyASaturationAtTheEndsOfAWholeTableIsASentinel(t *testing.T) {
	z := testkit.Normal(300, 12, 1)
	// Every column is scaled to [−1, 1], and two have only those values.
	scaled := testkit.Table(300, 12, func(i, j int) float64 {
		column := mat.Col(nil, j, z)
		if j < 2 {
			return math.Copysign(1, column[i])
		}
		return 2*(column[i]-slices.Min(column))/(slices.Max(column)-slices.Min(column)) - 1
	})
	saturated := testkit.Table(300, 12, func(i, j int) float64 { return []float64{20, z.At(i, j)}[min((i+j)%150, 1)] })
	for j := range 12 {
		if got := of(t, scaled).Columns[j].Sentinels; got != nil {
			t.Errorf("scaled column %d has %v", j, got)
		}
		if got := of(t, saturated).Columns[j].Sentinels; !slices.Equal(got, []float64{20}) {
			t.Errorf("saturated column %d has %v", j, got)
		}
	}
}

func TestOutliersMoveNeitherRangeNorScaleButATailIsNone(t *testing.T) {
	c := columnOf(t, func(i int, z float64) float64 { return 50 + 2*z + 1e6*float64(i/395*i) })
	if c.High > 60 || math.Abs(c.Centre-50) > 0.3 || math.Abs(c.Scale-2) > 0.3 || c.FenceHigh > 100 || c.LogOffset != 0 {
		t.Errorf("got %+v", c)
	}
	c = columnOf(t, func(_ int, z float64) float64 { return math.Exp(3 * z) })
	if c.Count != 400 || c.LogOffset == 0 || math.Abs(c.LogScale-3) > 0.4 {
		t.Errorf("got %+v", c)
	}
}

func TestWinsorisingDrawsInAFewFarValuesButNotASecondMode(t *testing.T) {
	for share, isKept := range map[int]bool{5: false, 30: true} {
		c := columnOf(t, func(i int, z float64) float64 { return z + 200*float64((i%100+share)/100) })
		if got := c.Winsorised(200); (got == 200) != isKept || c.Winsorised(2) != 2 {
			t.Errorf("with %d%% near 200, that becomes %v", share, got)
		}
	}
}

func TestARowThatIsFarOutInManyColumnsIsNotHidden(t *testing.T) {
	x := testkit.Table(200, 4, func(i, j int) float64 { return 50 + math.Sin(float64(i*(j+1))) })
	x.Set(0, 0, -999)
	mask := of(t, x).Mask(4)
	for row, want := range map[[4]float64][]int{
		{50, 50, 50, 50}: nil, {50, 1e4, 50, 50}: {1}, {50, 1e4, 1e4, 50}: {1, 2}, {50, 1e4, 1e4, 1e4}: nil, {-999, 1e4, 1e4, 50}: {0}, {-999, 50, -999, 50}: {0, 2},
	} {
		if got := mask.Hidden(row[:]); !slices.Equal(got, want) {
			t.Errorf("of %v, it hides %v", row, got)
		}
	}
}

func TestARareColumnOfALongTableIsDescribed(t *testing.T) {
	p := of(t, testkit.Table(100_000, 2, func(i, j int) float64 {
		return []float64{float64(i % 5), math.NaN()}[j*min(i%10_000, 1)] + float64(j*i)
	}))
	if c := p.Columns[1]; c.Count != 10 || c.Kind != Whole || c.High != 90_000 {
		t.Errorf("got %+v", c)
	}
}

func TestUnitsAndDepths(t *testing.T) {
	for want, scales := range map[Units][]float64{Alike: {0, 1, 2.5}, Shared: {0.01, 1, 1, 7}, Mixed: {1, 2, 100}} {
		if got := UnitsOf(scales); got != want {
			t.Errorf("%v: got %s", scales, got)
		}
	}
	x, _ := digits.Load()
	for factor, want := range map[float64]int{1: 8, 1000: 16, 0.01: 0} {
		if p := of(t, testkit.Add(factor, x, 0, x), 8, 8); p.BitDepth() != want || p.Image != (Shape{8, 8, 1}) {
			t.Errorf("times %v: %v in %d bits", factor, p.Image, p.BitDepth())
		}
	}
}

func TestAPowerLawsEndIsWhereItsCountFallsToTheChance(t *testing.T) {
	if got := TailEnd(1, 500, 10, 5); math.Abs(got-100) > 1e-9 { // 500/x² is 0.05 there
		t.Errorf("got %v", got)
	}
}

func TestWhatTheOtherColumnsForetellIsTrue(t *testing.T) {
	z := testkit.Normal(400, 3, 1)
	for name, odd := range map[string]func(i int) float64{
		"a set point": func(int) float64 { return 1500 },
		"a −1":        func(int) float64 { return -1 },
		"a far group": func(i int) float64 { return 9000 + float64(i) },
	} {
		for _, isForetold := range []bool{false, true} {
			x := testkit.Table(400, 3, func(i, j int) float64 { return 50 + 5*z.At(i, j) })
			for i := range 30 {
				x.Set(i, 0, odd(i))
				if isForetold {
					x.Set(i, 1, x.At(i, 1)+20)
				}
			}
			if c := of(t, x).Columns[0]; (c.Count == 400) != isForetold {
				t.Errorf("%s, foretold %v: got %+v", name, isForetold, c)
			}
		}
	}
}
