package imagerepair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/solver"
)

// stageEnds are the rounds after which the parameters are kept.
var stageEnds = []int{repair.SettledRound / 2, repair.SettledRound, repair.Rounds}

// Learn fits a model to a seeded sample of the images, in which NaN is a missing value.
func Learn(outer *device.Work, x mat.Matrix, p *profile.Profile, options solver.Options) *Model {
	sample := repair.Draw(x, options.Seed)
	m := &Model{Picture: Picture{Shape: p.Image}.tiledFor(sample)}
	if m.Picture.Tile > 0 {
		sample = repair.Draw(m.Picture.framesOf(sample), options.Seed)
	}
	m.Coding = newCoding(sample, p)

	w := outer.Alone()
	defer w.Close()
	w.Precision = Precision(w)
	const firstResidual = 0.1 // about that of a pixel's mean
	_, d := sample.Dims()
	l := &learner{model: m, around: m.Picture.upload(w), counts: make([]jobs.Count, jobs.Cells)}
	l.Learner = repair.NewLearner(w, sample, m.Coding.encode, d/2, slices.Repeat([]float64{m.Coding.Floor}, d), firstResidual, options.Seed)
	centre := w.Row(w.Precision, l.Stage.Centre)
	l.Sweep(func(b repair.Block) { l.around.start(b, centre) })
	done := 0
	for _, end := range stageEnds {
		for round := done; round < end; round++ {
			options.Report("learning the damage", float64(round)/repair.Rounds)
			l.learnRound(round)
		}
		m.Stages = append(m.Stages, Stage{l.Stage, end - done, l.stencil, l.damage})
		done = end
	}
	m.Explained = l.Explained()
	m.acquit()
	return m
}

type learner struct {
	*repair.Learner
	model   *Model
	around  neighbourhood
	stencil *mat.Dense
	damage  Damage
	counts  []jobs.Count
}

// learnRound takes two things on trust until the rounds have settled. A high rate of damage needs no proof.
// And a pixel's channels do not predict each other, which fills slowly where all of them are unsure.
func (l *learner) learnRound(round int) {
	w := l.W.Scope()
	defer w.Close()
	isSettled := round >= repair.SettledRound
	// An image's residual is never white, so no rank is above its noise. Only the subspace can fill a block. Other damage is
	// the stencil's work, and it learns best from residuals like those of new samples. So few images then get a lower rank.
	rank := l.FitDirections(w, round)
	if l.damage.Contagion < clumped {
		rank = max(min(rank, l.MaxRank*l.Entries.Planes.Rows/enoughFrames), 1)
	}
	l.FitBasis(rank, func(int) bool { return false })

	stage := (&Stage{Stage: l.Stage, Stencil: l.stencil, Damage: l.damage}).upload(w, l.around)
	refitsStencil := round%2 == 1 // which changes little from one round to the next
	if refitsStencil {
		l.Sweep(func(b repair.Block) { b.Project(&stage.Resident) })
		l.stencil = l.fitStencil(w, stage, isSettled)
		stage.stencil = w.Put(w.Precision, l.stencil)
	}
	l.Sweep(func(b repair.Block) {
		if !refitsStencil {
			b.Project(&stage.Resident)
		}
		stage.finishRound(b, round)
	})
	l.FitUsual()
	if c := &l.model.Coding; c.Floor < repair.Farthest {
		jobs.Of[jobs.RepairSums](w).Tally(l.counts, l.Entries)
		l.damage = fitDamage(l.counts, c.codedAtoms(), isSettled)
	}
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
