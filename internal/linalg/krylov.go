package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Krylov is an SVD that grows by blocks (Golub, Luk and Overton, 1981). It holds two orthonormal bases, such that
//
//	Leftᵀ·X = (Leftᵀ·Scores)·Rightᵀ,   Scores = X·Right,
//
// holds exactly, whatever directions the caller puts in Left. Each of them costs two products of X with a vector.
type Krylov struct {
	Left, Scores device.Matrix // with a row for each sample
	Right        device.Matrix // with a row for each feature

	w      *device.Work
	x      device.Matrix
	newest int // how many of the last Scores are yet to join Left
	random *rand.Rand
}

// NewKrylov returns empty bases. They last until w is closed, and so must x.
func NewKrylov(w *device.Work, x device.Matrix, random *rand.Rand) *Krylov {
	p := x.Precision
	return &Krylov{Left: w.Alloc(p, x.Rows, 0), Scores: w.Alloc(p, x.Rows, 0), Right: w.Alloc(p, x.Cols, 0), w: w, x: x, random: random}
}

// Deepen takes a step of the block Lanczos method, which draws the bases towards the leading singular vectors.
// Random directions make up the block's width. It returns how many directions were new.
func (k *Krylov) Deepen(width int) int {
	w := k.w.Scope()
	defer w.Close()
	fresh := w.Alloc(k.x.Precision, k.x.Cols, max(width-k.newest, 0))
	FillNormal(w, fresh, k.random)
	return k.Extend(w.Beside(k.Scores.ColRange(k.Scores.Cols-k.newest, k.Scores.Cols), w.Product(k.x, fresh)))
}

// Extend makes Left span the given columns too, and returns how many directions were new.
func (k *Krylov) Extend(columns device.Matrix) int {
	w := k.w.Scope()
	defer w.Close()
	left := Complement(w, k.Left, columns)

	// Every process has all the features. The first one's basis serves them all, since rounding can turn it far.
	own := Complement(w.Alone(), k.Right, w.Overlap(left, k.x).T())
	count := []float64{float64(own.Cols)}
	w.TakeFirst(count)
	k.newest = int(count[0])
	right := w.Alloc(own.Precision, own.Rows, k.newest)
	if own.Cols == k.newest {
		w.Copy(right, own)
	}
	w.TakeFirstMatrix(right)

	k.append(&k.Left, left)
	k.append(&k.Right, right)
	k.append(&k.Scores, w.Product(k.x, right))
	return left.Cols
}

func (k *Krylov) append(to *device.Matrix, columns device.Matrix) {
	defer k.w.Free(*to)
	*to = k.w.Beside(*to, columns)
}

// Ritz is the SVD of X's part in a [Krylov] basis (Rayleigh–Ritz). Its vectors are float64 rows, in the bases' coordinates.
type Ritz struct {
	Left, Right device.Matrix
	Values      []float64
}

// Ritz returns the best singular vectors that the bases have, cut at the numerical rank.
func (k *Krylov) Ritz(outer *device.Work) Ritz {
	w := outer.Scope()
	defer w.Close()
	projected := w.Small(k.Left.Cols, k.Right.Cols)
	w.SampleCross(projected, k.Left, k.Scores)
	w.KeepInFirst(projected)
	svd := Decompose(w, projected)
	w.SampleSumMatrix(svd.Scores)
	r := svd.Rank(Noise(w, k.x))
	ritz := Ritz{outer.As(device.Float64, svd.Scores.ColRange(0, r).T()), outer.As(device.Float64, svd.Basis.RowRange(0, r)), svd.Values[:r]}
	w.ScaleRows(ritz.Left, host.Inverse(ritz.Values))
	return ritz
}

// Complement returns orthonormal columns that span what the orthonormal basis misses of the given ones.
// It leaves out whatever is only their rounding.
func Complement(outer *device.Work, basis, columns device.Matrix) device.Matrix {
	w := outer.Scope()
	defer w.Close()
	rest := w.As(basis.Precision, columns)
	w.ScaleColumns(rest, host.Map(w.ColumnSquares(rest), func(square float64) float64 {
		if square == 0 {
			return 0
		}
		return 1 / math.Sqrt(square)
	}))

	// The second pass removes what cancellation left. A direction that shrinks again there was nothing else.
	for _, least := range []float64{Noise(w, rest), 0.5} {
		if rest.Cols == 0 {
			break
		}
		ProjectOut(w, rest, basis)
		svd := Decompose(w, rest)
		kept := floats.Count(func(v float64) bool { return v > least }, svd.Values)
		rest = svd.Scores.ColRange(0, kept)
		w.ScaleColumns(rest, host.Inverse(svd.Values[:kept]))
	}
	return outer.As(rest.Precision, rest)
}

// ProjectOut removes from each column its part in the span of the orthonormal basis.
func ProjectOut(w *device.Work, columns, basis device.Matrix) {
	overlap := w.Overlap(basis, columns)
	defer w.Free(overlap)
	w.Multiply(columns, -1, basis, overlap, 1)
}

// FillNormal sets each entry to a standard normal draw.
func FillNormal(w *device.Work, dst device.Matrix, random *rand.Rand) {
	w.Fill(dst, func(row []float64, _ int) {
		for j := range row {
			row[j] = random.NormFloat64()
		}
	})
}
