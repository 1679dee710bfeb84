package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Task is what [Learn] takes.
type Task struct {
	Sample     *mat.Dense    // the rows to learn from, with NaN in the missing values; see [SampleSize]
	Moments    scale.Moments // of all the rows
	Profile    *profile.Profile
	Categories []int // as in a [Coding]
	// Brief settles for one subspace and a short search, where missing values are only a possibility.
	Brief    bool
	Seed     uint64
	Progress func(done float64)
}

// Validation says how a model was chosen.
type Validation struct {
	Chosen Recipe
	Trials []Trial
	Held   []Held // under the chosen recipe

	folds  []fittedFold
	counts []float64 // of each column's values in the sample
}

type fittedFold struct {
	fold
	model *Model
}

// SampleSize returns how many of n rows are enough to learn from, if so many of their entries are present in all.
func SampleSize(n, d int, present float64, isBrief bool) int {
	enough := 2.5e6 // present entries, which are 3,000 small images
	if isBrief {
		enough /= 4
	}
	return labels.SampleSize(n, d, int(min(enough*float64(n)*float64(d)/max(present, 1), mostEntries)))
}

// mostEntries includes the missing ones, each of which takes 70 bytes.
const mostEntries = 2e7

// Learn chooses a recipe by held-out entries, and then fits it to all the entries. No process but this one takes part.
func Learn(outer *device.Work, task Task) (*Model, Validation) {
	const (
		copies    = 8 // of the sample, for each fold
		tolerance = 1e-4
	)
	w := outer.Alone()
	defer w.Close()
	n, d := task.Sample.Dims()
	device.Fail(host.Reserve(host.Doubles(copies * float64(n) * float64(d))))
	coding, v := NewCoding(task.Moments, task.Categories), Validation{counts: make([]float64, d)}
	for i := range n {
		for j, value := range task.Sample.RawRowView(i) {
			v.counts[j] += host.Indicator(!math.IsNaN(value))
		}
	}
	if coding.Width() == 0 {
		return &Model{Coding: coding}, v
	}
	s, first := newSearch(w, task, coding.withDays(task))
	if len(s.folds) == 0 { // the rows drawn have none of the few values that vary
		clear(coding.Scale) // so every column is its mean
		return &Model{Coding: coding}, v
	}
	s.run(first, task.Brief)

	r := s.best.Recipe
	m := &Model{Coding: s.coding(r), Mixture: s.best.fits[0].mixture} // which stays if the last fit breaks down
	plan := Plan{Pool: r.Pool, Cautious: r.Cautious, Rounds: s.rounds(r, finalWork), Tolerance: tolerance}
	survives(func() { m.Mixture = Fit(w, m.Coding.Encode(task.Sample), m.Mixture, plan) })
	m.Coding.Lift = lifts(m.Coding, s.best.held)
	r.Subspaces = len(m.Mixture)
	v.Chosen, v.Trials, v.Held = r, s.trials, s.best.held
	for at, f := range s.folds {
		v.folds = append(v.folds, fittedFold{f, &Model{Coding: m.Coding, Mixture: s.best.fits[at].mixture}})
	}
	return m, v
}

func newSearch(w *device.Work, task Task, coding Coding) (s *search, first Recipe) {
	const (
		briefEffort = 0.1
		// The search of a large matrix skips the lowest ranks, where each trial would cost a pass over it and change little.
		// A needless direction adds about one part in entriesForEachNumber to the squared residual. A brief search risks more.
		entriesForEachNumber, sideForEachRank = 50, 40
		// A table with fewer rows has too little to learn a prior from, and is often a worked example.
		fewestForCaution = 12
		// So many columns of like size are pixels, a spectrum or ratings, and have one unit.
		fewestForOneUnit = 50
	)
	s = &search{w: w, random: rand.New(rand.NewPCG(task.Seed, 6)), progress: task.Progress, effort: 1}
	mostFolds := parts
	if task.Brief {
		s.effort = briefEffort
		mostFolds = 1
	}
	s.codings[0] = coding
	s.codings[1], s.mayTakeLogs = coding.withLogarithms(task)
	s.folds = makeFolds(task.Sample, coding, mostFolds, s.random)

	n, d := task.Sample.Dims()
	missing := floats.Count(math.IsNaN, task.Sample.RawMatrix().Data)
	s.presentShare = (1 - float64(missing)/float64(n*d)) * (1 - 1.0/parts)

	start := (n*d - missing) / (entriesForEachNumber * (n + d))
	if task.Brief {
		start = min(n, coding.Width()) / sideForEachRank
	}
	start = max(min(start, lowRanks, coding.Width()-1), 1)
	first = Recipe{Rank: start, Subspaces: 1, Pool: Steadied, Cautious: n >= fewestForCaution}
	first.OneUnit = coding.Numbers() >= fewestForOneUnit && task.Profile.Units != profile.Mixed
	scales := s.coding(first).Scale
	for _, field := range coding.Fields() {
		s.units = append(s.units, scales[max(field.End-1, 0)])
	}
	for _, j := range coding.Dates { // whose residuals are not in days
		s.units[j] = task.Moments.Deviation[j]
	}
	return s, first
}

// lifts returns half the mean squared residual of each logarithm.
func lifts(c Coding, held []Held) []float64 {
	sums, counts := make([]float64, len(c.Logged)), slices.Repeat([]float64{1}, len(c.Logged))
	numbers := c.Numbers()
	for _, h := range held {
		if j := h.Field; j < numbers && c.Logged[j] && h.Estimate[0] > 0 {
			residual := math.Log(h.Truth[0]) - math.Log(h.Estimate[0])
			sums[j] += residual * residual / 2
			counts[j]++
		}
	}
	floats.Div(sums, counts)
	return sums
}
