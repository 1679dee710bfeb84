package clrr_test

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// arraysOf reads a model's file as docs/model-file.md describes it. Each array is under "stage.name".
func arraysOf(file []byte) map[string]*mat.Dense {
	const prefix = 24
	var header struct {
		Stages []struct {
			Name   string
			Arrays []struct {
				Name       string
				Rows, Cols int
			}
		}
	}
	end := prefix + int(binary.LittleEndian.Uint32(file[12:]))
	must(0, json.Unmarshal(file[prefix:end], &header))
	arrays, numbers := map[string]*mat.Dense{}, file[end:]
	for _, stage := range header.Stages {
		for _, a := range stage.Arrays {
			values := make([]float64, a.Rows*a.Cols)
			numbers = numbers[must(binary.Decode(numbers, binary.LittleEndian, values)):]
			arrays[stage.Name+"."+a.Name] = host.Dense(a.Rows, a.Cols, values)
		}
	}
	return arrays
}

// guessesAt returns what a reader of the file could take for samples of d features: each row of that width, and each of a kernel's
// landmarks taken back through its axes, both as they are and through every scaling in the file.
func guessesAt(file []byte, d int) (guesses [][]float64) {
	arrays := arraysOf(file)
	if axes := arrays["kernel_head.axes"]; axes != nil {
		var back mat.Dense
		must(0, back.Solve(axes.T(), arrays["kernel_head.landmarks"].T()))
		arrays["landmarks"] = host.Clone(back.T())
		if basis := arrays["cleaning.basis"]; basis != nil {
			arrays["landmarks"] = testkit.Mul(back.T(), basis)
		}
	}
	for _, a := range arrays {
		for i := 0; i < a.RawMatrix().Rows && a.RawMatrix().Cols == d; i++ {
			guesses = append(guesses, a.RawRowView(i))
		}
	}
	rows := guesses
	for name, scale := range arrays {
		stage, isScale := strings.CutSuffix(name, ".scale")
		for at := 0; isScale && scale.RawMatrix().Cols == d && at < len(rows); at++ {
			guess := floats.MulTo(make([]float64, d), rows[at], scale.RawRowView(0))
			guesses = append(guesses, floats.AddTo(guess, guess, arrays[stage+".centre"].RawRowView(0)))
		}
	}
	return guesses
}

// rebuilt counts the people for whom some guess is under a quarter as far from one of their rows as the nearest other person is.
func rebuilt(guesses [][]float64, x *mat.Dense, person []int) (count int) {
	isRebuilt := map[int]bool{}
	for i, row := range host.Rows(x) {
		other := math.Inf(1)
		for j := range person {
			if person[j] != person[i] {
				other = min(other, floats.Distance(row, x.RawRowView(j), 2))
			}
		}
		if slices.ContainsFunc(guesses, func(guess []float64) bool { return floats.Distance(row, guess, 2) < other/4 }) {
			isRebuilt[person[i]] = true
		}
	}
	return len(isRebuilt)
}

// people have so many rows each, which are near copies. The first has a class of their own.
func people(count, visits, d int) (data clrr.Data, person []int) {
	own, noise := testkit.Normal(count, d, 1), testkit.Normal(count*visits, d, 2)
	for i := range count * visits {
		person = append(person, i/visits)
		data.Labels = append(data.Labels, strconv.FormatBool(own.At(i/visits, 0)*own.At(i/visits, 1) > 0))
	}
	data.Labels[0] = "rare"
	data.X = testkit.Table(count*visits, d, func(i, j int) float64 { return 100 + 10*own.At(person[i], j) + 0.1*noise.At(i, j) })
	return data, person
}

func TestNoModelGivesAwayItsSamples(t *testing.T) {
	const d = 16
	on, off := new(true), new(false)
	for _, visits := range []int{1, 6} {
		classes, person := people(60+60/visits, visits, d)
		x := classes.X.(*mat.Dense)
		targets := clrr.Data{X: x, Targets: testkit.Table(len(person), 1, func(i, _ int) float64 { return math.Sin(x.At(i, 0) / 10) })}
		gaps := clrr.Data{X: testkit.WithMissing(x, 0.02, 1)}
		cleaning := clrr.Settings{Norm: clrr.L21, Lambda: new(10.0), Alpha: new(0.0), Beta: new(0.0), Kernel: on}
		models := map[string]*clrr.Model{
			"kernel":            fit(t, classes, clrr.Settings{Cleaning: off, Kernel: on}),
			"kernel regression": fit(t, targets, clrr.Settings{Cleaning: off, Kernel: on}),
			"cleaning":          fit(t, classes, cleaning),
			"repair and SVM":    fit(t, classes, clrr.Settings{Repair: on, Cleaning: off, Classifier: clrr.SVM}),
			"Mahalanobis":       fit(t, classes, clrr.Settings{Cleaning: off, Classifier: clrr.Mahalanobis}),
			"regression":        fit(t, targets, clrr.Settings{Cleaning: off}),
			"images":            fit(t, clrr.Data{X: x, Labels: classes.Labels, Shape: []int{4, 4}}, clrr.Settings{Repair: on, Cleaning: off, Kernel: on}),
			"outliers":          fit(t, clrr.Data{X: x}, clrr.Settings{}),
			"imputer":           must(clrr.FitImputer(t.Context(), gaps, clrr.Options{})),
			"repairer":          must(clrr.FitRepairer(t.Context(), gaps, clrr.Options{})),
			"separator":         must(clrr.FitSeparator(t.Context(), clrr.Data{X: x}, 0, clrr.Options{})),
		}
		for name, model := range models {
			if count := rebuilt(guessesAt(fileOf(model), d), x, person); count > 0 {
				t.Errorf("%s, of people with %d rows: %d can be rebuilt", name, visits, count)
			}
		}

		cleaning.KeepSamples = true
		for _, asked := range []clrr.Settings{{Cleaning: off, Kernel: on, KeepSamples: true}, cleaning} {
			if count := rebuilt(guessesAt(fileOf(fit(t, classes, asked)), d), x, person); count != len(person)/visits {
				t.Errorf("of %d people whose rows were kept, only %d are rebuilt", len(person)/visits, count)
			}
		}
	}
}
