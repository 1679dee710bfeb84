package imagerepair

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/clrr-go/lowrank/internal/linalg/kmeans"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// highestRank is that of any subspace. A higher one fills no better, and hides more.
const highestRank = 96

// rankFor returns that of the subspace of n frames of d values.
func rankFor(n, d int) int { return max(min(d/2, n/3, highestRank), 1) }

// firstRank is too low to absorb any damage.
func firstRank(last int) int { return max(last/8, 1) }

// fewValues are enough to show whether a set is damaged, and how much evidence its intact frames have.
const fewValues = 1 << 19

func fewFrames(d int) int { return labels.SampleSize(math.MaxInt, d, fewValues) }

// Learn fits a model to a seeded sample of the images, in which NaN is a missing value.
//
// It also returns the model by which to repair those very images. Among many intact ones, some must look damaged by chance.
// So unless they have shown a kind of damage as a set, that one takes only such evidence of it as none of them would have by chance.
func Learn(outer *device.Work, x mat.Matrix, images int, p *profile.Profile, options solver.Options) (ofNew, ofThese *Model) {
	w := outer.Alone()
	defer w.Close()
	w.Precision = Precision(w)
	l := newLearner(w, x, p, options)
	n, d := l.given.Dims()
	rank := rankFor(n, d)

	// The rank rises slowly, since a high one would absorb the damage before it was found.
	// Patches stay for the second fit, so that it can explain those that are only a rare kind of image.
	few, hasMissing := min(n, fewFrames(d)), host.HasMissing(l.given.RawMatrix().Data)
	half := max(rankFor(few, d)/2, 1)
	l.fit(few, min(firstRank(rankFor(math.MaxInt, d)), half))
	l.survey(few, Specks)
	if l.hasDamage() || 2*l.witnessed(Patches, few) > leastPrevalence || hasMissing {
		l.fit(few, half)
		l.survey(few, Specks, Patches)
	}
	// Each turn teaches the damage that the last one found. The fewer the values, the more turns there is time for.
	const mostTurns = 3
	for turn := 1; l.hasDamage() && turn <= min(max(fewValues/(few*d), 1), mostTurns); turn++ {
		if turn > 1 {
			l.survey(few)
		}
		l.fit(few, rankFor(few, d))
		if l.prevalence[Specks] > 0 {
			l.Telltale, l.Leanings[Specks] = l.levels.commonest, l.levels.leaning(l.Picture.Tile > 0)
		}
		l.tune(few, 0.5)
	}
	if hasMissing && !l.hasDamage() {
		l.fit(few, rankFor(few, d))
	}
	if hasMissing || l.hasDamage() {
		l.survey(n)
	}
	lessons := 1.0
	if !l.hasDamage() && l.Picture.Tile == 0 {
		l.groupAlike()
		lessons = 2 // since made-up patches are far more varied than any damage that is found
	}
	l.fit(n, rank)
	l.tune(n, lessons)

	tails := l.tails(few)
	l.Gaussian = l.each[0]
	l.Subspace = fitSubspace(w, l.intact, rank, l.Seed)
	l.Explained = l.explained()

	these := *l.Model
	l.Gates, these.Gates = l.gates(tails, 1), l.gates(tails, images)
	if !l.hasDamage() {
		l.spare(&these)
	}
	return l.Model, &these
}

// learner improves a model and its sample's repair in turns.
type learner struct {
	*Model
	solver.Options
	w      *device.Work
	random *rand.Rand // for the planting

	// Coded frames in a random order: as given; with NaN for the damage found so far; and with estimates in place of any NaN.
	given, known, intact *mat.Dense
	imageOf              []int
	each                 []Gaussian         // for each part of them
	found                [Kinds][][]float64 // as in planter
	witnesses            [Kinds]int         // how many of the frames that were last surveyed
	prevalence           [Kinds]float64     // the share of the frames that bear witness to each kind; 0 unless they establish it
	levels               levels
	steps                int // for the progress
}

func newLearner(w *device.Work, x mat.Matrix, p *profile.Profile, options solver.Options) *learner {
	sample := repair.Draw(x, options.Seed)
	m := &Model{Picture: Picture{Shape: p.Image}.tiledFor(sample), Coding: newCoding(p.Column(0))}
	m.Detectors = m.Picture.Prior()
	frames := m.Picture.framesOf(sample)
	n, d := frames.Dims()
	drawn := labels.Shuffled(n, options.Seed)[:labels.SampleSize(n, d, repair.EnoughEntries)]
	l := &learner{Model: m, Options: options, w: w, random: rand.New(rand.NewPCG(options.Seed, 1))}
	l.given = host.Clone(host.Edited(host.Pick(frames, drawn), m.Coding.encode))
	for _, frame := range drawn {
		l.imageOf = append(l.imageOf, frame/m.Picture.framesInImage())
	}
	l.known, l.intact = host.Clone(l.given), host.Clone(l.given)
	fillRoughly(l.intact)
	return l
}

