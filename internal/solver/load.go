package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
)

// load puts the samples on the device, with any missing values filled.
func load(w *device.Work, x mat.Matrix, sup sample.Supervision, form Form) *Instance {
	scaled, unit, isFinite := putInUnit(w, x, form.Fill != nil)
	if isFinite {
		in := newInstance(w, scaled, unit, sup, form)
		in.given = x
		return in
	}
	filled := form.Fill()
	scaled, unit, _ = putInUnit(w, filled, false)
	in := newInstance(w, scaled, unit, sup, form)
	in.given, in.filled = x, filled

	const copies = 4 // the marks, the samples as the loop refills them, and errors among the features
	w.Require(copies * int64(device.Size(w.Precision)) * int64(scaled.Rows) * int64(scaled.Cols))
	in.samples = w.As(w.Precision, scaled)
	in.missing = w.Put(w.Precision, host.Edited(x, func(row []float64) {
		for j, v := range row {
			row[j] = host.Indicator(math.IsNaN(v))
		}
	}))
	return in
}

// putInUnit returns x on the device, in the working precision, divided by a power of two that keeps its squares in range.
// All shards get the same unit. If any is not finite it fails, or if it may decline, all of them do.
func putInUnit(w *device.Work, x mat.Matrix, mayDecline bool) (scaled device.Matrix, unit float64, ok bool) {
	exact, given, size := putAsGiven(w, x)
	if size == 0 {
		var err error
		if size, err = host.MaxAbs("X", x); err != nil && mayDecline {
			size, err = math.Inf(1), nil
		}
		device.Fail(err)
	}
	if size = w.Agree(size); math.IsInf(size, 1) {
		w.Free(exact)
		return scaled, 0, false
	}
	unit = host.PowerOfTwo(size)
	if exact.Buffer == nil {
		return putDivided(w, x, unit), unit, true
	}
	w.Add(exact, 1/unit, given, 0, given)
	if exact.Precision == w.Precision {
		return exact, unit, true
	}
	defer w.Free(exact)
	return w.As(w.Precision, exact), unit, true
}

// putAsGiven returns x on the device in its own precision, room for it once it is scaled, and the largest mean size of a
// sample's entries. That spares the host all arithmetic. It is for float32, and for what is on the device already.
// It returns zeros for data that are not finite, whose place the host can name, and for those near the ends of float32's range.
func putAsGiven(w *device.Work, x mat.Matrix) (exact, given device.Matrix, size float64) {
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
		return device.Matrix{}, device.Matrix{}, 0
	}
	sizes := w.Alloc(given.Precision, given.Rows, 1)
	defer w.Free(sizes)
	w.Norms(sizes, given, device.L1)
	sum, largest := []float64{0}, []float64{0}
	w.Totals(sum, largest, sizes)
	size = largest[0] / float64(given.Cols)
	if floats.HasNaN(sum) || size < 0x1p-100 || size > 0x1p100 {
		w.Free(exact)
		return device.Matrix{}, device.Matrix{}, 0
	}
	return exact, given, size
}

// putDivided returns m/unit on the device. The host divides, so m may be beyond the working precision's range.
func putDivided(w *device.Work, m mat.Matrix, unit float64) device.Matrix {
	return w.Put(w.Precision, host.Edited(m, func(row []float64) { host.Vector().Axpby(row, 1/unit, row, 0, row) }))
}
