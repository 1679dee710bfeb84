package descriptor

import (
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/fourier"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// plane is a matrix of pixels, or of what is computed from them.
type plane = blas.Matrix[float32]

// workspace is what one thread reuses from image to image.
type workspace struct {
	*blas.Engine[float32]
	grids   map[int]*fourier.Grid // by their sides
	buffers [][]float32
	taken   int // of the buffers
}

func newWorkspace() *workspace {
	return &workspace{Engine: host.NewSingleEngine(), grids: map[int]*fourier.Grid{}}
}

// reset takes back all the planes.
func (s *workspace) reset() { s.taken = 0 }

// plane returns zeros, which last until the next reset.
func (s *workspace) plane(rows, cols int) plane {
	zeros := s.room(rows, cols)
	clear(zeros.Data)
	return zeros
}

// room is plane for a caller that writes every entry.
func (s *workspace) room(rows, cols int) plane {
	if s.taken == len(s.buffers) {
		s.buffers = append(s.buffers, nil)
	}
	s.taken++
	return blas.Dense(rows, cols, blas.Grow(&s.buffers[s.taken-1], rows*cols))
}

func (s *workspace) product(a, b plane) plane {
	c := s.room(a.Rows, b.Cols)
	s.Multiply(c, 1, a, b, 0)
	return c
}

// grid returns one that is cleared.
func (s *workspace) grid(side int) *fourier.Grid {
	if s.grids[side] == nil {
		s.grids[side] = fourier.NewGrid(host.Kernels(), side)
	}
	s.grids[side].Clear()
	return s.grids[side]
}

// addTo sets dst += weight·x.
func (s *workspace) addTo(dst []float32, weight float32, x []float32) {
	s.Axpby(dst, 1, dst, weight, x)
}

// mirrored returns x with a margin on every side, in which it is reflected as often as need be.
func (s *workspace) mirrored(x plane, margin int) plane {
	padded := s.room(x.Rows+2*margin, x.Cols+2*margin)
	for y := range padded.Rows {
		mirrorRow(padded.Row(y), x.Row(reflected(y-margin, x.Rows)))
	}
	return padded
}

// mirrorRow puts row in the middle of dst, and its reflections on both sides.
func mirrorRow(dst, row []float32) {
	margin := (len(dst) - len(row)) / 2
	copy(dst[margin:], row)
	for x := range margin {
		dst[x] = row[reflected(x-margin, len(row))]
		dst[margin+len(row)+x] = row[reflected(len(row)+x, len(row))]
	}
}

// reflected maps any place to [0, n), as mirrors at both edges would.
func reflected(at, n int) int {
	at = wrapped(at, 2*n)
	return min(at, 2*n-1-at)
}

// wrapped returns at modulo n, which is never negative.
func wrapped(at, n int) int { return (at%n + n) % n }

func tabulate(rows, cols int, entry func(i, j int) float64) plane {
	table := blas.Dense(rows, cols, make([]float32, rows*cols))
	for at := range table.Data {
		table.Data[at] = float32(entry(at/cols, at%cols))
	}
	return table
}
