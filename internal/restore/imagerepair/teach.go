package imagerepair

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
)

// lesson is frames with planted damage, on the device, beside a Gaussian that has not seen them.
type lesson struct {
	*workspace
	frames   frames
	gaussian []resident
	// A 1 where each kind of damage has changed a value, and then where the value is known to be either that or intact.
	answers [answers]device.Matrix
}

// lesson plants damage on complete frames. Those that are known have NaN in place of each value that is only an estimate.
func (p planter) lesson(space *workspace, g *Gaussian, complete, known mat.Matrix) lesson {
	w, damaged := space.w, p.plant(complete)
	n, d := complete.Dims()
	l := lesson{workspace: space, frames: newFrames(w, n, d, g.Rank()).load(w, damaged.frames), gaussian: g.upload(w, p.Picture)}
	l.each(0, block.start)
	for kind, mask := range damaged.struck {
		l.answers[kind] = w.Put(w.Precision, mask)
	}
	values, isKnown := w.Put(w.Precision, known), w.New(n, d)
	defer w.Free(values)
	w.MaskMissing(values, isKnown)
	w.Times(isKnown, isKnown, l.frames.present)
	l.answers[Kinds] = isKnown
	return l
}

func (l lesson) each(round int, step func(block)) { l.sweep(l.frames, &l.gaussian[round], step) }

// stride is that between the values that serve as examples. Neighbours say much the same.
const stride = 5

func (l lesson) examples() int {
	return (l.frames.given.Rows*l.frames.given.Cols + stride - 1) / stride
}

// collect writes the lesson's examples for the round that it is in.
func (l lesson) collect(examples device.Matrix, round int) {
	l.each(round, func(b block) {
		b.spans(func(b block, first int) {
			features := b.describe()
			truth := b.owned(b.network).RowRange(0, answers)
			for at, answer := range l.answers {
				b.Copy(b.planeOf(truth, at), answer.RowRange(first, first+b.given.Rows))
			}
			d := b.given.Cols
			start, end := (first*d+stride-1)/stride, ((first+b.given.Rows)*d+stride-1)/stride
			skipped, rows := start*stride-first*d, examples.RowRange(start, end)
			b.Copy(rows.ColRange(0, features.Rows), features.T().Every(skipped, stride))
			b.Copy(rows.ColRange(features.Rows, rows.Cols), truth.T().Every(skipped, stride))
		})
	})
}

// course is lessons, with room for the examples of one round.
type course struct {
	w       *device.Work
	lessons []lesson
	room    device.Matrix
}

func newCourse(w *device.Work, lessons []lesson) course {
	count := 0
	for _, l := range lessons {
		count += l.examples()
	}
	return course{w, lessons, w.New(count, inputs+answers)}
}

// teach improves a round's detector, on the lessons as the earlier rounds left them, and then takes those through it.
func (c course) teach(round int, weights []float64, epochs, rate float64) {
	examples, start := c.room.ColRange(0, detector{round: round}.width(0)+answers), 0
	for _, l := range c.lessons {
		l.each(round, block.estimate)
		l.collect(examples.RowRange(start, start+l.examples()), round)
		start += l.examples()
	}
	train(c.w, round, weights, examples, epochs, rate)
	learnt := c.w.Row(c.w.Precision, weights)
	for _, l := range c.lessons {
		if round < Rounds-1 {
			l.each(round, func(b block) { b.judge(learnt, [Kinds]Leaning{}) })
		}
	}
}
