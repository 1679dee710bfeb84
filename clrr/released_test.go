package clrr_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/promise"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

// Each file in testdata/v* was saved in that version of the format. Beside it are its outputs for samplesFor.
func TestReleasedModelsStillGiveTheirAnswers(t *testing.T) {
	record := func(name string, learn func() *clrr.Model) {
		path := filepath.Join("testdata", "v3", name+".clrr")
		if _, err := os.Stat(path); err != nil && *promise.Record {
			model := learn()
			must(0, model.Save(path))
			must(0, os.WriteFile(path+".want", must(outputs(t, model, samplesFor(path)).MarshalBinary()), 0o644))
		} else if err != nil {
			t.Errorf("%s has no saved model; run the test with -record", name)
		}
	}
	for _, name := range []string{"l1-svm", "repair-categories", "plain-regression", "logarithms", "balanced-svm"} {
		record(name, func() *clrr.Model { return fit(t, kinds()[name].data, kinds()[name].settings) })
	}
	withMissing := kinds()["categories"].data
	withMissing.X = testkit.WithMissing(withMissing.X, 0.05, 1)
	record("gaps-imputer", func() *clrr.Model {
		return unlabelled(t, clrr.Data{X: withMissing.X, Categories: withMissing.Categories})["imputer"]
	})
	for name, data := range repairable() {
		record(name, func() *clrr.Model { return must(clrr.FitRepairer(t.Context(), data, clrr.Options{})) })
	}
	for _, path := range must(filepath.Glob("testdata/v*/*.clrr")) {
		share := 1e-6
		if strings.Contains(path, "described-") { // in float32, whose rounding differs between machines
			share = 1e-4
		}
		var want mat.Dense
		must(0, want.UnmarshalBinary(must(os.ReadFile(path+".want"))))
		saved := must(os.ReadFile(path))
		model := must(clrr.Load(path))
		got, again := outputs(t, model, samplesFor(path)), fileOf(model)
		if limit := converged(saved); model.Info().Settings.Norm == clrr.L1 && limit != nil {
			// Its cleaner's threshold now narrows. It must end as near to the limit as it did, or within the limit's own error.
			share = 2e-3
			exact := outputs(t, limit, samplesFor(path))
			if now, then := testkit.RMS(got, exact), testkit.RMS(&want, exact); !(now <= max(then, 1e-4)) {
				t.Errorf("%s is %.3g from its limit, and was %.3g", path, now, then)
			}
		}
		if strings.Contains(path, "v2/images-repair-kernel") { // whose odds gave way to today's detectors, which have a test of their own
			requireSameClasses(t, path, got, &want)
		} else if !strings.Contains(path, "v2/images-") {
			testkit.Near(t, path, got, &want, share*mat.Max(&want))
		}
		reloaded := must(clrr.ReadModel(bytes.NewReader(again)))
		testkit.Near(t, path+", saved again", outputs(t, reloaded, samplesFor(path)), got, 0)
		if infoOf(again) != infoOf(saved) || (strings.Contains(path, "v3") && !bytes.Equal(again, saved)) {
			t.Errorf("%s lost something on the way in", path)
		}
	}
}

// requireSameClasses takes the outputs of a model of enlarged digits, whose repair has changed.
func requireSameClasses(t *testing.T, path string, got, was *mat.Dense) {
	t.Helper()
	const scores = 256 + 1
	for i := range got.RawMatrix().Rows {
		if floats.MaxIdx(got.RawRowView(i)[scores:]) != floats.MaxIdx(was.RawRowView(i)[scores:]) {
			t.Errorf("%s gives sample %d another class", path, i)
		}
	}
}

// oldRepair is a model of format 2 that has learnt from damaged digits.
type oldRepair struct {
	side   int
	damage func(x mat.Matrix, share float64, seed uint64) *mat.Dense
	rms    float64 // from the truth, of the release's own repair of the digits from 500 to 900
}

func oldRepairs() map[string]oldRepair {
	anyLevel := func(x mat.Matrix, share float64, seed uint64) *mat.Dense {
		n, d := x.Dims()
		random := rand.New(rand.NewPCG(seed, 1))
		return testkit.Table(n, d, func(i, j int) float64 {
			if random.Float64() < share {
				return float64(random.IntN(17))
			}
			return x.At(i, j)
		})
	}
	return map[string]oldRepair{
		"images-repairer": {16, digits.Salt, 0.608}, "images-repair-kernel": {16, digits.Salt, 0.607},
		"tiny/salt-classifier": {8, digits.Salt, 1.298}, "tiny/noise-repairer": {8, anyLevel, 1.718},
	}
}

