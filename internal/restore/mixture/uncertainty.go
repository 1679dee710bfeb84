package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// moments returns the mean and the variance of each missing value, given the rest of its row.
func (m Mixture) moments(outer *device.Work, x mat.Matrix) (means, variances *mat.Dense) {
	w := outer.Scope()
	defer w.Close()
	data := upload(w, x)
	if !m.shape().suitsOwnPrecisions(highestOwnRank) {
		p := m.infer(w, data, newShared(w, m, data, nil))
		return p.Expected, m.sharedVariances(w, x, p.Responsibilities)
	}
	// With a a column's loadings, E[x²] = Σₖ responsibilityₖ·(aᵀ·E[zzᵀ]·a + ψ).
	e := newExact(w, m, data)
	n, d := x.Dims()
	loadings, onMoments := w.Put(device.Float64, m.stacked()), w.Put(device.Float64, m.squaredLoadings())
	first, second := w.Small(e.blockSize(), d), w.Small(e.blockSize(), d)
	means, variances = host.Dense(n, d, nil), host.Dense(n, d, nil)
	run(w, e, len(m), data, func(part block, moments, _ device.Matrix) {
		mean, square := first.RowRange(0, part.count()), second.RowRange(0, part.count())
		w.Multiply(mean, 1, lastRows(moments, loadings.Rows).T(), loadings, 0)
		w.Multiply(square, 1, moments.T(), onMoments, 0)
		w.Download(means.RawMatrix().Data[part.start*d:][:part.count()*d], mean)
		w.Times(mean, mean, mean)
		w.Add(square, 1, square, -1, mean)
		w.Download(variances.RawMatrix().Data[part.start*d:][:part.count()*d], square)
	})
	variances.Apply(func(_, _ int, v float64) float64 { return max(v, LeastNoise) }, variances) // against rounding
	return means, variances
}

// squaredLoadings has, in the order of the moments on the device, what each adds to E[x²].
func (m Mixture) squaredLoadings() mat.Matrix {
	rank, count := m.Rank(), len(m)
	table := host.Dense(device.Packed(rank+1, 0)*count, m.width(), nil)
	for k, s := range m {
		for p := range rank + 1 {
			for q := range p + 1 {
				row := floats.MulTo(table.RawRowView(device.Packed(p, q)*count+k), s.loading(p), s.loading(q))
				if q < p {
					floats.Scale(2, row)
				}
			}
		}
		floats.Add(table.RawRowView(device.Packed(rank, rank)*count+k), s.Noise)
	}
	return table
}

// sharedVariances takes a sample's present entries as a random share s of all. With UΛUᵀ = Basis·diag(1/ψ)·Basisᵀ, the covariance
// of its v is then U(I + sΛ)⁻¹Uᵀ. At such a rank one subspace has nearly all the responsibility, so their disagreement is left out.
func (m Mixture) sharedVariances(w *device.Work, x mat.Matrix, responsibilities *mat.Dense) *mat.Dense {
	n, d := x.Dims()
	rank, shares := m.Rank(), make([]float64, n)
	host.EachRow(x, func(i int, row []float64) { shares[i] = 1 - float64(floats.Count(math.IsNaN, row))/float64(d) })
	variances := w.Small(n, d)
	for k, s := range m {
		own := w.Scope()
		axes, values := own.Put(device.Float64, s.precision(nil)), make([]float64, rank)
		own.Eigen(values, axes)
		squares := own.Small(rank+1, d) // and last the noise
		along := squares.RowRange(0, rank)
		own.Multiply(along, 1, axes, own.Put(device.Float64, s.Basis), 0)
		own.Times(along, along, along)
		own.Upload(lastRows(squares, 1), s.Noise)
		weights := own.Small(n, rank+1)
		own.Fill(weights, func(row []float64, i int) {
			row[rank] = responsibilities.At(i, k)
			for p, value := range values {
				row[p] = row[rank] / (1 + shares[i]*max(value-1, 0))
			}
		})
		own.Multiply(variances, 1, weights, squares, 1)
		own.Close()
	}
	return w.Get(variances)
}

