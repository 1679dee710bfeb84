package clrr_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

// enlargedDigits returns some of the digits at 16×16, with salt.
func enlargedDigits(start, end int) *mat.Dense {
	all, _ := digits.Load()
	enlarged := testkit.Table(end-start, 256, func(i, j int) float64 { return all.At(start+i, j/32*8+j%16/2) })
	return digits.Salt(enlarged, 0.1, uint64(start))
}

// repairable is data for each kind of repairer, by the name of its saved model.
func repairable() map[string]clrr.Data {
	table := host.Clone(kinds()["cleaner"].data.X)
	for i := range 5 {
		table.Set(i, 3, -999)
	}
	return map[string]clrr.Data{
		"gaps-repairer":   {X: table},
		"images-repairer": {X: enlargedDigits(0, 60), Shape: []int{16, 16}},
	}
}

func TestARepairerDoesWhatRecoverDoesToAnySamples(t *testing.T) {
	for name, data := range repairable() {
		want := must(clrr.Recover(t.Context(), data, clrr.Options{}))
		model := must(clrr.FitRepairer(t.Context(), data, clrr.Options{}))
		loaded := must(clrr.ReadModel(bytes.NewReader(fileOf(model))))
		got := must(loaded.Recover(t.Context(), data, clrr.Options{}))
		testkit.Near(t, name, got.Clean, want.Clean, 0)
		if got.Replaced != want.Replaced || want.Replaced == 0 {
			t.Errorf("%s: %d values were replaced, and %d by Recover", name, got.Replaced, want.Replaced)
		}

		fresh := samplesFor(name)
		batch := outputs(t, loaded, fresh)
		testkit.Near(t, name+", reloaded", batch, outputs(t, model, fresh), 0)
		testkit.Near(t, name+", alone", outputs(t, loaded, host.RowRange(fresh, 2, 3)), host.RowRange(batch, 2, 3), 1e-9)

		_, err := model.Impute(t.Context(), data, clrr.Options{})
		mustFail(t, err, "the model is for repair")
		_, err = model.Recover(t.Context(), clrr.Data{X: eye(3)}, clrr.Options{})
		mustFail(t, err, "have 3 features")
	}
}

func TestACellIsReplacedOnlyIfItsCauseCanBeNamed(t *testing.T) {
	const n = 300
	noise := testkit.Normal(n, 6, 1)
	x := testkit.Table(n, 6, func(i, j int) float64 {
		if j == 5 { // which nothing predicts
			return noise.At(i, j)
		}
		return float64(j+1)*(20+60*float64(i)/n) + 0.3*noise.At(i, j)
	})
	odd := []clrr.Change{
		{Sample: 10, Feature: 1, Old: -999, Cause: clrr.CauseSentinel},
		{Sample: 20, Feature: 2, Old: 10 * x.At(20, 2), Cause: clrr.CauseDecimalPoint},
		{Sample: 30, Feature: 3, Old: x.At(30, 3) + 40, Cause: clrr.CauseGrossResidual},
		{Sample: 40, Feature: 5, Old: 25, Cause: clrr.CauseUnknown},
		{Sample: 50, Feature: 0, Old: 0, Cause: clrr.CauseUnknown},
	}
	truth := host.Clone(x)
	for _, c := range odd {
		x.Set(c.Sample, c.Feature, c.Old)
	}
	for replaced, options := range map[int]clrr.Options{3: {}, 5: {ReplaceSuspects: true}} {
		r := must(clrr.Recover(t.Context(), clrr.Data{X: x}, options))
		found := append(r.Changes, r.Suspects...)
		if len(found) != len(odd) || len(r.Changes) != replaced || r.Replaced != replaced {
			t.Fatalf("it replaced %d values: %+v, and left %+v", r.Replaced, r.Changes, r.Suspects)
		}
		for at, got := range found {
			want := odd[at]
			want.New = got.New
			wantClean := []float64{got.New, got.Old}[min(at/replaced, 1)]
			if got != want || math.Abs(got.New-truth.At(got.Sample, got.Feature)) > 3 || r.Clean.At(got.Sample, got.Feature) != wantClean {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	}
}

func TestAPixelThatNoImageHasIsFilledFromItsNeighbours(t *testing.T) {
	const n, side, dead = 300, 20, 10*20 + 10
	levels, noise := testkit.Normal(n, 3, 1), testkit.Normal(n, side*side, 2)
	truth := testkit.Table(n, side*side, func(i, j int) float64 {
		return 100 + 30*levels.At(i, 0) + levels.At(i, 1)*float64(j/side) + levels.At(i, 2)*float64(j%side) + noise.At(i, j)
	})
	x := host.Clone(truth)
	x.SetCol(dead, slices.Repeat([]float64{gap}, n))
	r := must(clrr.Recover(t.Context(), clrr.Data{X: x, Shape: []int{side, side}}, clrr.Options{}))
	if residual := testkit.RMS(r.Clean.ColView(dead), truth.ColView(dead)); !(residual < 5) {
		t.Errorf("it is off by %v, and its mean would be by 33", residual)
	}
}
