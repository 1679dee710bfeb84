package imagerepair

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Gaussian is what intact frames look like, in coded units: a point of a subspace, and detail that its neighbours predict.
type Gaussian struct {
	Subspace
	// Details has one in which each channel is predicted on its own. In colour, a second lets a pixel's channels predict each other.
	// That is far closer, but it fills slowly where all of them are unsure, so it serves only the later rounds.
	Details []Detail
}

// Detail predicts what a subspace leaves of a value.
type Detail struct {
	Stencil *mat.Dense // a row for each of [Picture.Offsets]; stencil.go has its equation
	Usual   []float64  // each value's mean absolute residual from both
}

// Details returns how many a Gaussian has.
func (p Picture) Details() int { return min(p.Channels, 2) }

// Subspace is probabilistic PCA. With H = Basisᵀ·Basis, a frame z is fitted by Centre + H(z − Centre).
type Subspace struct {
	Centre []float64
	Basis  *mat.Dense // orthogonal rows, each as long as the root of the share of its direction that is signal
}

// Rank returns the number of directions.
func (s *Subspace) Rank() int { return s.Basis.RawMatrix().Rows }

// signalShares returns the squared lengths of the basis's rows.
func (s *Subspace) signalShares() (shares []float64) {
	for p := range s.Rank() {
		shares = append(shares, floats.Dot(s.Basis.RawRowView(p), s.Basis.RawRowView(p)))
	}
	return shares
}

func (s *Subspace) gains() []float64 { return repair.Gains(s.Basis, repair.StableDivisor) }

// fitSubspace takes the leading directions of complete frames, with the next eigenvalue as the noise.
func fitSubspace(outer *device.Work, frames mat.Matrix, rank int, seed uint64) Subspace {
	w := outer.Scope()
	defer w.Close()
	centred := w.Put(w.Precision, frames)
	n, d := centred.Rows, centred.Cols
	s := Subspace{Centre: columnMeans(w, centred)}
	w.Add(centred, 1, centred, -1, w.Row(w.Precision, s.Centre))
	leading := linalg.NewLeading(w, n, d, rank, rand.New(rand.NewPCG(seed, 3)))
	leading.Refine(w, centred, 2)
	squares := leading.Squares
	noise := max(squares[rank], linalg.Rounding*squares[0], float64(n)*halfLevel*halfLevel)
	s.Basis = w.Get(leading.Vectors.RowRange(0, rank))
	host.ScaleRows(s.Basis, host.Map(squares[:rank], func(square float64) float64 { return math.Sqrt(1 - noise/max(square, noise)) }))
	return s
}

func columnMeans(w *device.Work, x device.Matrix) []float64 {
	means := w.Values(w.Product(w.Ones(x.Rows).T(), x))
	floats.Scale(1/float64(x.Rows), means)
	return means
}

// folds is the number of parts into which frames are dealt. Part k has the frames k, k + folds, and so on.
const folds = 4

func partOf(n, fold int) []int { return labels.Where(n, func(i int) bool { return i%folds == fold }) }

// crossFit returns, for each part of the frames, a Gaussian whose subspace has not seen them. All share
// their details, which are thus those of new frames. Very few frames make fewer parts.
func (p Picture) crossFit(outer *device.Work, frames mat.Matrix, rank int, seed uint64) []Gaussian {
	w := outer.Scope()
	defer w.Close()
	n, d := frames.Dims()
	each, left := make([]Gaussian, min(folds, n)), w.Put(w.Precision, frames)
	gained := w.New(n, d)
	for fold := range each {
		others := labels.Where(n, func(i int) bool { return i%folds != fold || n == 1 })
		s := fitSubspace(w, host.Pick(frames, others), rank, seed)
		held, basis := left.Every(fold, folds), w.Put(w.Precision, s.Basis)
		w.Add(held, 1, held, -1, w.Row(w.Precision, s.Centre))
		w.Multiply(held, -1, w.Product(held, basis.T()), basis, 1)
		w.Times(gained.Every(fold, folds), held, w.Row(w.Precision, s.gains()))
		each[fold].Subspace = s
	}
	details, residuals, positive, images := make([]Detail, p.Details()), w.New(n, d), w.New(n, d), jobs.Of[jobs.Images](w)
	for at := range details {
		stencil := p.fitStencil(w, &each[0].Subspace, left, at > 0)
		images.Band(residuals, left, w.Put(w.Precision, stencil), rowOf(w, p.Offsets()))
		w.Add(residuals, 1, residuals, -1, gained)
		images.Clip(positive, residuals, 0, math.MaxFloat32)
		w.Add(residuals, 2, positive, -1, residuals) // their sizes
		details[at] = Detail{stencil, columnMeans(w, residuals)}
	}
	for fold := range each {
		each[fold].Details = details
	}
	return each
}
