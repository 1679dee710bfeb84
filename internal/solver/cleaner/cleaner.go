// Package cleaner cleans samples that the solver never saw.
//
// With C = (ZZᵀ)^½ held fixed, the problem separates by sample:
//
//	minimise over v   ½‖v‖² + λ‖x − centre − basis·diag(gains)·v‖
//
// At the optimum with β = 0, this returns XZ on the training samples.
// It is meant for scaled samples: ℓ2,1 takes an error below about 1e-15 for none.
package cleaner

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// Cleaner is all that is left of a solve. Its size does not depend on n.
type Cleaner struct {
	Centre []float64
	Basis  *mat.Dense // ρ×d, with orthonormal rows
	Gains  []float64
	Lambda float64
	Norm   device.Norm

	Steps int // of ADMM; fixed, so that no sample depends on its batch
}

// New builds the cleaner from J's right factor and singular values.
func New(w *device.Work, space *rowspace.Space, j svt.Factors, lambda float64, norm device.Norm) *Cleaner {
	temp := w.Alone()
	defer temp.Close()
	root := j.Root(temp)
	atoms, centre := space.Atoms(temp, root), temp.Small(1, space.Basis.Cols)
	sums := temp.Product(temp.Row(device.Float64, space.Ones), root.T())
	if square := floats.Dot(w.Values(sums), w.Values(sums)); square > 0 { // the affine constraint fixes v along these
		w.Multiply(centre, 1/square, sums, atoms, 0)
		w.Multiply(atoms, -1, sums.T(), centre, 1)
	}
	svd := linalg.Decompose(temp, atoms)
	rank := svd.Rank(1e-9)
	if space.Affine {
		rank = min(rank, max(len(j.Values)-1, 0))
	}
	return &Cleaner{
		Centre: w.Values(centre), Basis: w.Get(svd.Basis.RowRange(0, rank)), Gains: svd.Values[:rank],
		Lambda: lambda, Norm: norm, Steps: Steps(norm),
	}
}

// Rebuild returns the samples that have these coordinates, as factors.
func (c *Cleaner) Rebuild(coordinates *mat.Dense) *host.LowRank {
	n, rank := coordinates.Dims()
	m := &host.LowRank{Left: host.Dense(n, rank+1, nil), Right: host.Dense(len(c.Centre), rank+1, nil)}
	for i := range n {
		m.Left.RawRowView(i)[copy(m.Left.RawRowView(i), coordinates.RawRowView(i))] = 1
	}
	for p := range rank {
		m.Right.SetCol(p, c.Basis.RawRowView(p))
	}
	m.Right.SetCol(rank, c.Centre)
	return m
}

// Coordinates returns each cleaned sample in the basis. NaN marks a missing
// entry, whose error costs nothing.
func (c *Cleaner) Coordinates(w *device.Work, x mat.Matrix) *mat.Dense {
	n, d := x.Dims()
	coordinates := host.Dense(n, len(c.Gains), nil)
	if len(c.Gains) == 0 {
		return coordinates
	}
	for start, end := range host.Spans(n, max(1<<22/d, 1)) {
		batch := host.Clone(host.RowRange(x, start, end))
		var closedForm, single, iterative []int
		for i := range batch.RawMatrix().Rows {
			row := batch.RawRowView(i)
			floats.Sub(row, c.Centre)
			switch {
			case c.HasClosedForm(row):
				closedForm = append(closedForm, i)
			case w.Info.Precision != device.Float64 && c.takesFloat32(row):
				single = append(single, i)
			default:
				iterative = append(iterative, i)
			}
		}
		solve := func(rows []int, method func(*device.Work, mat.Matrix) *mat.Dense) {
			if len(rows) == 0 {
				return
			}
			temp := w.Scope()
			defer temp.Close()
			solved := method(temp, host.Pick(batch, rows))
			for i, row := range rows {
				coordinates.SetRow(start+row, solved.RawRowView(i))
			}
		}
		solve(closedForm, func(w *device.Work, centred mat.Matrix) *mat.Dense {
			return w.Get(c.byRoot(w, w.Put(w.Precision, centred)))
		})
		solve(single, func(w *device.Work, centred mat.Matrix) *mat.Dense {
			w.Precision = device.Float32
			return c.byADMM(w, centred)
		})
		solve(iterative, c.byADMM)
	}
	return coordinates
}

// HasClosedForm reports whether samples with these values can go to [Cleaner.ClosedForm].
func (c *Cleaner) HasClosedForm(values []float64) bool {
	return c.Norm == device.L21 && len(c.Gains) > 0 && !host.HasMissing(values)
}

// ClosedForm is Coordinates for such samples, on the device and in w's precision.
func (c *Cleaner) ClosedForm(w *device.Work, x device.Matrix) device.Matrix {
	centred := w.New(x.Rows, x.Cols)
	defer w.Free(centred)
	w.Add(centred, 1, x, -1, w.Row(w.Precision, c.Centre))
	return c.byRoot(w, centred)
}

// RebuildOnDevice returns the samples that have these coordinates, in their precision.
func (c *Cleaner) RebuildOnDevice(w *device.Work, coordinates device.Matrix) device.Matrix {
	p := coordinates.Precision
	samples := w.Alloc(p, coordinates.Rows, len(c.Centre))
	w.Copy(samples, w.Row(p, c.Centre))
	if len(c.Gains) > 0 {
		w.Multiply(samples, 1, coordinates, w.Put(p, c.Basis), 1)
	}
	return samples
}

func (c *Cleaner) gainsSquared(w *device.Work) device.Matrix {
	return w.Row(w.Precision, host.Map(c.Gains, func(g float64) float64 { return g * g }))
}

// byRoot solves ℓ2,1, and spoils the centred x.
// Each coordinate shrinks by g²/(g² + t), where t = ‖e‖/λ is a scalar root.
func (c *Cleaner) byRoot(w *device.Work, x device.Matrix) device.Matrix {
	basis, gains := w.Put(w.Precision, c.Basis), c.gainsSquared(w)
	coordinates, outside, t := w.Product(x, basis.T()), w.New(x.Rows, 1), w.New(x.Rows, 1)
	w.Multiply(x, -1, coordinates, basis, 1)
	w.Norms(outside, x, device.L21)
	jobs.Of[jobs.Cleaner](w).Radius(t, coordinates, gains, outside, c.Lambda)
	jobs.Of[jobs.Cleaner](w).Damp(coordinates, gains, t)
	return coordinates
}
