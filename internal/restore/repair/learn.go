package repair

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// The schedule of learning. The rank rises slowly, since a high one would absorb the damage that is still unnoticed.
const (
	Rounds       = 16
	firstRank    = 4
	highestRank  = 96
	risingRounds = 7
)

// stageEnds are the rounds after which an image's parameters are kept. A table keeps only the last.
var stageEnds = []int{4, settledRound, Rounds}

// Learn fits a model to a seeded sample of x, in which NaN is a gap. The shape is that of one sample, and may be nil.
func Learn(outer *device.Work, x mat.Matrix, shape []int, seed uint64, progress func(done float64)) *Model {
	m := &Model{}
	sample := draw(x, seed)
	m.Picture = findPicture(sample, shape)
	if m.Picture.Tile > 0 {
		sample = draw(m.Picture.framesOf(sample), seed)
	}
	var trusted []int
	if m.Picture.Exists() {
		m.Coding = pixelCoding(sample, m.Picture.Channels)
	} else {
		m.Coding, trusted = tableCoding(sample, outer.Info.Threads)
	}

	w := outer.Alone()
	defer w.Close()
	w.Precision = m.Precision(w)
	l := newLearner(w, m, sample, trusted, seed)
	done := 0
	for round := range Rounds {
		progress(float64(round) / Rounds)
		l.learnRound(round)
		if !m.Picture.Exists() { // a table's misses may have many orders of magnitude to fall
			l.learnRound(round)
		}
		if end := round + 1; end == Rounds || (m.Picture.Exists() && slices.Contains(stageEnds, end)) {
			l.stage.Rounds = end - done
			m.Stages = append(m.Stages, l.stage)
			done = end
		}
	}
	m.Explained = l.explained()
	if !m.Picture.Exists() {
		m.Fences = l.fences()
	}
	m.acquit()
	return m
}

// SampleSize returns how many of n samples are enough to learn from.
func SampleSize(n, d int) int {
	const (
		enoughEntries = 2 << 20 // 2,700 small images
		fewest, most  = 128, 20000
		mostEntries   = 1 << 25 // of a few large images, which are then cut into tiles
	)
	return min(n, max(enoughEntries/d, fewest), most, max(mostEntries/d, 8))
}

// draw returns the rows of x to learn from. A copy would vouch for its
// original's every entry, so each counts once. Sorting also takes away their order.
func draw(x mat.Matrix, seed uint64) *mat.Dense {
	n, d := x.Dims()
	size := SampleSize(n, d)
	drawn := host.Clone(host.Pick(x, labels.Draw(n, size, seed)))
	distinct, _ := host.Distinct(size, host.ByEntries(drawn))
	return host.Clone(host.Pick(drawn, distinct))
}

// learner fits a stage to the samples as each round leaves them. It replaces the stage's parts, and never changes one.
type learner struct {
	*state
	stage    Stage
	subspace *subspace
	each     device.Matrix // a row, with a 1 for each sample
	present  []float64     // in each column
	counts   []jobs.Count
}

func newLearner(w *device.Work, m *Model, sample *mat.Dense, trusted []int, seed uint64) *learner {
	n, d := sample.Dims()
	l := &learner{state: newState(w, m, n), each: w.Ones(n).T(), counts: make([]jobs.Count, jobs.Cells)}
	l.load(sample, trusted)
	l.present = l.sums(l.entries.Of(jobs.Present))

	l.subspace = newSubspace(w, m.rankFor(n, d), d, rand.New(rand.NewPCG(seed, 3)))

	// The first centre is the mean of the trusted entries. A column that has none takes that of all.
	trust := l.entries.Of(jobs.Filled)
	w.Add(trust, 1, l.entries.Of(jobs.Present), -1, l.entries.Of(jobs.Chance))
	counts := l.sums(trust)
	w.Times(trust, trust, l.entries.Of(jobs.Given))
	centre := l.sums(trust)
	floats.AddConst(floats.Sum(centre)/max(floats.Sum(counts), 1), centre)
	floats.AddConst(1, counts)
	floats.Div(centre, counts)
	l.start(l.entries, &running{centre: w.Row(w.Precision, centre), gauging: m.manner().gauging})

	l.stage.Usual = slices.Repeat([]float64{m.Coding.firstMiss()}, d)
	floats.Add(l.stage.Usual, m.Coding.Floor)
	return l
}

// sums returns that of each column of a plane.
func (l *learner) sums(plane device.Matrix) []float64 {
	sums := l.w.Product(l.each, plane)
	defer l.w.Free(sums)
	return l.w.Values(sums)
}

func (l *learner) learnRound(round int) {
	w := l.w.Scope()
	defer w.Close()
	l.fitSubspace(w, round)
	stage := l.upload(w, &l.stage)
	if l.model.Picture.Exists() && round%2 == 1 { // a stencil changes little from one round to the next
		l.sweep(l.entries, func(b block) { b.project(stage) })
		l.stage.Stencil = l.fitStencil(w, stage, round >= settledRound)
		stage.stencil = w.Put(w.Precision, l.stage.Stencil)
		l.sweep(l.entries, func(b block) { b.finishRound(stage, round) })
	} else {
		l.sweep(l.entries, func(b block) {
			b.project(stage)
			b.finishRound(stage, round)
		})
	}
	l.fitUsual()
	if l.model.Picture.Exists() && !l.model.Coding.isMute() {
		jobs.Of[jobs.RepairSums](w).Tally(l.counts, l.entries)
		l.stage.Damage = fitDamage(l.counts, l.model.Coding.codedAtoms(), round >= settledRound)
	}
}

// fitUsual moves each column's usual miss to the mean of its trusted entries' capped misses.
func (l *learner) fitUsual() {
	relative, chances := l.sums(l.entries.Of(jobs.Relative)), l.sums(l.entries.Of(jobs.Chance))
	usual := make([]float64, len(relative))
	for j, last := range l.stage.Usual {
		// One entry of the last value steadies a column that has few.
		usual[j] = last * (relative[j] + 1) / (max(l.present[j]-chances[j], 0) + 1)
		usual[j] = max(usual[j], l.model.Coding.Floor[j])
	}
	l.stage.Usual = usual
}

func (l *learner) explained() float64 {
	const squareOfMean = 2 / math.Pi // of a Gaussian's size, in variances
	missed, total := 0.0, 0.0
	for j, usual := range l.stage.Usual {
		variance := l.subspace.squares[j] / max(l.present[j], 1)
		missed += min(usual*usual/squareOfMean, variance)
		total += variance
	}
	if total == 0 {
		return 1
	}
	return 1 - missed/total
}

// acquit takes the kinds of value that proved not to be damage out of the earlier stages, and out of the suspects.
func (m *Model) acquit() {
	final := m.last().Damage
	for i := range m.Stages {
		m.Stages[i].Damage.keepTo(final)
	}
	for a := range m.Coding.Suspect {
		m.Coding.Suspect[a] = m.Coding.Suspect[a] && final.takes(jobs.FirstAtom+a)
	}
}
