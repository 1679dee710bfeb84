package rowspace

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// partial is what a space has besides, if its Q spans only some directions among the samples. Its SVD is then that of QQᵀX.
// So QᵀX = diag(S)·Basis still holds exactly, and every Z = Q·Wᵀ is a true candidate for the whole problem.
// The Scores are X along the Basis, and differ from Q∘S as far as these are not yet X's own singular vectors.
type partial struct {
	krylov      *linalg.Krylov
	scope       *device.Work  // which owns the space
	left, right device.Matrix // Q's columns and the Basis, as float64 rows in the Krylov bases' coordinates

	remainders device.Matrix // the length of what the Basis misses of each sample
	tail       float64       // ‖X − QQᵀX‖²
	resolved   int           // leading values that are near X's own
}

// IsPartial reports whether the space may lack some of X's.
func (s *Space) IsPartial() bool { return s.krylov != nil }

// Resolved counts the leading singular values that are known to about 1%.
func (s *Space) Resolved() int {
	if s.IsPartial() {
		return s.resolved
	}
	return len(s.Values)
}

// ProjectOut removes from columns over the samples their part in a partial space.
func (s *Space) ProjectOut(w *device.Work, columns device.Matrix) {
	linalg.ProjectOut(w, columns, s.krylov.Left.ColRange(0, s.left.Cols))
}

// Grower makes ever larger partial spaces, each of which holds the one before.
type Grower struct {
	w       *device.Work
	x       device.Matrix
	affine  bool
	samples int
	squares device.Matrix // each sample's squared length
	krylov  *linalg.Krylov
}

// NewGrower starts with no directions. It and its spaces last until w is closed, and so must x.
func NewGrower(w *device.Work, x device.Matrix, affine bool, seed uint64) *Grower {
	g := &Grower{
		w: w, x: x, affine: affine, samples: w.SampleCount(x.Rows), squares: w.New(x.Rows, 1),
		krylov: linalg.NewKrylov(w, x, rand.New(rand.NewPCG(seed, 0))),
	}
	w.Norms(g.squares, x, device.L21)
	w.Times(g.squares, g.squares, g.squares)
	if affine {
		g.krylov.Extend(w.Ones(x.Rows))
	}
	return g
}

// Width counts the directions so far.
func (g *Grower) Width() int { return g.krylov.Left.Cols }

// Deepen takes a step of Lanczos's method from the newest directions, and from random ones to make up the count.
// Like Add, it returns how many directions were new.
func (g *Grower) Deepen(count int) int { return g.krylov.Deepen(count) }

// Add takes in the given columns over the samples.
func (g *Grower) Add(columns device.Matrix) int { return g.krylov.Extend(columns) }

// Space returns that of the directions so far. The caller may Release it.
func (g *Grower) Space() *Space {
	w := g.w.Scope()
	temp := w.Scope()
	defer temp.Close()
	ritz := g.krylov.Ritz(w)
	r, right := len(ritz.Values), temp.As(w.Precision, ritz.Right)
	s := &Space{
		SVD:     linalg.SVD{Scores: w.New(g.x.Rows, r+1), Basis: w.Product(right, g.krylov.Right.T()), Values: ritz.Values},
		Samples: g.samples, Affine: g.affine, Ones: make([]float64, r), x: g.x,
		partial: partial{krylov: g.krylov, scope: w, left: ritz.Left, right: ritz.Right},
	}
	w.Multiply(s.Scores.ColRange(0, r), 1, g.krylov.Scores, right.T(), 0)
	if s.Affine {
		s.placeOnes(w)
	}
	s.Scores = s.Scores.ColRange(0, len(s.Ones))
	s.measureRemainders(w, g.squares)
	s.measureResiduals(temp)
	s.spread = s.spectrumAboutMean()
	return s
}

// Release frees a partial space.
func (s *Space) Release() { s.scope.Close() }

// placeOnes sets a = Qᵀ1. The Krylov basis has the vector of ones, so what Q misses of it there is a direction that X lacks.
func (s *Space) placeOnes(w *device.Work) {
	temp := w.Scope()
	defer temp.Close()
	r, rest := len(s.Values), temp.Row(device.Float64, w.ColumnSums(s.krylov.Left))
	ones := temp.Product(rest, s.left.T())
	w.Multiply(rest, -1, ones, s.left, 1)
	s.Ones = append(w.Values(ones), floats.Norm(w.Values(rest), 2))
	w.TakeFirst(s.Ones)
	if !s.misses(s.Ones[r], w.Precision) {
		s.Ones = s.Ones[:r]
		return
	}
	w.Scale(rest, 1/s.Ones[r])
	s.left = w.As(device.Float64, temp.Beside(s.left.T(), rest.T()).T())
	w.Multiply(s.Scores.ColRange(r, r+1), 1, s.krylov.Left, temp.As(w.Precision, rest).T(), 0)
}

