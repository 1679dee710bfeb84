package device

// Session is one computation on a back end, used only from the goroutine that opened it. Its
// operations report failure through [Fail]. They may be asynchronous, but take
// effect in order. A matrix that is written has contiguous rows.
type Session interface {
	Kernels

	// Alloc returns a matrix of zeros, with contiguous rows.
	Alloc(p Precision, rows, cols int) Matrix
	Free(m Matrix)
	// Detach takes a matrix from Alloc out of the session. Any later session on the same hardware can use it,
	// until it is released. That may be done from any goroutine, and again to no effect.
	Detach(m Matrix) (release func() error)
	// Room returns the bytes that can still be allocated. The caller says how many of them it will want.
	Room(wanted int64) int64
	// Upload and Download exchange a matrix with contiguous rows for its entries, row by row.
	Upload(dst Matrix, src []float64)
	Download(dst []float64, src Matrix)
	// UploadFloat32 is Upload for a float32 dst. It keeps every bit.
	UploadFloat32(dst Matrix, src []float32)

	// Gram sets the float64 dst to aᵀa, multiplying and summing in float64.
	Gram(dst, a Matrix)
	// Cross sets the float64 dst to aᵀb, multiplying blocks of rows in their own precision, and adding those in float64.
	Cross(dst, a, b Matrix)
	// WeightedGrams sets row j of dst to a·diag(1/dⱼ)·aᵀ, in the order of [Packed], for each row dⱼ of the
	// positive divisors. All are float64, with contiguous rows.
	WeightedGrams(dst, a, divisors Matrix)
	// GroupSums sets row g of the float64 dst to the sum of the rows of x that are in group g.
	// The column groups holds whole numbers below dst's height, in x's precision.
	GroupSums(dst, x, groups Matrix)
	// Totals returns the sum and the largest entry of each column. A NaN shows in the sum.
	Totals(sums, largest []float64, a Matrix)

	// Eigen overwrites the symmetric float64 a with its eigenvectors, as rows,
	// and returns the eigenvalues, largest first.
	Eigen(values []float64, a Matrix)
	// Orthonormalize replaces the rows of the wide float64 a by the Q of their QR factorisation.
	Orthonormalize(a Matrix)
	// Solve sets b ← b·a⁻¹ by Cholesky, in float64, and spoils the symmetric a.
	// If a is not positive definite it returns false and leaves b alone.
	Solve(a, b Matrix) bool

	// Blocks plans sweeps over n samples that touch the given bytes for each
	// sample, besides the bytes that all samples share.
	Blocks(n, sampleBytes, sharedBytes int) Blocks
	// Sweep calls step on blocks that cover the samples [start, end), maybe at
	// the same time. A chain of kernels then runs while its block is in cache.
	Sweep(plan Blocks, start, end int, step func(Kernels, Block))
	// Recode is one sweep, and so may hold neither the targets nor the fit for more than a block. [Recoding.Steps] is its plain form.
	Recode(r Recoding)

	// Wait returns when all earlier operations are done.
	Wait()
	Close() error
}

