package clrr_test

import (
	"bytes"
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