// measureRemainders takes them from Pythagoras's theorem, unless that would cancel too many digits.
func (s *Space) measureRemainders(w *device.Work, squares device.Matrix) {
	leastShare := map[device.Precision]float64{device.Float32: 1e-2, device.Float64: 1e-6}[w.Precision] // of a sample's square
	scores := s.Scores.ColRange(0, len(s.Values))
	whole, lengths := w.Values(squares), w.RowNorms(scores, device.L21)
	cancels := false
	for i, length := range lengths {
		rest := whole[i] - length*length
		lengths[i], cancels = math.Sqrt(max(rest, 0)), cancels || rest < leastShare*whole[i]
	}
	s.remainders = w.New(s.x.Rows, 1)
	if !cancels {
		w.Upload(s.remainders, lengths)
		return
	}
	size := device.Size(w.Precision)
	plan := w.Blocks(s.x.Rows, 2*s.x.Cols*size, s.Basis.Rows*s.x.Cols*size)
	work := w.Scratch(plan, s.x.Cols)
	defer w.Free(work)
	w.Sweep(plan, 0, s.x.Rows, func(k device.Kernels, b device.Block) {
		k.Copy(b.In(work), b.Of(s.x))
		k.Multiply(b.In(work), -1, b.Of(scores), s.Basis, 1)
		k.Norms(b.Of(s.remainders), b.In(work), device.L21)
	})
}

// measureResiduals finds how far each pair is from being one of X's own: by the length of X·v − s·q.
func (s *Space) measureResiduals(w *device.Work) {
	const near = 0.1 // of the value, which is then off by about the square of that
	r := len(s.Values)
	scaled := w.As(device.Float64, s.left.RowRange(0, r))
	w.ScaleRows(scaled, s.Values)
	residuals := w.As(w.Precision, s.Scores.ColRange(0, r))
	w.Multiply(residuals, -1, s.krylov.Left, w.As(w.Precision, scaled).T(), 1)
	squares := w.ColumnSquares(residuals)
	s.tail = floats.Sum(squares) + w.ColumnSquares(s.remainders)[0]
	for s.resolved < r && math.Sqrt(squares[s.resolved]) < near*s.Values[s.resolved] {
		s.resolved++
	}
}

// Change takes float64 rows from the coordinates of a partial space to those of a later one.
type Change struct {
	OfRows  device.Matrix // m×m′, for the rows of W
	OfBasis device.Matrix // r×r′, for features along the Basis
}

// ChangeTo returns the one to a space of the same Grower, or to the whole space with its Scores.
func (s *Space) ChangeTo(w *device.Work, later *Space) Change {
	if !later.IsPartial() {
		overlap := w.As(device.Float64, w.Overlap(s.krylov.Left.ColRange(0, s.left.Cols), later.Scores))
		w.ScaleColumns(overlap, host.Inverse(later.Lengths(1)))
		along := w.Product(later.Basis, s.krylov.Right.ColRange(0, s.right.Cols))
		change := Change{w.Product(s.left, overlap), w.Product(s.right, w.As(device.Float64, along).T())}
		w.TakeFirstMatrix(change.OfBasis)
		return change
	}
	return Change{
		OfRows:  w.Product(s.left, later.left.ColRange(0, s.left.Cols).T()),
		OfBasis: w.Product(s.right, later.right.ColRange(0, s.right.Cols).T()),
	}
}

// sampledSpreads is ColumnSpreads for a partial space, which does not have all of the columns. It takes some of the samples.
func (s *Space) sampledSpreads(outer *device.Work) []float64 {
	const enough, rounding = 512, 1e-6
	w := outer.Scope()
	defer w.Close()
	some := w.As(w.Precision, s.x.Every(0, s.Samples/enough+1))
	whole := w.ColumnSquares(some)
	w.Centre(some)
	spreads := w.ColumnSquares(some)
	least := rounding * rounding * slices.Max(whole)
	for j, square := range spreads {
		spreads[j] = math.Sqrt(square) * host.Indicator(square > max(rounding*whole[j], least))
	}
	return spreads
}
