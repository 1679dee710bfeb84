package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
)

// HeldOut is samples that a head did not learn from, as it takes them, with their answers.
type HeldOut struct {
	x     *mat.Dense
	truth sample.Supervision
}

// HoldOut passes samples through the stages, so that the chain's head can be scored on them.
func (c *Chain) HoldOut(held Training) HeldOut {
	return HeldOut{c.Pass(held.W, held.X, held.Options).x, held.Supervision}
}

// Samples returns how many there are.
func (h HeldOut) Samples() int { return h.x.RawMatrix().Rows }

// Loss returns a head's total error, and a smoother figure to choose by. The total counts the wrong
// classes, or adds up the squared misses of the targets, each multiplied by its column's unit.
func (h HeldOut) Loss(head *linear.Head, units []float64) (total, smooth float64) {
	if head.Classes > 0 {
		return head.Errors(h.x, h.truth.Class)
	}
	misses := head.Apply(h.x)
	misses.Sub(misses, host.Clone(h.truth.Y))
	for at, miss := range misses.RawMatrix().Data {
		scaled := miss * units[at%len(units)]
		total += scaled * scaled
		smooth += miss * miss
	}
	return total, smooth
}
