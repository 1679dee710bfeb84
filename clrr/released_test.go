package clrr_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/promise"
)

// Each file in testdata/v* was saved by a release. Beside it are its outputs for samplesFor.
func TestReleasedModelsStillGiveTheirAnswers(t *testing.T) {
	record := func(name string, learn func() *clrr.Model) {
		path := filepath.Join("testdata", "v2", name+".clrr")
		if _, err := os.Stat(path); err != nil && *promise.Record {
			model := learn()
			must(0, model.Save(path))
			must(0, os.WriteFile(path+".want", must(outputs(t, model, samplesFor(path)).MarshalBinary()), 0o644))
		} else if err != nil {
			t.Errorf("%s has no saved model; run the test with -record", name)
		}
	}
	for name, k := range kinds() {
		record(name, func() *clrr.Model { return fit(t, k.data, k.settings) })
	}
	record("narrowing-cleaner", func() *clrr.Model {
		return fit(t, kinds()["cleaner"].data, clrr.Settings{Norm: clrr.L1, Lambda: new(0.2)})
	})
	withGaps := kinds()["categories"].data
	withGaps.X = testkit.WithGaps(withGaps.X, 0.05, 1)
	record("gaps-plain", func() *clrr.Model { return fit(t, withGaps, kinds()["plain-svm"].settings) })
	for _, name := range []string{"detector", "imputer", "separator"} {
		record("gaps-"+name, func() *clrr.Model {
			return unlabelled(t, clrr.Data{X: withGaps.X, Categories: withGaps.Categories})[name]
		})
	}
	for name, data := range repairable() {
		record(name, func() *clrr.Model { return must(clrr.FitRepairer(t.Context(), data, clrr.Options{})) })
	}
	few := clrr.Data{X: enlargedDigits(0, 12), Shape: []int{16, 16}, Labels: slices.Repeat([]string{"even", "odd"}, 6)}
	record("described-classifier", func() *clrr.Model {
		return fit(t, few, clrr.Settings{Descriptors: allDescriptors, Components: 2, Kernel: new(true), Cleaning: new(false)})
	})
	record("described-whole", func() *clrr.Model {
		_, model, err := clrr.Describe(t.Context(), few, []clrr.Descriptor{clrr.LBP, clrr.GIST}, 0, clrr.Options{})
		return must(model, err)
	})
	for _, path := range must(filepath.Glob("testdata/v*/*.clrr")) {
		share := 1e-6
		if strings.Contains(path, "described-") { // in float32, whose rounding differs between machines
			share = 1e-4
		}
		var want mat.Dense
		must(0, want.UnmarshalBinary(must(os.ReadFile(path+".want"))))
		model := must(clrr.Load(path))
		testkit.Near(t, path, outputs(t, model, samplesFor(path)), &want, share*mat.Max(&want))
		saved, again := must(os.ReadFile(path)), fileOf(model)
		testkit.Near(t, path+", saved again", outputs(t, must(clrr.ReadModel(bytes.NewReader(again))), samplesFor(path)), &want, share*mat.Max(&want))
		if partsOf(again) != partsOf(saved) || (strings.Contains(path, "v2") && !bytes.Equal(again, saved)) {
			t.Errorf("%s lost something on the way in", path)
		}
	}
}

func samplesFor(path string) *mat.Dense {
	if strings.Contains(path, "described-") {
		return enlargedDigits(200, 203)
	}
	if strings.Contains(path, "images-") {
		return testkit.WithGaps(enlargedDigits(200, 204), 0.1, 1)
	}
	if strings.Contains(path, "gaps-") {
		return testkit.WithGaps(freshSamples(), 0.1, 1)
	}
	return freshSamples()
}

// partsOf returns what every version of the format has: the description, and the numbers but for zeros.
// Version 1 has some that stand for nothing.
func partsOf(file []byte) (parts string) {
	rewritten(file, func(header, numbers []byte) ([]byte, []byte) {
		var keys struct{ Info json.RawMessage }
		must(0, json.Unmarshal(header, &keys))
		parts = string(keys.Info) + strings.ReplaceAll(string(numbers), "\x00", "")
		return header, numbers
	})
	return parts
}
