package host

import (
	"iter"
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// A card ends its share of a job so soon that a pass over the samples on one core takes longer. So such passes are made in parts.

// IsConcurrent reports whether several goroutines may read m at once. A caller's own type may not allow that.
func IsConcurrent(m mat.Matrix) bool {
	switch m := m.(type) {
	case *mat.Dense, *Float32, *Uint8, *Stack, *Sparse, *OneHot:
		return true
	case mat.Transpose:
		return IsConcurrent(m.Matrix)
	case interface{ isConcurrent() bool }: // a Lazy, or a type that embeds one
		return m.isConcurrent()
	default:
		return false
	}
}

// Part is the rows [Start, End) of a matrix.
type Part struct {
	Start, End int
	of         mat.Matrix
}

// Rows yields each row with its number in the matrix. All share one buffer, which the caller may overwrite.
func (p Part) Rows() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		_, d := p.of.Dims()
		row := make([]float64, d)
		for i := p.Start; i < p.End; i++ {
			if ReadRow(row, p.of, i); !yield(i, row) {
				return
			}
		}
	}
}

// MapParts returns what do makes of each part of m, in order. It runs on all cores if m is concurrent.
// The parts depend on m's shape alone, so sums of their results are the same on any machine.
func MapParts[T any](m mat.Matrix, do func(Part) T) []T {
	const (
		fewestEntries = 1 << 15 // which take far longer than handing them to a thread
		fewestRows    = 16      // so that a few rows of scratch for each part are small beside the matrix
		mostParts     = 64
	)
	n, d := m.Dims()
	parts, workers := max(min(n*d/fewestEntries, n/fewestRows, mostParts), 1), 1
	if IsConcurrent(m) {
		workers = runtime.GOMAXPROCS(0)
	}
	results := make([]T, parts)
	parallel.For(workers, parts, func(_, at int) { results[at] = do(Part{n * at / parts, n * (at + 1) / parts, m}) })
	return results
}

// InParts is MapParts without results.
func InParts(m mat.Matrix, do func(Part)) {
	MapParts(m, func(p Part) (none struct{}) {
		do(p)
		return none
	})
}

// EachRow calls do on every row, as [InParts] and [Part.Rows] would.
func EachRow(m mat.Matrix, do func(i int, row []float64)) {
	InParts(m, func(p Part) {
		for i, row := range p.Rows() {
			do(i, row)
		}
	})
}

// SumOverRows adds up what count makes of each row.
func SumOverRows(m mat.Matrix, count func(row []float64) int) int {
	return Sum(MapParts(m, func(p Part) (sum int) {
		for _, row := range p.Rows() {
			sum += count(row)
		}
		return sum
	}))
}