func (r oldRepair) samples(start, end int) (damaged, truth *mat.Dense) {
	all, _ := digits.Load()
	truth = testkit.Table(end-start, r.side*r.side, func(i, j int) float64 { return all.At(start+i, j/r.side*8/r.side*8+j%r.side*8/r.side) })
	return r.damage(truth, 0.1, uint64(start)), truth
}

func TestRepairsOfImagesOfFormat2AreAsGoodAsTheyWere(t *testing.T) {
	for name, r := range oldRepairs() {
		x, truth := r.samples(500, 900)
		clean := must(must(clrr.Load("testdata/v2/"+name+".clrr")).Transform(t.Context(), clrr.Data{X: x}, clrr.Options{})).Clean
		if rms := testkit.RMS(clean, truth); !(rms < 1.04*r.rms) {
			t.Errorf("%s is %.3f from the truth, and was %.3f", name, rms, r.rms)
		}
	}
}

// converged returns the model with a cleaner of very many steps, or nil unless it has the 100 even ones of formats 1 and 2.
func converged(file []byte) *clrr.Model {
	edited := rewritten(file, func(header, numbers []byte) ([]byte, []byte) {
		return bytes.ReplaceAll(header, []byte(`steps":100`), []byte(`steps":5000`)), numbers
	})
	if bytes.Equal(edited, file) {
		return nil
	}
	return must(clrr.ReadModel(bytes.NewReader(edited)))
}

// The oracle is the textbook's: centre + Σ_gaps,rest·Σ_rest,rest⁻¹·(x − centre), with Σ from the file's own numbers.
func TestAPlainModelOfFormat1FillsGapsByItsGaussian(t *testing.T) {
	file := must(os.ReadFile("testdata/v1/plain-regression.clrr"))
	var keys struct {
		Rank  int     `json:"cleaner_rank"`
		Noise float64 `json:"gap_noise"`
	}
	const d = 20
	var centre, scale, gains, basis []float64
	rewritten(file, func(header, encoded []byte) ([]byte, []byte) {
		numbers := make([]float64, len(encoded)/8)
		must(binary.Decode(encoded, binary.LittleEndian, numbers))
		must(0, json.Unmarshal(header, &keys))
		centre, scale, gains, basis = numbers[:d], numbers[d:2*d], numbers[3*d:][:keys.Rank], numbers[3*d+keys.Rank:][:keys.Rank*d]
		return header, encoded
	})
	b := mat.NewDense(keys.Rank, d, basis)
	beyondNoise := testkit.Mul(b.T(), testkit.Diagonal(host.Map(gains, func(g float64) float64 { return max(g*g-keys.Noise, 0) })...), b)
	x, want := freshSamples(), freshSamples()
	const gaps = 3
	for i := range x.RawMatrix().Rows {
		rest := testkit.Table(d-gaps, 1, func(j, _ int) float64 { return (x.At(i, gaps+j) - centre[gaps+j]) / scale[gaps+j] })
		fills := testkit.Mul(beyondNoise.Slice(0, gaps, gaps, d), testkit.SolveRidge(t, beyondNoise.Slice(gaps, d, gaps, d), keys.Noise, rest))
		for j := range gaps {
			x.Set(i, j, math.NaN())
			want.Set(i, j, centre[j]+scale[j]*fills.At(j, 0))
		}
	}
	got := must(must(clrr.ReadModel(bytes.NewReader(file))).Transform(t.Context(), clrr.Data{X: x}, clrr.Options{}))
	testkit.Near(t, "the samples", got.Clean, want, 1e-5)
}

func TestAQuotedClassOfFormat1GetsItsQuotationMarkBack(t *testing.T) {
	file := rewritten(must(os.ReadFile("testdata/v1/plain-svm.clrr")), func(header, numbers []byte) ([]byte, []byte) {
		return regexp.MustCompile(`"classes":\["\w+","\w+"`).ReplaceAll(header, []byte(`"classes":["-1'","5'"`)), numbers
	})
	if got := must(clrr.ReadModel(bytes.NewReader(file))).Info().Classes[:2]; !slices.Equal(got, []string{"'-1'", "5'"}) {
		t.Errorf("got %q", got)
	}
}

func samplesFor(path string) *mat.Dense {
	if strings.Contains(path, "described-") {
		return enlargedDigits(200, 203)
	}
	if strings.Contains(path, "images-") {
		return testkit.WithMissing(enlargedDigits(200, 204), 0.1, 1)
	}
	if strings.Contains(path, "gaps-") {
		return testkit.WithMissing(freshSamples(), 0.1, 1)
	}
	return freshSamples()
}

// infoOf returns the description in a model's file.
func infoOf(file []byte) string {
	var keys struct{ Info json.RawMessage }
	rewritten(file, func(header, numbers []byte) ([]byte, []byte) {
		must(0, json.Unmarshal(header, &keys))
		return header, numbers
	})
	return string(keys.Info)
}
