package clrr

import (
	"cmp"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// tuner compares settings by cross-validation on a sample of the data.
type tuner struct {
	*fitter
	fixed       Settings
	sample      *mat.Dense
	truth       sample.Supervision
	assignments [][]int // each sample's fold, in each repeat

	scope *device.Work
	folds []*fold
	tried []Trial
}

// tune fills in the model's open settings. Of several processes, the first searches for all.
func (f *fitter) tune() {
	t := &tuner{fitter: f, fixed: f.model.info.Settings, scope: f.w.Alone()}
	defer t.scope.Close()
	t.drawSample()
	if f.w.Group() == nil {
		t.decide()
		return
	}
	var decided []byte
	if f.w.Group().Rank() == 0 {
		t.decide()
		var err error
		decided, err = json.Marshal(f.model.info)
		device.Fail(err)
	}
	device.Fail(json.Unmarshal(f.w.GatherBytes(decided), &f.model.info))
}

func (t *tuner) decide() {
	info := &t.model.info
	if info.Task == CleaningOnly {
		info.Settings = t.chooseWithoutLabels()
		return
	}
	if t.nothingIsOpen() {
		info.Settings = t.withBeta(t.fixed, 0, 0)
		return
	}
	if !t.split() {
		t.warn("there are too few samples of each kind to validate on, so the open settings took their defaults")
		info.Settings = t.defaults()
		return
	}
	plain := t.searchPlain()
	best := plain
	if valueOr(t.fixed.Cleaning, plain.Error > 0) {
		// Cleaning has had many more tries than the plain model, so a tie is no reason to take it.
		if cleaned := t.searchCleaning(plain); t.fixed.Cleaning != nil || (cleaned.loss < 0.98*plain.loss && cleaned.Error < plain.Error) {
			best = cleaned
		}
	}
	info.Settings, info.Chosen, info.Baseline, info.Trials = best.Settings, &best, &plain, t.tried
}

// nothingIsOpen is true if the user has fixed a cleaning and a head, so that there is nothing to validate.
func (t *tuner) nothingIsOpen() bool {
	s := t.fixed
	return s.Scaling != "" && s.Norm != "" && s.Lambda != nil && s.Alpha != nil && s.Beta != nil && s.Constant != nil
}

// drawSample takes all the data, or as much as can be searched in some seconds.
func (t *tuner) drawSample() {
	n, d := t.x.Dims()
	_, total := t.w.Shard(n)
	size := min(total, max(min(int(2.2e9/float64(d*d)), 6000), int(math.Sqrt(2.2e9/float64(d))), 4*t.sup.Classes, 300))
	all := labels.All(total)
	class := make([]int, total)
	for i, v := range t.w.Gather(&host.Lazy{Rows: n, Cols: 1, Read: t.readStratum}, all).RawMatrix().Data {
		class[i] = int(v)
	}
	// Labelled samples come first, since only they can be scored.
	order := labels.Stratified(class, rand.New(rand.NewPCG(t.options.Seed, 1)))
	slices.SortStableFunc(order, func(a, b int) int { return min(class[b], 0) - min(class[a], 0) })
	rows := slices.Sorted(slices.Values(order[:size]))
	t.sample, t.truth = t.w.Gather(t.x, rows), sample.Supervision{Classes: t.sup.Classes}
	if t.sup.Y != nil {
		t.truth.Y = t.w.Gather(t.sup.Y, rows)
		for _, row := range rows {
			t.truth.Known = append(t.truth.Known, class[row] != labels.None)
		}
	}
	if t.sup.Class != nil {
		t.truth.Class = labels.Pick(class, rows)
	}
}

// readStratum gives a sample's class, or 0 if there are no classes, or None if its Y is unknown.
func (t *tuner) readStratum(dst []float64, i int) {
	switch dst[0] = 0; {
	case t.sup.Known != nil && !t.sup.Known[i]:
		dst[0] = labels.None
	case t.sup.Class != nil:
		dst[0] = float64(t.sup.Class[i])
	}
}

// split assigns the folds, and reports whether there is anything to hold out.
// Small samples get more folds and repeats, since their scores are noisy and cheap.
func (t *tuner) split() bool {
	n, d := t.sample.Dims()
	work, folds, repeats := float64(n)*float64(d)*float64(min(n, d)), 5, 1
	if work > 3e8 {
		folds = 3
	} else if n < 400 && work < 1e7 {
		repeats = 3
	}
	random, taught := rand.New(rand.NewPCG(t.options.Seed, 2)), t.truth.Taught(n)
	for range repeats {
		assignment := slices.Repeat([]int{labels.None}, n)
		if t.model.info.Task == Classification {
			assignment = labels.Folds(t.truth.Class, folds, random)
		} else if len(taught) > 3 {
			numbers := labels.Runs(len(taught), folds, random)
			if isSortedByAColumn(host.Clone(host.Pick(t.truth.Y, taught))) { // a run would then lie beyond all the rest
				numbers = labels.Folds(make([]int, len(taught)), folds, random)
			}
			for i, number := range numbers {
				assignment[taught[i]] = number
			}
		}
		t.assignments = append(t.assignments, assignment)
	}
	return slices.Max(t.assignments[0]) > 0
}

func isSortedByAColumn(y mat.Matrix) bool {
	_, k := y.Dims()
	for j := range k {
		column := mat.Col(nil, j, y)
		if column[0] > column[len(column)-1] {
			slices.Reverse(column)
		}
		if slices.IsSorted(column) && column[0] < column[len(column)-1] {
			return true
		}
	}
	return false
}

// prepare decomposes the folds under a scaling.
func (t *tuner) prepare(scaling Scaling) {
	t.scope.Close()
	t.folds = nil
	x := host.Clone(t.moments.Scaler(scaling == ScaleColumns).Apply(t.sample))
	t.scope.Precision = solver.ChoosePrecision(t.scope, x, solver.Options{})
	for _, assignment := range t.assignments {
		for number := range slices.Max(assignment) + 1 {
			t.folds = append(t.folds, newFold(t.scope, x, t.truth, assignment, number, t.fixed.problem()))
		}
	}
}

// headChoice is a kind of head, with the constants to try in the order of their path.
type headChoice struct {
	kind      Classifier
	constants []float64
}

// heads lists the heads to try. With a trial to go by, the costly SVM stays near its constant.
func (t *tuner) heads(near *Trial) []headChoice {
	const mostPairwiseClasses = 200
	grid := func(count int, low, high float64) []float64 {
		return host.Map(host.Geometric(count, low, high), func(v float64) float64 { return *rounded(v) })
	}
	choices := []headChoice{{"", grid(37, 1e-12, 1)}}
	if t.model.info.Task == Classification {
		choices = []headChoice{{Mahalanobis, grid(13, 1e-4, 100)}, {SVM, []float64{0.125, 0.5, 2, 8, 32, 128}}}
		if near != nil {
			choices[1].constants = []float64{near.svmConstant, 4 * near.svmConstant}
		}
		if t.fixed.Classifier == SVM {
			choices = choices[1:]
		} else if t.fixed.Classifier == Mahalanobis || t.sup.Classes > mostPairwiseClasses || t.w.Group() != nil {
			choices = choices[:1]
		}
	}
	if t.fixed.Constant != nil {
		choices[0].constants = []float64{*t.fixed.Constant}
	}
	return choices
}

// try cross-validates a cleaning with each head, and returns the best of them.
func (t *tuner) try(s Settings, heads []headChoice) Trial {
	var trials []Trial
	held, ranks := 0.0, 0
	unit := floats.Norm(t.model.targets.Scale, math.Inf(1)) // so that squares stay in range
	units := host.Map(t.model.targets.Scale, func(scale float64) float64 { return scale / unit })
	for number, f := range t.folds {
		t.options.report("tuning", 1-math.Exp(-(float64(len(t.tried))+float64(number)/float64(len(t.folds)))/8))
		v, rank := f.see(s, t.model.info.Samples, t.options.Seed)
		held, ranks = held+float64(v.held.RawMatrix().Rows), ranks+rank
		at := 0
		for _, choice := range heads {
			path := headPath(f.w, choice.kind, v.taught, f.known, v.dims, tuningGap, t.options.Seed)
			for _, constant := range choice.constants {
				if number == 0 {
					trials = append(trials, Trial{Settings: s})
					trials[at].Settings.Classifier, trials[at].Settings.Constant = choice.kind, &constant
				}
				total, smooth := loss(path(constant), v.held, f.heldOut, units)
				trials[at].Error, trials[at].loss = trials[at].Error+total, trials[at].loss+smooth
				at++
			}
		}
	}
	best := slices.MinFunc(trials, compareTrials)
	if machines := slices.DeleteFunc(trials, func(t Trial) bool { return t.Settings.Classifier != SVM }); len(machines) > 0 {
		best.svmConstant = *slices.MinFunc(machines, compareTrials).Settings.Constant
	}
	best.Rank, best.Error = (ranks+len(t.folds)/2)/len(t.folds), best.Error/held
	if info := t.model.info; info.Task == Regression {
		best.Error = unit * math.Sqrt(best.Error/float64(info.Targets))
	}
	t.tried = append(t.tried, best)
	return best
}

func compareTrials(a, b Trial) int { return cmp.Compare(a.loss, b.loss) }

func better(a, b Trial) Trial {
	if b.loss < a.loss {
		return b
	}
	return a
}
