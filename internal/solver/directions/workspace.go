package directions

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// workspace is a set's memory on the device, for one width.
type workspace struct {
	scope *device.Work // which owns it

	// The stack is the next three, and then A. One product gives the inner products of the next directions with all four.
	stack    device.Matrix
	next     device.Matrix // w×m, neither of unit length nor in order
	divided  device.Matrix // next/D
	weighted device.Matrix // next∘S²

	diagonal device.Matrix // D = 1/σ + μS², w×m
	outbox   device.Matrix // one row, which holds what the host is to download
}

// products are what the host knows of some directions A.
type products struct {
	plain    *mat.Dense // AAᵀ
	weighted *mat.Dense // A·diag(S²)·Aᵀ
	reach    *mat.Dense // FAᵀ
}

// survey is all that measure finds of the next directions. It is in scratch memory.
type survey struct {
	products
	divided      *mat.Dense // (next/D)·nextᵀ
	dividedReach *mat.Dense // F·(next/D)ᵀ
	present      *mat.Dense // A·nextᵀ
}

// reserve makes a new workspace, for as many directions as there are weights. The caller closes the last one's scope.
func (s *Set) reserve() {
	w, width, m, f := s.w.Scope(), s.Width(), s.f.Cols, s.f.Rows
	stack := w.Small(4*width, m)
	s.workspace = workspace{
		scope: w, stack: stack,
		next: stack.RowRange(0, width), divided: stack.RowRange(width, 2*width), weighted: stack.RowRange(2*width, 3*width),
		diagonal: w.Small(width, m),
		outbox:   w.Small(1, width*max(4*width+2*f, f+device.Packed(f, 0))),
	}
	s.Rows = stack.RowRange(3*width, 4*width)
}

// setRows takes the directions from the host.
func (s *Set) setRows(rows *mat.Dense) {
	s.w.Upload(s.next, rows.RawMatrix().Data)
	found := s.measure()
	s.products = products{host.Clone(found.plain), host.Clone(found.weighted), host.Clone(found.reach)}
	s.w.Copy(s.Rows, s.next)
}

// measure surveys the next directions, in one download. All processes take the first one's.
func (s *Set) measure() survey {
	w, width, f := s.w, s.Width(), s.f.Rows
	w.TakeFirstMatrix(s.next)
	w.Divide(s.divided, s.next, s.diagonal)
	w.Times(s.weighted, s.next, s.squares)
	split, end := 4*width*width, (4*width+2*f)*width
	w.Multiply(s.outbox.ColRange(0, split).Reshape(4*width, width), 1, s.stack, s.next.T(), 0)
	w.Multiply(s.outbox.ColRange(split, end).Reshape(f, 2*width), 1, s.f, s.stack.RowRange(0, 2*width).T(), 0)

	values := s.download(s.outbox.ColRange(0, end)).RawRowView(0)
	w.TakeFirst(values)
	square := func(place int) *mat.Dense { return host.Dense(width, width, values[place*width*width:][:width*width]) }
	ofF := host.Dense(f, 2*width, values[split:])
	return survey{
		products:     products{plain: square(0), weighted: square(2), reach: ofF.Slice(0, f, 0, width).(*mat.Dense)},
		divided:      square(1),
		dividedReach: ofF.Slice(0, f, width, 2*width).(*mat.Dense),
		present:      square(3),
	}
}

func (s *Set) download(m device.Matrix) *mat.Dense {
	copied := s.scratch.matrix(m.Rows, m.Cols)
	s.w.Download(copied.RawMatrix().Data, m)
	return copied
}

// multiply sets dst = alpha·small·b + beta·dst, for a small matrix on the host.
func (s *Set) multiply(dst device.Matrix, alpha float64, small *mat.Dense, b device.Matrix, beta float64) {
	onDevice := s.w.Small(small.Dims())
	defer s.w.Free(onDevice)
	s.w.Upload(onDevice, small.RawMatrix().Data)
	s.w.Multiply(dst, alpha, onDevice, b, beta)
}
