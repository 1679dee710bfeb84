package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// decomposeLeading sets a partial space that has resolved the rank that is wanted of it, and has twice as many directions.
// It reports whether that was cheap enough. Of each space on the way, wanted returns the rank that it suggests, and the least that the whole one could.
func (in *Instance) decomposeLeading(seed uint64, wholeFits bool, targets int, wanted func() (rank, atLeast int)) bool {
	const (
		firstDepth   = 3 // blocks before the first look
		productsEach = 4 // for each unit of rank: two directions, each of which takes two
	)
	g := newGrowth(in, seed, wholeFits)
	w, budget := g.scope, g.budget*leadingShare/growthShare
	for range firstDepth - 1 {
		g.deepen(blockWidth)
	}
	for {
		hadMore := g.deepen(max(g.Width()/4/blockWidth, 1) * blockWidth)
		in.space = g.space()
		rank, atLeast := wanted()
		isShort := rank >= in.space.Resolved() || 2*svt.WidthFor(rank+1+targets, g.Width()) > g.Width()
		if !hadMore || !w.Anywhere(isShort && !in.space.HasAll()) {
			in.growth = g
			return true
		}
		in.space.Release()
		if w.Anywhere(max(g.spent, productsEach*float64(atLeast)*g.n*g.d) > min(budget, g.wholeCost())) {
			w.Close()
			return false
		}
	}
}

// decomposeFor takes a partial space if the weights call for a low rank, and otherwise the whole one.
func (in *Instance) decomposeFor(given Weights, options Options, plan memoryPlan) {
	wanted := func() (rank, atLeast int) {
		if given.Lambda == 0 {
			return in.space.RankForShare(keptVariance), in.space.LeastRankForShare(keptVariance)
		}
		lambda := given.Lambda * in.unit
		return in.space.RankAt(in.space.Cutoff(lambda, given.Norm)), in.space.LeastRankAt(lambda, given.Norm)
	}
	if !plan.mayGrow || !in.decomposeLeading(options.Seed, plan.wholeFits, in.targetsUnder(given), wanted) {
		in.decomposeWholly(plan)
		return
	}
	// P starts as a ridge regression, and a label's direction dies at once if that is poor. Lanczos's method from Y is that regression's
	// conjugate gradients. Many targets have made the space wide already.
	const mostSteps, mostDirections = 4, 3 * blockWidth
	if given.Beta > 0 && in.growth.add(in.y, min(mostSteps, mostDirections/in.y.Cols)) {
		in.space.Release()
		in.space = in.growth.space()
	}
	if in.drawsPFar(given) {
		in.growth.scope.Close()
		in.decomposeWholly(plan)
	}
}

// drawsPFar reports whether α's term outweighs the ridge even outside a partial space. P then gains by the weakest directions of all,
// and Z follows it there, though no gradient shows that. The between-class term has only the classes' means, which the space takes in.
func (in *Instance) drawsPFar(given Weights) bool {
	const mostCondition = 10
	if given.Beta == 0 || given.Alpha == 0 || in.laplacian() == Between {
		return false
	}
	unresolved := in.w.Values(in.scatter().Diagonal())[in.space.Resolved():]
	return in.w.Anywhere(given.Alpha*floats.Max(append(unresolved, 0)) > mostCondition*in.inUnit(given).Ridge)
}

func (in *Instance) decomposeWholly(plan memoryPlan) {
	plan.requireWhole(in.w)
	in.decompose()
}