// Kernels are the operations in which each row is independent of the others.
// All matrices of a call have one precision, except in Copy. In all but
// Multiply and TopK, an output may be the very same view as an input.
// Norms, Target, Shrink, ShrinkToTarget and Ascend take only contiguous rows.
type Kernels interface {
	// Multiply sets dst = alpha·a·b + beta·dst, and does not read dst when beta is 0.
	Multiply(dst Matrix, alpha float64, a, b Matrix, beta float64)

	// Copy sets dst = x, converting the precision. Here and in Add, Times and Min,
	// an input with one row or one column is repeated to fit.
	Copy(dst, x Matrix)
	// Add sets dst = a·x + b·y.
	Add(dst Matrix, a float64, x Matrix, b float64, y Matrix)
	// Times sets dst = x∘y.
	Times(dst, x, y Matrix)
	// Min sets dst to y where that is less than x, and elsewhere to x.
	Min(dst, x, y Matrix)
	// MaskMissing sets each NaN of x to 0. It sets present, which has the same shape, to 0 there and to 1 elsewhere.
	MaskMissing(x, present Matrix)
	// Divide sets dst = x/y, or 0 where y is 0. All three have one shape.
	Divide(dst, x, y Matrix)
	// Exp sets dst = eˣ, with x held from [MinExponent] to 0. NaN stays NaN. Both have one shape.
	Exp(dst, x Matrix)
	// Norms sets the column dst to each row's term of ‖x‖: its length, or its absolute sum.
	Norms(dst, x Matrix, norm Norm)
	// TopK finds the k largest entries of each row of the finite x, where k is at most its width. The k columns
	// of values get them in falling order, and those of places their columns. Of equal entries, the first comes first.
	TopK(values, places, x Matrix)

	// Target sets dst = x − E + Ψ/μ, with E and Ψ/μ read from t.
	Target(dst, x, t Matrix, split Split)
	// Shrink sets t = θ(x − fit) + (1 − θ)E + Ψ/μ, which updates both E and Ψ. The three
	// columns of stats get the squared change in Ψ/μ, the norm of the new E, and the squared change in E.
	Shrink(t, x, fit Matrix, split Split, stats Matrix)
	// ShrinkToTarget is Shrink, and then overwrites fit with the Target of the new t, read as [Split.Settled] says.
	// That spares a card two passes over its memory.
	ShrinkToTarget(t, x, fit Matrix, split Split, stats Matrix)
	// Blend sets dst = scale∘(ĵ − Ψ/μ) + weight∘g, for rows scale and weight.
	Blend(dst, j, m, dual Matrix, link Link, scale, g, weight Matrix)
	// Ascend sets dual = Ψ/μ + w − ĵ, and then m = w + NextCarry·dual. The three
	// columns of stats get ‖w − j‖², ‖w − last‖² and ‖w‖².
	Ascend(dual, m, w, j Matrix, link Link, stats Matrix)
}

// Norm is the measure of the errors.
type Norm int

// The norms.
const (
	L21 Norm = iota // the sum of the rows' lengths
	L1              // the sum of the entries' sizes
)

// Split says how one matrix T holds both the errors and their multiplier. With
// clip the projection on the dual norm's ball of radius Limit,
//
//	E = T − clip(T),   Ψ/μ = Carry·clip(T).
type Split struct {
	Norm      Norm
	Limit     float64 // λ over the μ that made T
	Carry     float64 // that μ over the present one
	NextLimit float64 // the Limit of the T that Shrink makes
	Relax     float64 // θ, the over-relaxation; 1 for none
}

// Advance moves on to a step whose threshold is limit.
func (s *Split) Advance(limit float64) {
	s.Limit, s.NextLimit, s.Carry = s.NextLimit, limit, limit/s.NextLimit
}

// Settled says how to read the T that Shrink made, before μ changes.
func (s Split) Settled() Split { return Split{Norm: s.Norm, Limit: s.NextLimit, Carry: 1} }

// Link says how two matrices, m and dual, hold the last iterate and the
// multiplier of the constraint w = j:
//
//	Ψ/μ = Carry·dual,   last = m − Ψ/μ,   ĵ = θ·j + (1 − θ)·last.
type Link struct {
	Carry     float64 // the μ that made dual over the present one
	NextCarry float64 // the present μ over the next
	Relax     float64 // θ
}

// Blocks is a plan for sweeps.
type Blocks struct {
	Rows    int // samples in a block
	Workers int // blocks in progress at once
}

// Block is the samples [Start, End) of a sweep.
type Block struct {
	Start, End int
	Slot       int // its first row in scratch matrices
}

// Of returns the block's rows of a matrix with a row for every sample.
func (b Block) Of(m Matrix) Matrix { return m.RowRange(b.Start, b.End) }

// In returns the block's private rows of a matrix from [Work.Scratch].
func (b Block) In(scratch Matrix) Matrix { return scratch.RowRange(b.Slot, b.Slot+b.End-b.Start) }

// MinExponent keeps the results of Exp above 4e-18. A product of two is then never subnormal, even in float32.
const MinExponent = -40

// Packed returns the place of entry (i, j) of a symmetric matrix whose lower triangle is stored row by row.
// Packed(m, 0) is thus the size of one of order m.
func Packed(i, j int) int {
	row := max(i, j)
	return row*(row+1)/2 + min(i, j)
}
