package cleaner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Steps returns how many bring ADMM's result to within a few thousandths of its limit.
func Steps(norm device.Norm) int { return map[device.Norm]int{device.L1: 40, device.L21: 100}[norm] }

// limitAt returns a step's threshold λ/μ, in units of a sample's typical entry.
// A wide threshold finds the large errors quickly, and a narrow one settles the small ones.
func (c *Cleaner) limitAt(step int) float64 {
	const last = 0.05
	return math.Pow(last, float64(step)/float64(max(c.Steps-1, 1)))
}

// takesFloat32 reports whether ADMM gains by float32 for a centred sample, and loses nothing that shows beside its own
// error. That depends on the sample and the cleaner alone, and so not on the batch.
func (c *Cleaner) takesFloat32(centred []float64) bool {
	const (
		fewestEntries = 4096 // of the basis; a smaller one is quick in any precision
		mostSpread    = 1e3  // of the gains but the last few, which fade out. A head may bring all coordinates to one size.
		mostEntry     = 10   // scaled samples have a length of about 1, and a wild entry would round the others away
	)
	if c.Norm != device.L1 || len(c.Gains)*len(c.Centre) < fewestEntries || c.Gains[0] > mostSpread*c.Gains[len(c.Gains)*3/4] {
		return false
	}
	return !slices.ContainsFunc(centred, func(v float64) bool { return math.Abs(v) > mostEntry })
}

// byADMM solves either norm, with or without missing entries, in w's precision.
func (c *Cleaner) byADMM(w *device.Work, centred mat.Matrix) *mat.Dense {
	n, d := centred.Dims()
	x, isMissing, units := c.upload(w, centred)
	basis, gains := c.padded(w)
	across := w.As(w.Precision, basis.T())
	slackAtOne := w.Row(w.Precision, host.Map(units, func(unit float64) float64 { return unit / c.Lambda })).T() // 1/μ at the threshold 1
	size := device.Size(w.Precision)
	plan := w.Blocks(n, 4*d*size, 2*basis.Rows*d*size)
	coordinates, slacks, zero := w.New(n, basis.Rows), w.Scratch(plan, 1), w.Filled(w.Precision, 0)
	state, work, filled, stats := w.Scratch(plan, d), w.Scratch(plan, d), w.Scratch(plan, d), w.Scratch(plan, 3)
	const relax = 1.8
	w.Sweep(plan, 0, n, func(k device.Kernels, b device.Block) {
		target, t, fit, v, slack := b.Of(x), b.In(state), b.In(work), b.Of(coordinates), b.In(slacks)
		split := device.Split{Norm: c.Norm, NextLimit: c.limitAt(0), Relax: relax}
		k.Copy(t, zero)
		for step := range c.Steps {
			split.Advance(c.limitAt(step))
			k.Add(slack, split.NextLimit, b.Of(slackAtOne), 0, b.Of(slackAtOne))
			k.Target(fit, target, t, split)
			k.Multiply(v, 1, fit, across, 0)
			jobs.Of[jobs.Cleaner](k).Damp(v, gains, slack)
			if step == c.Steps-1 {
				break
			}
			k.Multiply(fit, 1, v, basis, 0)
			if isMissing.Buffer != nil { // an entry that equals its fit has no error
				target = b.In(filled)
				k.Times(target, fit, b.Of(isMissing))
				k.Add(target, 1, target, 1, b.Of(x))
			}
			k.Shrink(t, target, fit, split, b.In(stats))
		}
	})
	w.ScaleRows(coordinates, units)
	return w.Get(coordinates.ColRange(0, len(c.Gains)))
}

// padded returns the basis and the squared gains, with zeros up to a whole number of vectors, which products take fastest.
func (c *Cleaner) padded(w *device.Work) (basis, gainsSquared device.Matrix) {
	const vectorBytes = 64
	lanes, rank := vectorBytes/device.Size(w.Precision), len(c.Gains)
	width := (rank + lanes - 1) / lanes * lanes
	basis, gainsSquared = w.New(width, len(c.Centre)), w.New(1, width)
	w.Copy(basis.RowRange(0, rank), w.Put(w.Precision, c.Basis))
	w.Copy(gainsSquared.ColRange(0, rank), c.gainsSquared(w))
	return basis, gainsSquared
}

// upload scales each sample to a typical error of 1, so that one threshold suits them all, and returns those units.
// A missing entry is 0 in x and 1 in isMissing, which is the zero Matrix if there is none.
func (c *Cleaner) upload(w *device.Work, centred mat.Matrix) (x, isMissing device.Matrix, units []float64) {
	const leastUnit = 1e-30
	n, d := centred.Dims()
	x, units = w.New(n, d), make([]float64, n)
	var missing *mat.Dense
	w.Fill(x, func(row []float64, i int) {
		host.ReadRow(row, centred, i)
		if host.HasMissing(row) {
			if missing == nil {
				missing = mat.NewDense(n, d, nil)
			}
			host.MaskMissing(row, missing.RawRowView(i))
			host.Vector().Affine(missing.RawRowView(i), -1, missing.RawRowView(i), 1)
		}
		units[i] = host.Vector().AbsSum(row) / float64(d)
		if c.Norm == device.L21 {
			units[i] = floats.Norm(row, 2) / 4
		}
		units[i] = max(units[i], leastUnit)
		floats.Scale(1/units[i], row)
	})
	if missing != nil {
		isMissing = w.Put(w.Precision, missing)
	}
	return x, isMissing, units
}
