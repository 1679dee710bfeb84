package separate

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// basis spans a subspace for rows whose entries are first divided by their units.
type basis struct {
	rows  *mat.Dense // orthonormal, after that division
	units []float64
}

func newBasis(outer *device.Work, spanning *mat.Dense, units []float64) basis {
	w := outer.Scope()
	defer w.Close()
	rows := w.Put(device.Float64, spanning)
	w.ScaleColumns(rows, host.Inverse(units))
	w.Orthonormalize(rows)
	return basis{w.Get(rows), units}
}

// coordinatesOf returns those of rows, by least squares.
func (b basis) coordinatesOf(rows *mat.Dense) *mat.Dense {
	return host.Mul(host.ScaledColumns(rows, host.Inverse(b.units)), b.rows.T())
}

// inUnits returns the rows that take coordinates back to the data's units.
func (b basis) inUnits() *mat.Dense { return host.ScaledColumns(b.rows, b.units) }

// leverages returns each entry's share in its own fit.
func (b basis) leverages() []float64 { return host.ColumnDots(b.rows, b.rows) }

// resident is a basis on the device, laid out both ways, since each step multiplies by it and by its transpose.
type resident struct{ rows, columns device.Matrix }

func (b basis) upload(w *device.Work) resident {
	rows := w.Put(w.Precision, b.rows)
	return resident{rows, w.As(w.Precision, rows.T())}
}

// farthestIn bounds an entry over its unit, so that sums of squares stay in range.
func farthestIn(p device.Precision) float64 {
	if p == device.Float32 {
		return 1e14
	}
	return 1e100
}

const (
	// cappedMean is E min(|z|, jobs.ScaleCap) for a standard normal z, which makes a scale a deviation.
	cappedMean = 0.7393
	// mostLeverage keeps the correction finite for an entry that decides its own fit.
	mostLeverage = 0.999
	// stride lengthens each step, since Tukey's function has a mean slope of 0.76. Below 2 it cannot diverge.
	stride = 1.3
)

// regression is some rows on the device, each to be fitted by its own coordinates.
type regression struct {
	w                   *device.Work
	x, present          device.Matrix // present is empty without missing values
	coordinates, scales device.Matrix // the scales are as jobs.TukeyPsi takes them
	residuals, moves    device.Matrix // scratch
}

// applyPsi sets the residuals, without the gross ones, and moves their scales a step.
func (r *regression) applyPsi(basis device.Matrix) {
	r.w.Copy(r.residuals, r.x)
	r.w.Multiply(r.residuals, -1, r.coordinates, basis, 1)
	if !r.present.Empty() {
		r.w.Times(r.residuals, r.residuals, r.present)
	}
	jobs.Of[jobs.Separation](r.w).TukeyPsi(r.residuals, r.scales)
}

// descend sets the moves to a step towards the least Σ ρ(residual/scale), for Tukey's ρ.
func (r *regression) descend(basis resident) {
	r.applyPsi(basis.rows)
	r.w.Multiply(r.moves, stride, r.residuals, basis.columns, 0)
}

// scaleWeight turns a sum of capped residuals into a deviation. The fit has used up an entry for each coordinate.
func scaleWeight(present float64, rank int) float64 {
	return 1 / (cappedMean * math.Sqrt(max(present, 1)*max(present-float64(rank), 1)))
}