// fillRoughly gives each missing value the mean of its frame.
func fillRoughly(frames *mat.Dense) {
	for i := range frames.RawMatrix().Rows {
		if frame := frames.RawRowView(i); host.HasMissing(frame) {
			present := append(slices.DeleteFunc(slices.Clone(frame), math.IsNaN), 0.5)
			host.FillMissing(frame, slices.Repeat([]float64{stat.Mean(present, nil)}, len(frame)))
		}
	}
}

// report only ever nears 1, since the number of steps is not known ahead.
func (l *learner) report(float64) {
	const usualSteps = 20
	l.steps++
	l.Report("learning the damage", 1-math.Exp(-float64(l.steps)/usualSteps))
}

// groupAlike reorders the frames, so that those which are alike share a fold. A new image may show a subject that none
// of them does. The detectors would take that for damage, if each had been held out with others of its subject left in.
func (l *learner) groupAlike() {
	n, _ := l.intact.Dims()
	centres := kmeans.Cover(l.w, l.intact, int(math.Sqrt(float64(n))), l.Seed)
	group, sorted := kmeans.Nearest(l.w, l.w.Precision, l.intact, centres, 1).Centres, labels.All(n)
	slices.SortStableFunc(sorted, func(a, b int) int { return group[a] - group[b] })
	order := make([]int, n)
	for fold := range folds {
		places := partOf(n, fold)
		for at, frame := range slices.Sorted(slices.Values(sorted[:len(places)])) { // which keeps their random order
			order[places[at]] = frame
		}
		sorted = sorted[len(places):]
	}
	for _, frames := range []*mat.Dense{l.given, l.known, l.intact} {
		frames.Copy(host.Clone(host.Pick(frames, order)))
	}
}

func (l *learner) fit(n, rank int) {
	l.each = l.Picture.crossFit(l.w, host.RowRange(l.intact, 0, n), rank, l.Seed)
}

// examineAll takes the first n of some frames through the rounds, each by the Gaussian that has not seen it. It lets on any with evidence at all.
func (l *learner) examineAll(frames *mat.Dense, n int, note func(frame, round int, e Evidence), use func(frame int, f finding)) {
	for fold := range l.each {
		rows := partOf(n, fold)
		l.examine(l.w, host.Pick(frames, rows), examination{
			gaussian: &l.each[fold], gates: make([]Evidence, Rounds),
			note: func(at, round int, e Evidence) { note(rows[at], round, e) },
			use:  func(at int, f finding) { use(rows[at], f) },
		}, l.report)
	}
}

// tune teaches the detectors on copies of the first n frames, and takes a multiple of the usual number.
func (l *learner) tune(n int, multiple float64) {
	const transplants, copies, mostValues, epochs, rate = 0.8, 4, 750_000, 2.5, 0.004
	w := l.w.Scope()
	defer w.Close()
	_, d := l.given.Dims()
	p := planter{l.Picture, l.random, l.found, transplants}
	count := max(int(multiple*float64(labels.SampleSize(copies*n, d, mostValues)))/len(l.each), 1)
	space := l.newWorkspace(w, count, l.each[0].Rank())
	var lessons []lesson
	for fold := range l.each {
		part, rows := partOf(n, fold), make([]int, count)
		for at := range rows {
			rows[at] = part[at%len(part)]
		}
		frames := host.Clone(host.Pick(l.intact, rows))
		for at := 0; at < count; at += 2 { // half of them lack the values that they came without
			for j, v := range l.given.RawRowView(rows[at]) {
				if math.IsNaN(v) {
					frames.Set(at, j, v)
				}
			}
		}
		lessons = append(lessons, p.lesson(space, &l.each[fold], frames, host.Pick(l.known, rows)))
	}
	c := newCourse(w, lessons)
	for round := range Rounds {
		l.report(0)
		c.teach(round, l.Detectors.RawRowView(round), epochs, rate)
	}
}

// explained returns [repair.Summary.Explained].
func (l *learner) explained() float64 {
	unexplained, total := 0.0, 0.0
	for j, deviation := range scale.MomentsOf(l.w, l.intact).Deviation {
		unexplained += min(square(l.Details[len(l.Details)-1].Usual[j])*math.Pi/2, deviation*deviation) // since a Gaussian's mean size is √(2/π) deviations
		total += deviation * deviation
	}
	return 1 - unexplained/cmp.Or(total, 1)
}
