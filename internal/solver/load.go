package solver

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// putInUnit returns x on the device, in the working precision, divided by a power of two that keeps its squares in range.
// All shards get the same unit. It fails unless they are all finite.
func putInUnit(w *device.Work, x mat.Matrix) (scaled device.Matrix, unit float64) {
	if exact, unit, ok := putAsGiven(w, x); ok {
		if exact.Precision == w.Precision {
			return exact, unit
		}
		defer w.Free(exact)
		return w.As(w.Precision, exact), unit
	}
	largest, err := host.MaxAbs("X", x)
	device.Fail(err)
	unit = host.PowerOfTwo(w.Agree(largest))
	return putDivided(w, x, unit), unit
}

// putAsGiven is putInUnit in x's own precision. It finds the unit on the device, from the largest mean size of a sample's entries.
// That spares the host all arithmetic. It is for float32, and for what is on the device already.
// It declines data that are not finite, whose place the host can name, and those near the ends of float32's range.
func putAsGiven(w *device.Work, x mat.Matrix) (exact device.Matrix, unit float64, ok bool) {
	given, isHere := w.View(x)
	switch _, isSingle := x.(*host.Float32); {
	case isHere && given.ColStep == 1: // one pass both copies and scales it
		exact = w.Alloc(given.Precision, given.Rows, given.Cols)
	case isHere:
		exact = w.As(given.Precision, given)
		given = exact
	case isSingle:
		exact = w.Put(device.Float32, x)
		given = exact
	default:
		return exact, 0, false
	}
	sizes := w.Alloc(given.Precision, given.Rows, 1)
	defer w.Free(sizes)
	w.Norms(sizes, given, device.L1)
	sum, largest := []float64{0}, []float64{0}
	w.Totals(sum, largest, sizes)
	size := largest[0] / float64(given.Cols)
	if floats.HasNaN(sum) || size < 0x1p-100 || size > 0x1p100 {
		w.Free(exact)
		return exact, 0, false
	}
	unit = host.PowerOfTwo(w.Agree(size))
	w.Add(exact, 1/unit, given, 0, given)
	return exact, unit, true
}

// putDivided returns m/unit on the device. The host divides, so m may be beyond the working precision's range.
func putDivided(w *device.Work, m mat.Matrix, unit float64) device.Matrix {
	return w.Put(w.Precision, host.Edited(m, func(row []float64) { host.Vector().Axpby(row, 1/unit, row, 0, row) }))
}
