package report

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/compare"
	"github.com/clrr-go/lowrank/cpu"
)

// overlapping has classes that no setting tells apart well, so that the count of errors and the smooth score often disagree.
func overlapping(seed uint64) clrr.Data {
	const n, width, classes = 90, 10, 3
	random := rand.New(rand.NewPCG(seed, 1))
	x := mat.NewDense(n, width, nil)
	names := make([]string, n)
	for i := range n {
		names[i] = strconv.Itoa(i % classes)
		for j := range width {
			x.Set(i, j, random.NormFloat64())
		}
		x.Set(i, i%classes, x.At(i, i%classes)+1.5)
	}
	return clrr.Data{X: x, Labels: names}
}

func shapes(t *testing.T, c chart) int {
	t.Helper()
	var image strings.Builder
	if err := c.draw(&image); err != nil {
		t.Fatal(err)
	}
	return strings.Count(image.String(), "<path")
}

// checkRing requires one ring among the lines, around their lowest point, and returns its x.
func checkRing(t *testing.T, c chart, lines ...line) (x float64) {
	t.Helper()
	var scores, ringed []float64
	for _, l := range lines {
		scores = append(scores, l.y...)
		if l.chosen != nil {
			x = *l.chosen
			ringed = append(ringed, l.y[slices.Index(l.x, x)])
		}
	}
	if len(ringed) != 1 || ringed[0] != slices.Min(scores) {
		t.Errorf("%s against %s: the rings are at the scores %v, and the lowest is %v", c.title, c.x, ringed, slices.Min(scores))
	}
	unmarked := c
	unmarked.lines = slices.Clone(c.lines)
	for i := range unmarked.lines {
		unmarked.lines[i].chosen = nil
	}
	if shapes(t, c) <= shapes(t, unmarked) {
		t.Errorf("%s against %s has no ring drawn", c.title, c.x)
	}
	return x
}

func TestFitRingsItsChoiceAtTheLowestScore(t *testing.T) {
	for seed, settings := range []clrr.Settings{
		{Cleaning: new(true)},
		{Cleaning: new(true), Classifier: clrr.Mahalanobis},
		{Norm: clrr.L1},
		{PaperProtocol: true, Alpha: new(1.0), Classifier: clrr.Mahalanobis},
	} {
		model, err := clrr.Fit(t.Context(), overlapping(uint64(seed)), settings, clrr.Options{})
		if err != nil {
			t.Fatal(err)
		}
		info := model.Info()
		charts := weightCharts(info)
		if len(charts) == 0 {
			t.Fatalf("%+v has no plot", settings)
		}
		for _, c := range charts {
			want := map[string]*float64{"lambda": info.Settings.Lambda, "alpha": info.Settings.Alpha, "beta": info.Settings.Beta}[c.x]
			if got := checkRing(t, c, c.lines...); got != *want {
				t.Errorf("the ring is at %s = %v, and the model has %v", c.x, got, *want)
			}
		}
	}
}

func TestCompareRingsItsChoicesAtTheLowestScores(t *testing.T) {
	d, err := cpu.Open(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(3) {
		data := overlapping(seed)
		results, err := compare.Run(t.Context(), compare.Plan{
			Data:    compare.Samples{Views: []mat.Matrix{data.X}, Labels: data.Labels},
			Methods: []string{"clrr", "rpca", "frr"},
			Repeats: 1,
			Options: clrr.Options{Device: d, Progress: func(clrr.Progress) {}},
		})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range results {
			charts := curveCharts(r)
			if len(charts) < 2 {
				t.Errorf("%s has %d plots: %v", r.Name, len(charts), r.Failure)
			}
			for _, c := range charts {
				if c.x == compare.Dimension {
					checkRing(t, c, c.lines[0])
					checkRing(t, c, c.lines[1])
					continue
				}
				ringed := c.x + " " + strconv.FormatFloat(checkRing(t, c, c.lines...), 'g', 3, 64)
				if !slices.Contains(strings.Split(r.Chosen, ", "), ringed) {
					t.Errorf("%s has a ring at %s, and chose %s", r.Name, ringed, r.Chosen)
				}
			}
		}
	}
}
