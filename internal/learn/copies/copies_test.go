package copies

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// repeated has n rows around so many centres, which take turns.
func repeated(n, centres, d int, noise float64) *mat.Dense {
	own, each := testkit.Normal(centres, d, 1), testkit.Normal(n, d, 2)
	return testkit.Table(n, d, func(i, j int) float64 { return own.At(i%centres, j) + noise*each.At(i, j) })
}

func mapped(x *mat.Dense, f func(j int, v float64) float64) *mat.Dense {
	x.Apply(func(_, j int, v float64) float64 { return f(j, v) }, x)
	return x
}

func TestTheRowsOfEachSubjectAreOneGroup(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for name, c := range map[string]struct {
			x        *mat.Dense
			subjects int
		}{
			"ten each":               {repeated(400, 40, 10, 0.1), 40},
			"pairs":                  {repeated(300, 150, 20, 0.1), 150},
			"wide":                   {repeated(200, 40, 1000, 0.5), 40},
			"a few exact copies":     {repeated(305, 300, 3, 0), 300},
			"skewed, in mixed units": {mapped(repeated(300, 60, 10, 0.05), func(j int, v float64) float64 { return math.Exp(3*v + 10*float64(j)) }), 60},
		} {
			groups := InTable(w, c.x, nil, 0)
			for i := range groups {
				if groups.First(i) != groups.First(i%c.subjects) || 10*groups.Count() < 9*c.subjects {
					t.Errorf("%s: row %d is with row %d, in one of %d groups", name, i, groups.First(i), groups.Count())
					break
				}
			}
		}
	})
}

func TestWhatNewSamplesWillRepeatIsNoCopy(t *testing.T) {
	class := make([]int, 400)
	for i := range class {
		class[i] = i % 40
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for name, c := range map[string]struct {
			x     *mat.Dense
			class []int
		}{
			"one dimension":  {testkit.Normal(500, 1, 1), nil},
			"two":            {testkit.Normal(500, 2, 1), nil},
			"many":           {testkit.Normal(500, 50, 1), nil},
			"ratings":        {mapped(testkit.Normal(500, 3, 1), func(_ int, v float64) float64 { return math.Round(v) }), nil},
			"indicators":     {mapped(testkit.Normal(500, 6, 1), func(_ int, v float64) float64 { return math.Copysign(1, v) }), nil},
			"a few clusters": {repeated(400, 8, 10, 0.05), nil},
			"tight classes":  {repeated(400, 40, 10, 0.05), class},
			"too few":        {testkit.Normal(3, 2, 1), nil},
		} {
			if count := InTable(w, c.x, c.class, 0).InCompany(); count > 0 {
				t.Errorf("%s: %d rows are copies", name, count)
			}
		}
	})
}
