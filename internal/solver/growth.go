package solver

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// growth makes ever larger partial spaces, and counts what they cost. A solve gives way to the whole space once it has
// spent a share of that one's cost, so a high rank loses little by the attempt.
type growth struct {
	*rowspace.Grower
	scope *device.Work // which owns it and its spaces

	shape
	spent, budget float64 // multiply-adds
}

// The shares of the whole space's cost that may go into the leading directions, and into all.
const leadingShare, growthShare = 0.1, 0.3

// shape is that of a problem's samples.
type shape struct {
	rows  int     // in this process
	n, d  float64 // over all processes
	order float64 // of the Gram matrix that a whole decomposition takes
}

func shapeOf(w *device.Work, rows, cols int) shape {
	s := shape{rows: rows, n: float64(w.SampleCount(rows)), d: float64(cols), order: float64(min(rows, cols))}
	if w.Group() != nil {
		s.order = s.d
	}
	return s
}

const (
	// ofEigensolver is as many of a product's multiply-adds as take the time of an eigensolver, for each cube of its order.
	ofEigensolver = 8
	// blockWidth is the fewest vectors with which a product does not mostly wait for memory.
	blockWidth = 32
)

// wholeCost returns the multiply-adds of a whole decomposition.
func (s shape) wholeCost() float64 { return s.order * (2*s.n*s.d + ofEigensolver*s.order*s.order) }

// suitsGrowth reports whether a partial space could be much the quicker. It takes many small steps, and a thousand or so products with a vector.
func (s shape) suitsGrowth() bool {
	const leastOrder, fewestProducts = 1500, 4000
	return s.order >= leastOrder && s.wholeCost() >= fewestProducts*s.n*s.d
}

// MayGrow reports whether one process would try a partial space on n samples of d features, under the fast schedule and without a dictionary.
func MayGrow(n, d int) bool {
	return shape{n: float64(n), d: float64(d), order: float64(min(n, d))}.suitsGrowth()
}

// growthBytes returns what making a partial space of m directions holds at once.
func (s shape) growthBytes(p device.Precision, m int) int64 {
	const bases, squares = 6, 12 // matrices with m columns; and m×m ones
	return int64(m) * (bases*int64(device.Size(p))*(int64(s.rows)+int64(s.d)) + 8*squares*int64(m))
}

// newGrowth has no limit if there is no room for the whole space.
func newGrowth(in *Instance, seed uint64, wholeFits bool) *growth {
	w := in.w.Scope()
	g := &growth{Grower: rowspace.NewGrower(w, in.x, !in.form.NoAffine, seed), scope: w, shape: shapeOf(w, in.x.Rows, in.x.Cols)}
	if g.budget = growthShare * g.wholeCost(); !wholeFits {
		g.budget = math.Inf(1)
	}
	return g
}

func (g *growth) canAfford() bool { return !g.scope.Anywhere(g.spent > g.budget) }

// payForProducts charges for those of the data with so many vectors.
func (g *growth) payForProducts(vectors int) {
	g.spent += float64(max(vectors, blockWidth)) * g.n * g.d
}

// payForIterations charges for those of a loop with so many directions, in a frame of so many columns.
func (g *growth) payForIterations(count, width, cols int) {
	g.spent += 3 * float64(count) * float64(max(width, blockWidth)) * g.n * float64(cols)
}

// deepen is the Grower's, and pays for it.
func (g *growth) deepen(count int) bool {
	added := g.Deepen(count)
	g.payForProducts(2 * added)
	return added > 0
}

// add takes in columns over the samples, and follows them by so many steps of Lanczos's method. It reports whether they had anything new.
// If the budget would not last, it gives that up instead, and takes them to be new.
func (g *growth) add(columns device.Matrix, depth int) bool {
	const again = 2 // since a space that lacks much is seldom mended at once
	before := g.spent
	g.payForProducts((1 + depth) * max(2*columns.Cols, blockWidth))
	if g.scope.Anywhere(before+again*(g.spent-before) > g.budget) {
		g.budget = 0
		return true
	}
	added := g.Add(columns)
	for step, newest := 0, added; step < depth && newest > 0; step++ {
		newest = g.Deepen(0)
	}
	return added > 0
}

// space is the Grower's, and pays for it.
func (g *growth) space() *rowspace.Space {
	const products = 4 // of the bases with a square matrix
	g.scope.Require(g.growthBytes(g.scope.Precision, g.Width()))
	m := float64(g.Width())
	g.spent += m * m * (products*max(g.n, g.d) + 2*ofEigensolver*m)
	return g.Space()
}