// draw returns a draw of each missing value given the rest of its row, and their means. By Matheron's rule, a sample y that is drawn
// afresh from a subspace becomes such a draw when it is moved by the conditional mean of x − y.
func (m Mixture) draw(w *device.Work, x *mat.Dense, random *rand.Rand) (draws, means *mat.Dense) {
	n, d := x.Dims()
	p := m.Infer(w, x)
	members := make([][]int, len(m))
	for i := range n {
		k := Pick(p.Responsibilities.RawRowView(i), random)
		members[k] = append(members[k], i)
	}
	draws = host.Dense(n, d, nil)
	for k, rows := range members {
		if len(rows) == 0 {
			continue
		}
		fresh, rest := m[k].sample(len(rows), random), host.Clone(host.Pick(x, rows))
		rest.Sub(rest, fresh)
		centred := Mixture{{Weight: 1, Centre: make([]float64, d), Basis: m[k].Basis, Noise: m[k].Noise}}
		fresh.Add(fresh, centred.Infer(w, rest).Expected)
		for at, i := range rows {
			draws.SetRow(i, fresh.RawRowView(at))
		}
	}
	return draws, p.Expected
}

// Pick draws a place in proportion to the weights. One below 0 counts as 0.
func Pick(weights []float64, random *rand.Rand) int {
	totals := floats.CumSum(make([]float64, len(weights)), host.Map(weights, func(v float64) float64 { return max(v, 0) }))
	drawn := random.Float64() * totals[len(totals)-1]
	return max(slices.IndexFunc(totals, func(total float64) bool { return total > drawn }), 0)
}

// sample draws so many samples.
func (s Subspace) sample(n int, random *rand.Rand) *mat.Dense {
	rank, d := s.Basis.Dims()
	coordinates := host.Dense(n, rank, nil)
	addNoise(coordinates.RawMatrix().Data, slices.Repeat([]float64{1}, n*rank), random)
	samples, deviations := host.Mul(coordinates, s.Basis), host.Map(s.Noise, math.Sqrt)
	for row := range slices.Chunk(samples.RawMatrix().Data, d) {
		floats.Add(row, s.Centre)
		addNoise(row, deviations, random)
	}
	return samples
}

func addNoise(values, deviations []float64, random *rand.Rand) {
	for at, deviation := range deviations {
		values[at] += deviation * random.NormFloat64()
	}
}

// loadingErrors draws the errors of the mixture's loadings, in units of a fill's deviation. Each column is a regression on a
// standard normal v, so each of its loadings is off by one over the root of the number of values that it was learnt from.
func (m Mixture) loadingErrors(counts []float64, random *rand.Rand) (errors Mixture) {
	for _, s := range m {
		deviations := host.Map(counts, func(count float64) float64 { return 1 / math.Sqrt(max(s.Weight*count, 1)) })
		drawn := Subspace{Centre: make([]float64, len(counts)), Basis: host.Dense(m.Rank(), len(counts), nil)}
		for p := range m.Rank() + 1 {
			addNoise(drawn.loading(p), deviations, random)
		}
		errors = append(errors, drawn)
	}
	return errors
}

// Uncertainty is what a model needs to say how sure its fills are. It has an entry for each of the user's columns.
type Uncertainty struct {
	Spread []float64 // the held-out residuals over the deviations that the mixture gave them
	Counts []float64 // of the values that were learnt from
}

// FillWithDeviations is Fill, and returns the deviation of each fill among so many first columns. A date's is in days.
// It is 0 for a value that is present, and NaN for one that stays missing.
func (m *Model) FillWithDeviations(w *device.Work, x *mat.Dense, columns int, u Uncertainty, progress func(done float64)) *mat.Dense {
	n, _ := x.Dims()
	deviations, kept := host.Dense(n, columns, nil), m.Coding.kept()
	m.fillBy(x, m.Coding, progress, func(rows []int, coded mat.Matrix) *mat.Dense {
		means, variances := m.Mixture.moments(w, coded)
		host.EachRow(host.Pick(x, rows), func(at int, given []float64) {
			for place, j := range kept {
				if j < columns && math.IsNaN(given[j]) {
					deviations.Set(rows[at], j, m.Coding.deviation(j, means.At(at, place), u.Spread[j]*math.Sqrt(variances.At(at, place))))
				}
			}
		})
		return means
	})
	for _, j := range labels.Where(columns, func(j int) bool { return math.IsNaN(m.Coding.Centre[j]) }) {
		deviations.SetCol(j, host.Map(mat.Col(nil, j, x), func(v float64) float64 { return 0 * v }))
	}
	return deviations
}

