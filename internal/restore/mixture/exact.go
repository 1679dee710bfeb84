package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// exact gives each sample the precision that its own present entries imply, and each column likewise.
//
// With a the loadings of a column, ψ its noise and z = (v, 1), an entry's NLL is (x − aᵀz)²/ψ + log ψ.
// That is a quadratic form in v, and also one in a. The sum of these forms over a sample's entries, or over a
// column's, is a product of matrices, and jobs.Posterior solves them all. A round costs n·d·K·rank².
type exact struct {
	w       *device.Work
	parts   []exactPart
	rank, d int

	// The samples' forms are onPresent·present + onValues·values + onSquares·values².
	// The last two reach only their last rows.
	onPresent, onValues, onSquares device.Matrix
	forms, squares                 device.Matrix // scratch
	// sums hold each column's Σ zzᵀ, Σ xz and Σ x², which are packed as its form is. Their last column is over all samples.
	sums device.Matrix
}

// exactPart is a subspace while it is learnt.
type exactPart struct {
	weight  float64
	noise   []float64
	columns *mat.Dense // each one's E[aaᵀ], E[a] and 1, packed
	// latent is the prior of v. Learning it, and not holding it standard, keeps EM quick when there
	// is little noise (parameter expansion; Liu, Rubin and Wu, 1998).
	latent gaussian
}

func newExact(w *device.Work, m Mixture, data *samples) *exact {
	e := &exact{w: w, rank: m.Rank(), d: m.width()}
	for _, s := range m {
		columns := mat.NewDense(device.Packed(e.rank+2, 0), e.d, nil)
		for p := range e.rank + 1 {
			columns.SetRow(device.Packed(e.rank+1, p), s.loading(p))
		}
		floats.AddConst(1, columns.RawRowView(device.Packed(e.rank+1, e.rank+1)))
		part := exactPart{weight: s.Weight, noise: s.Noise, columns: columns, latent: standardNormal(e.rank)}
		part.dropVariance()
		e.parts = append(e.parts, part)
	}
	count := len(m)
	formRows := device.Packed(e.rank+1, 0) * count
	size := data.blockSize(w, formRows+e.d)
	e.onPresent = w.Small(formRows, e.d+1)
	e.onValues = w.Small((e.rank+1)*count, e.d)
	e.onSquares = w.Small(count, e.d)
	e.forms = w.Small(formRows, size)
	e.squares = w.Small(e.d, size)
	e.upload()
	return e
}

func (e *exact) blockSize() int { return e.forms.Cols }

// loading returns E[aₚ] for each column.
func (p *exactPart) loading(index int) []float64 {
	return p.columns.RawRowView(device.Packed(len(p.latent.mean)+1, index))
}

// dropVariance takes the loadings as known, so that E[aaᵀ] = aaᵀ.
func (p *exactPart) dropVariance() {
	for i := range len(p.latent.mean) + 1 {
		for j := range i + 1 {
			floats.MulTo(p.columns.RawRowView(device.Packed(i, j)), p.loading(i), p.loading(j))
		}
	}
}

// upload sets what each entry adds to its sample's form vᵀPv − 2hᵀv + c. With a = (b, centre),
//
//	P += bbᵀ/ψ,   h += (x − centre)·b/ψ,   c += (x − centre)²/ψ + log ψ.
func (e *exact) upload() {
	count, d := len(e.parts), e.d
	firstOfPull, corner := device.Packed(e.rank, 0), device.Packed(e.rank, e.rank)
	inverses, priors := make([][]float64, count), make([][]float64, count)
	for k, part := range e.parts {
		inverses[k] = host.Inverse(part.noise)
		priors[k] = part.latent.form()
		priors[k][corner] -= 2 * math.Log(part.weight)
	}
	e.w.Fill(e.onPresent, func(row []float64, at int) {
		entry, k := at/count, at%count
		host.Vector().Times(row[:d], e.parts[k].columns.RawRowView(entry), inverses[k])
		stiffen(row[:d], entry, e.rank)
		if entry == corner {
			floats.Add(row[:d], host.Map(e.parts[k].noise, math.Log))
		} else if entry >= firstOfPull {
			floats.Scale(-1, row[:d])
		}
		row[d] = priors[k][entry]
	})
	e.w.Fill(e.onValues, func(row []float64, at int) {
		p, k := at/count, at%count
		host.Vector().Times(row, e.parts[k].loading(p), inverses[k])
		if p == e.rank {
			floats.Scale(-2, row)
		}
	})
	e.w.Fill(e.onSquares, func(row []float64, k int) { copy(row, inverses[k]) })
}

// stiffen raises the entries if they are on the diagonal of a P of the given order. With little noise
// a prior is lost in P's rounding error, which could then leave a pivot below 0.
func stiffen(entries []float64, entry, order int) {
	const aboveRounding = 1e-13
	for p := range order {
		if entry == device.Packed(p, p) {
			floats.Scale(1+aboveRounding, entries)
		}
	}
}

func lastRows(m device.Matrix, rows int) device.Matrix { return m.RowRange(m.Rows-rows, m.Rows) }

func (e *exact) infer(part block, nlls device.Matrix) device.Matrix {
	w := e.w
	forms, squares := e.forms.ColRange(0, part.count()), e.squares.ColRange(0, part.count())
	w.Times(squares, part.values, part.values)
	w.Multiply(forms, 1, e.onPresent, part.present, 0)
	w.Multiply(lastRows(forms, e.onValues.Rows), 1, e.onValues, part.values, 1)
	w.Multiply(lastRows(forms, e.onSquares.Rows), 1, e.onSquares, squares, 1)
	jobs.Of[jobs.Mixture](w).Posterior(forms, nlls)
	return forms
}

