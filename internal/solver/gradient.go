package solver

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// gradient is the descent in Z of all terms but ‖Z‖*, over the whole problem:
//
//	M = XᵀΨ − 1Ψc,   Ψ = Ψa + 2βP(Y − PᵀXZ).
//
// At the optimum M is a subgradient of ‖Z‖*. It takes each right singular vector of Z to the left one, and has no singular
// value above 1. A solve in a partial space brings that about only inside the space, so the rest of M says what the space lacks.
//
// M is n×n. It is only ever applied to a few columns, each of which costs two products with the data.
type gradient struct {
	*state
	w *device.Work

	p, residuals device.Matrix // Pᵀ as rows of features, and 2β(Y − PᵀXZ)ᵀ; with no rows or columns if β is 0
	affine       device.Matrix // −Ψc, as a column
	part         device.Matrix // room for some rows of Ψa

	codes, image device.Matrix // orthonormal columns, those of J first; and M times them
}

// newGradient returns that where the loop stands. It lasts until w is closed.
func newGradient(w *device.Work, iteration loop) *gradient {
	s := iteration.common()
	n := s.t.Rows
	g := &gradient{state: s, w: w, p: w.New(0, s.in.x.Cols), residuals: w.New(n, 0)}
	if s.frame.Rotated {
		g.part = w.New(n, s.t.Cols)
	} else { // all of it would be one more copy of the data
		g.part = w.New(n/8+1, s.t.Cols)
	}
	if s.projector != nil {
		g.takeFitToY()
	}
	var v device.Matrix
	g.affine, v = s.affineCondition(w)
	w.Add(g.affine, 1, g.affine, -1, g.psiTimes(w, w.As(w.Precision, s.space.Atoms(w, v))))

	own := s.ownCodes(w)
	g.codes = w.Beside(own, linalg.Complement(w, own, iteration.codes()))
	g.image = g.times(w, g.codes)
	return g
}

// ownCodes returns J's left vectors. Making J feasible has bent them a little, so these are the nearest orthonormal ones.
func (s *state) ownCodes(w *device.Work) device.Matrix {
	bent := w.As(w.Precision, s.j.Left)
	w.ScaleColumns(bent, host.Inverse(s.j.Values))
	if bent.Cols == 0 {
		return bent
	}
	svd := linalg.Decompose(w, bent)
	w.ScaleColumns(svd.Scores, host.Inverse(svd.Values))
	return w.Product(svd.Scores, svd.Basis)
}

func (g *gradient) takeFitToY() {
	w := g.w
	g.p, g.residuals = w.Product(w.As(w.Precision, g.projector.p), g.space.Basis), w.As(w.Precision, g.in.y)
	atoms, _ := g.projector.scaled(g.j.Right)
	weight := 2 * g.projector.beta
	w.Multiply(g.residuals, -weight, g.j.Left, w.As(w.Precision, w.Product(atoms, g.projector.p.T())), weight)
	if g.in.partlyKnown() {
		w.Times(g.residuals, g.residuals, g.in.known)
	}
}

// inParts calls do on blocks of the samples, with their rows of Ψa/ωμ, and a scope that ends with the call.
func (g *gradient) inParts(do func(w *device.Work, b device.Block, clipped device.Matrix)) {
	for start, end := range host.Spans(g.t.Rows, max(g.part.Rows, 1)) {
		w, b := g.w.Scope(), device.Block{Start: start, End: end}
		g.clip(w, b.In(g.part), b.Of(g.t))
		do(w, b, b.In(g.part))
		w.Close()
	}
}

// psiTimes returns Ψᵀ times rows of features, as columns over the samples.
func (g *gradient) psiTimes(w *device.Work, vectors device.Matrix) device.Matrix {
	product := w.Product(g.residuals, w.Product(g.p, vectors.T()))
	g.inParts(func(w *device.Work, b device.Block, clipped device.Matrix) {
		w.Add(b.Of(product), 1, b.Of(product), g.schedule.penalty(), g.frame.Times(w, b, clipped, vectors))
	})
	return product
}

// psiCross returns Ψ times columns over the samples, as rows of features.
func (g *gradient) psiCross(w *device.Work, columns device.Matrix) device.Matrix {
	sums := w.New(columns.Cols, g.p.Cols)
	g.inParts(func(w *device.Work, b device.Block, clipped device.Matrix) {
		w.Add(sums, 1, sums, g.schedule.penalty(), g.frame.Cross(w, b, b.Of(columns), clipped))
	})
	w.SampleSumMatrix(sums)
	w.Multiply(sums, 1, w.Overlap(columns, g.residuals), g.p, 1)
	return sums
}

// times returns M·columns.
func (g *gradient) times(w *device.Work, columns device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	product := w.Product(g.in.x, g.psiCross(temp, columns).T())
	w.Add(product, 1, product, 1, temp.Overlap(g.affine, columns))
	return product
}

// back returns Mᵀ·columns, less its part along the codes.
func (g *gradient) back(w *device.Work, columns device.Matrix) device.Matrix {
	product := g.psiTimes(w, w.Overlap(columns, g.in.x))
	w.Multiply(product, 1, g.affine, w.Row(w.Precision, w.ColumnSums(columns)), 1)
	linalg.ProjectOut(w, product, g.codes)
	return product
}
