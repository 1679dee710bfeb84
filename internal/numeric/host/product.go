package host

import (
	"math"
	"os"
	"runtime"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// Kernels returns all the kernels of this machine.
var Kernels = sync.OnceValue(func() *simd.Set {
	if set, err := simd.Named(os.Getenv("CLRR_KERNEL")); err == nil {
		return set
	}
	return simd.Available()[0] // opening a device reports the bad name
})

// Vector returns the float64 vector kernels.
func Vector() *simd.Kernels[float64] { return &Kernels().F64 }

// Narrow sets dst to x in float32.
func Narrow(dst []float32, x []float64) { Kernels().F32.Narrow(dst, x) }

// NewSingleEngine returns one that multiplies float32 matrices on the caller's goroutine.
func NewSingleEngine() *blas.Engine[float32] {
	return blas.New[float32](Kernels(), 1, func() bool { return false })
}

var engines = sync.Pool{New: func() any {
	return blas.New[float64](Kernels(), runtime.GOMAXPROCS(0), func() bool { return false })
}}

// Mul returns a·b on our kernels. Dense matrices and their transposes are not copied.
func Mul(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	product := Dense(rows, cols, Make[float64](rows*cols))
	multiply(strided(product), strided(a), strided(b))
	return product
}

// ScaledColumns returns m·diag(factors).
func ScaledColumns(m *mat.Dense, factors []float64) *mat.Dense {
	scaled := Clone(m)
	ScaleColumns(scaled, factors)
	return scaled
}

// ScaleColumns sets m ← m·diag(factors).
func ScaleColumns(m *mat.Dense, factors []float64) {
	for i := range m.RawMatrix().Rows {
		Vector().Times(m.RawRowView(i), m.RawRowView(i), factors)
	}
}

// ScaledRows returns diag(factors)·m.
func ScaledRows(m mat.Matrix, factors []float64) *mat.Dense {
	scaled := Clone(m)
	ScaleRows(scaled, factors)
	return scaled
}

// ScaleRows sets m ← diag(factors)·m.
func ScaleRows(m *mat.Dense, factors []float64) {
	for i, factor := range factors {
		floats.Scale(factor, m.RawRowView(i))
	}
}

// ColumnDots returns the diagonal of aᵀb.
func ColumnDots(a, b *mat.Dense) []float64 {
	rows, cols := a.Dims()
	dots := make([]float64, cols)
	for i := range rows {
		Vector().AddTimes(dots, a.RawRowView(i), b.RawRowView(i))
	}
	return dots
}

func multiply(dst, a, b blas.Matrix[float64]) {
	if a.Cols != b.Rows {
		panic(mat.ErrShape)
	}
	engine := engines.Get().(*blas.Engine[float64])
	defer engines.Put(engine)
	engine.Multiply(dst, 1, a, b, 0)
}

func strided(m mat.Matrix) blas.Matrix[float64] {
	var raw blas64.General
	switch m := m.(type) {
	case mat.Transpose:
		return strided(m.Matrix).T()
	case *mat.Dense:
		raw = m.RawMatrix()
	default:
		raw = Clone(m).RawMatrix()
	}
	return blas.Matrix[float64]{Data: raw.Data, Rows: raw.Rows, Cols: raw.Cols, RowStep: raw.Stride, ColStep: 1}
}

// LowRank is the matrix Left·Rightᵀ, or Base minus that, kept as its factors. Where Base has a missing value, it is 0.
type LowRank struct {
	Left, Right *mat.Dense
	Base        mat.Matrix
}

// Dims implements mat.Matrix.
func (m *LowRank) Dims() (rows, cols int) { return m.Left.RawMatrix().Rows, m.Right.RawMatrix().Rows }

// T implements mat.Matrix.
func (m *LowRank) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// At implements mat.Matrix.
func (m *LowRank) At(i, j int) float64 {
	v := Vector().Dot(m.Left.RawRowView(i), m.Right.RawRowView(j))
	if m.Base == nil {
		return v
	}
	if base := m.Base.At(i, j); !math.IsNaN(base) {
		return base - v
	}
	return 0
}

// ReadRows copies the rows [start, end) of m to dst.
func ReadRows(dst []float64, m mat.Matrix, start, end int) {
	_, cols := m.Dims()
	switch m := m.(type) {
	case *LowRank:
		m.readRows(dst, strided(m.Right).T(), start, end)
		return
	case mat.Transpose:
		if _, isDense := m.Matrix.(*mat.Dense); isDense && start < end && cols > 0 {
			to, from := blas.Dense(end-start, cols, dst), strided(m).Slice(start, end, 0, cols)
			InParts(Dense(end-start, cols, dst[:(end-start)*cols]), func(p Part) {
				blas.Copy(to.Slice(p.Start, p.End, 0, cols), from.Slice(p.Start, p.End, 0, cols))
			})
			return
		}
	}
	InParts(RowRange(m, start, end), func(p Part) {
		if dense, isDense := m.(*mat.Dense); isDense && dense.RawMatrix().Stride == cols {
			copy(dst[p.Start*cols:p.End*cols], dense.RawMatrix().Data[(start+p.Start)*cols:])
			return
		}
		for i := p.Start; i < p.End; i++ {
			ReadRow(dst[i*cols:][:cols], m, start+i)
		}
	})
}

// readRows is given Rightᵀ, in whichever layout the caller has it.
func (m *LowRank) readRows(dst []float64, right blas.Matrix[float64], start, end int) {
	block, left := blas.Dense(end-start, right.Cols, dst), strided(m.Left)
	multiply(block, left.Slice(start, end, 0, left.Cols), right)
	if m.Base != nil {
		base := make([]float64, right.Cols)
		for i := range block.Rows {
			ReadRow(base, m.Base, start+i)
			if HasMissing(base) {
				FillMissing(base, block.Row(i))
			}
			Vector().Axpby(block.Row(i), 1, base, -1, block.Row(i))
		}
	}
}

// Batches calls do on the rows of m, some at a time and in order, until it fails. The slices are reused.
// The next rows are read while do, which mostly waits on a file, has the last on another goroutine.
func Batches(m mat.Matrix, do func(rows []float64, start, end int) error) (err error) {
	rows, cols := m.Dims()
	batch := max(min(1<<19/max(cols, 1), rows), 1)
	read := func(dst []float64, start, end int) { ReadRows(dst, m, start, end) }
	if factors, ok := m.(*LowRank); ok && batch < rows && factors.Right.RawMatrix().Cols > 0 {
		right := strided(Clone(factors.Right.T()))
		read = func(dst []float64, start, end int) { factors.readRows(dst, right, start, end) }
	}
	buffer, last := make([]float64, batch*cols), make([]float64, batch*cols)
	var behind sync.WaitGroup
	for start, end := range Spans(rows, batch) {
		read(buffer, start, end)
		behind.Wait()
		if err != nil {
			return err
		}
		filled := buffer[:(end-start)*cols]
		behind.Go(func() { err = do(filled, start, end) })
		buffer, last = last, buffer
	}
	behind.Wait()
	return err
}

// LongestColumn returns the largest length of a column of m.
func LongestColumn(m *mat.Dense) float64 {
	return math.Sqrt(floats.Norm(ColumnDots(m, m), math.Inf(1)))
}