func (e *exact) collect(part block, moments device.Matrix) {
	w, count := e.w, len(e.parts)
	if e.sums.Empty() {
		e.sums = w.Small(device.Packed(e.rank+2, 0)*count, e.d+1)
	}
	coordinates, responsibilities := lastRows(moments, (e.rank+1)*count), lastRows(moments, count)
	crosses := e.sums.RowRange(moments.Rows, moments.Rows+coordinates.Rows)
	w.Multiply(e.sums.RowRange(0, moments.Rows), 1, moments, part.present.T(), 1)
	w.Multiply(crosses.ColRange(0, e.d), 1, coordinates, part.values.T(), 1)
	w.Multiply(lastRows(e.sums, count).ColRange(0, e.d), 1, responsibilities, e.squares.ColRange(0, part.count()).T(), 1)
}

func (e *exact) update(plan Plan) {
	w := e.w.Scope()
	defer w.Close()
	count, d := len(e.parts), e.d
	sums := w.Get(e.sums)
	w.Scale(e.sums, 0)
	sumsOf := func(k int) func(entry int) []float64 {
		return func(entry int) []float64 { return sums.RawRowView(entry*count + k) }
	}

	// A column's form is its sums over ψ, plus the prior of its loadings.
	inverses, priors := make([][]float64, count), make([][]float64, count)
	for k := range e.parts {
		part := &e.parts[k]
		part.updateLatent(sumsOf(k))
		inverses[k] = host.Inverse(part.noise)
		priors[k] = part.priorOfLoadings(plan.Cautious).form()
	}
	forms := w.Small(e.sums.Rows, d)
	w.Fill(forms, func(row []float64, at int) {
		host.Vector().Times(row, sums.RawRowView(at)[:d], inverses[at%count])
		stiffen(row, at/count, e.rank+1)
		floats.AddConst(priors[at%count][at/count], row)
	})
	jobs.Of[jobs.Mixture](w).Posterior(forms, w.Small(count, d))

	total := 0.0
	for k := range e.parts {
		part := &e.parts[k]
		w.Download(part.columns.RawMatrix().Data, forms.Every(k, count))
		if !plan.Cautious {
			part.dropVariance()
		}
		part.updateNoise(sumsOf(k), plan)
		total += part.weight
	}
	for k := range e.parts {
		e.parts[k].weight /= total
	}
	e.upload()
}

// updateLatent leaves the count of the subspace's samples in its weight.
func (p *exactPart) updateLatent(sums func(entry int) []float64) {
	rank, d := len(p.latent.mean), len(p.noise)
	overall := unpacked(rank+1, func(entry int) float64 { return sums(entry)[d] })
	p.weight = overall.At(rank, rank) + leastMembers
	overall.Add(overall, p.latent.moments()) // as one more sample, so that an empty subspace keeps a prior
	p.latent = gaussianOf(overall)
}

// priorOfLoadings is what the columns have in common (empirical Bayes), or without caution is almost flat.
func (p *exactPart) priorOfLoadings(isCautious bool) gaussian {
	const (
		vagueColumns = 2   // imagined beside the real ones, or a few of those would make too sure a prior
		flatness     = 1e6 // in variances of a column
	)
	// The loadings of a vague column could point anywhere, and explain a variance of 1.
	order := len(p.latent.mean) + 1
	vague := standardNormal(order)
	vague.covariance, _ = invert(p.latent.moments())
	if !isCautious {
		vague.covariance.Scale(flatness, vague.covariance)
		return vague
	}
	vague.covariance.Scale(1/float64(order), vague.covariance)
	sums := vague.moments()
	sums.Scale(vagueColumns, sums)
	sums.Add(sums, unpacked(order+1, func(entry int) float64 { return floats.Sum(p.columns.RawRowView(entry)) }))
	return gaussianOf(sums)
}

// updateNoise takes each column's Σ E(x − aᵀz)² = Σ x² − 2·E[a]ᵀ·Σ xz + tr(E[aaᵀ]·Σ zzᵀ).
func (p *exactPart) updateNoise(sums func(entry int) []float64, plan Plan) {
	rank, d := len(p.latent.mean), len(p.noise)
	onDiagonal, offDiagonal := make([]float64, d), make([]float64, d)
	for i := range rank + 2 {
		if i == rank+1 { // the row of the cross terms, which are subtracted
			floats.Scale(-1, offDiagonal)
		}
		for j := range i + 1 {
			entry, sum := device.Packed(i, j), offDiagonal
			if j == i {
				sum = onDiagonal
			}
			host.Vector().AddTimes(sum, p.columns.RawRowView(entry), sums(entry)[:d])
		}
	}
	floats.AddScaled(onDiagonal, -2, offDiagonal)
	p.noise = plan.noise(onDiagonal, sums(device.Packed(rank, rank))[:d])
}

func (e *exact) mixture() (m Mixture) {
	for _, part := range e.parts {
		first := device.Packed(e.rank+1, 0)
		centre, basis := part.latent.standardised(host.Clone(host.RowRange(part.columns, first, first+e.rank+1)))
		m = append(m, Subspace{Weight: part.weight, Centre: centre, Basis: basis, Noise: part.noise})
	}
	return m
}