// Draw sets the missing values of x to a draw from their distribution given the rest of their rows. That includes one draw
// of what the data leave unknown of the model, which all rows share, so that Rubin's rules hold.
func (m *Model) Draw(w *device.Work, x *mat.Dense, u Uncertainty, random *rand.Rand) {
	m.drawWith(w, x, u.Spread, m.Mixture.loadingErrors(labels.Pick(u.Counts, m.Coding.kept()), random), random)
}

// drawWith takes the model as known if the errors of its loadings are nil.
func (m *Model) drawWith(w *device.Work, x *mat.Dense, spread []float64, errors Mixture, random *rand.Rand) {
	coding := m.Coding
	coding.Lift = make([]float64, len(coding.Lift)) // which draws have of themselves
	spread = labels.Pick(spread, coding.kept())
	m.fillBy(x, coding, nil, func(_ []int, view mat.Matrix) *mat.Dense {
		coded := host.Clone(view)
		draws, means := m.Mixture.draw(w, coded, random)
		draws.Sub(draws, means)
		if errors != nil {
			_, variances := m.Mixture.moments(w, coded)
			shifts := m.Mixture.inferWith(w, coded, errors).Expected
			host.Vector().AddTimes(draws.RawMatrix().Data, shifts.RawMatrix().Data, host.Map(variances.RawMatrix().Data, math.Sqrt))
		}
		host.ScaleColumns(draws, spread)
		draws.Add(draws, means)
		return draws
	})
}

// Calibrate sets the deviations beside the residuals of the held-out numbers. A column's ratio is drawn towards that of all.
func (v Validation) Calibrate(w *device.Work) Uncertainty {
	const steadying = 20 // entries, whose squares estimate a variance to a third
	d := len(v.counts)
	u := Uncertainty{Spread: slices.Repeat([]float64{1}, d), Counts: v.counts}
	squares, variances, held := make([]float64, d), make([]float64, d), make([]float64, d)
	for _, f := range v.folds {
		coding := f.model.Coding
		means, predicted := f.model.Mixture.moments(w, coding.Encode(f.x))
		kept := coding.kept()
		for _, h := range f.held {
			if place, isKept := slices.BinarySearch(kept, h.Field); isKept && h.Field < coding.Numbers() {
				residual := coding.encoded(h.Field, h.Truth[0]) - means.At(h.row, place)
				squares[h.Field] += residual * residual
				variances[h.Field] += predicted.At(h.row, place)
				held[h.Field]++
			}
		}
	}
	judged, ratios := labels.Where(d, func(j int) bool { return held[j] > 0 }), make([]float64, d)
	for _, j := range judged {
		ratios[j] = squares[j] / variances[j]
	}
	overall := (floats.Dot(held, ratios) + 1) / (floats.Sum(held) + 1)
	for j, count := range held {
		u.Spread[j] = math.Sqrt((count*ratios[j] + steadying*overall) / (count + steadying))
	}
	return u
}

// Draws returns, for each column of numbers, a few draws of each of its held-out entries.
func (v Validation) Draws(w *device.Work, u Uncertainty, random *rand.Rand) [][]float64 {
	const repeats = 4 // which leave the draws' own scatter small beside that of the entries
	draws := make([][]float64, len(v.counts))
	for _, f := range v.folds {
		for range repeats {
			x := host.Clone(f.x)
			f.model.drawWith(w, x, u.Spread, nil, random)
			for _, h := range f.held {
				if h.Field < f.model.Coding.Numbers() {
					draws[h.Field] = append(draws[h.Field], x.At(h.row, h.Field))
				}
			}
		}
	}
	return draws
}
