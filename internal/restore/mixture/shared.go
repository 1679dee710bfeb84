package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// shared gives all the samples in a subspace one covariance for their v, so a round costs only n·d·K·rank.
//
// Without missing values that is exact. With them, each sample's mean v still comes from its own present entries,
// by conjugate gradients, and the covariance is that of a sample with the usual missing values.
type shared struct {
	w          *device.Work // a scope that holds only the room
	current    Mixture
	presence   []float64 // of the usual sample's entries; nil for all 1
	hasMissing bool
	size       int  // of a block
	steps      int  // of conjugate gradients
	mayRound   bool // to float32, as far as the device and the samples go

	*room
}

// room is the subspaces and the scratch on the device, all in one precision.
type room struct {
	precision device.Precision
	parts     []sharedPart

	last                  block         // that was inferred, in this precision
	values, present       device.Matrix // its copy, if it had to be rounded
	coordinates, weighted device.Matrix // z = (v, 1), before and after the responsibilities
	moments               device.Matrix // weighted, in float64
	nll                   device.Matrix
	wide                  device.Matrix // like the values
	narrow                device.Matrix // like v
	descent               descent
}

// sharedPart is a subspace on the device.
type sharedPart struct {
	spread *mat.Dense // Σ, the covariance of v

	system
	centre    device.Matrix
	onPresent device.Matrix // what a present entry adds to the NLL
	residuals device.Matrix // of the last block

	// The sums of z·residual, zzᵀ, residual² and 1.
	crosses, gram, squares, counts device.Matrix
}

// newShared is for learning if it is given the presence of the usual sample's entries. Otherwise
// it works on each sample as it would on that one alone.
func newShared(w *device.Work, m Mixture, data *samples, presence []float64) *shared {
	const (
		mostSize     = 1e10    // of all the entries together, so that no square overflows
		fewestToGain = 1 << 14 // entries of a basis; smaller ones gain by float32 only where float64 is slow
	)
	count, rank, d := len(m), m.Rank(), m.width()
	s := &shared{w: w.Scope(), current: m, presence: presence, hasMissing: data.presentShare() < 1}
	s.size = data.blockSize(w, (count+1)*d+2*count*rank)
	gains := w.Info.GainsByFloat32() || (w.Info.Precision != device.Float64 && rank*d >= fewestToGain)
	s.mayRound = s.hasMissing && gains && floats.Sum(w.RowNorms(data.values, device.L1)) < mostSize
	s.upload()
	return s
}

func newRoom(w *device.Work, p device.Precision, of shape, size int) *room {
	count, rank, d := of.count, of.rank, of.width
	zeros := func(rows, cols int) device.Matrix { return w.Alloc(p, rows, cols) }
	r := &room{
		precision: p, coordinates: zeros((rank+1)*count, size), moments: w.Small((rank+1)*count, size),
		nll: zeros(1, size), wide: zeros(d, size), narrow: zeros(rank, size),
	}
	if p != device.Float64 {
		r.values, r.present, r.weighted = zeros(d, size), zeros(d+1, size), zeros((rank+1)*count, size)
	}
	r.descent = newDescent(w, p, rank, r.wide)
	w.Copy(lastRows(r.coordinates, count), w.Filled(p, 1))
	for range count {
		r.parts = append(r.parts, sharedPart{
			system: system{across: zeros(d, rank), gains: zeros(rank, d), onSquares: zeros(1, d), covariance: zeros(rank, rank)},
			centre: zeros(1, d), onPresent: zeros(1, d+1), residuals: zeros(d, size),
			crosses: zeros(rank+1, d), gram: zeros(rank+1, rank+1), squares: zeros(1, d), counts: zeros(1, d),
		})
	}
	return r
}

func (s *shared) blockSize() int { return s.size }

func (s *shared) mixture() Mixture { return s.current }

func (s *shared) upload() {
	if p := s.precisionNeeded(); s.room == nil || p != s.precision {
		s.w.Close()
		s.room = newRoom(s.w, p, s.current.shape(), s.size)
	}
	for k, subspace := range s.current {
		s.parts[k].upload(s.w, subspace, s.presence)
	}
	s.steps = s.stepsNeeded()
}

// precisionNeeded is float32 while its rounding stays far below the noise. EM moves the loadings
// by sums of the residuals, so they keep digits that those sums lack.
func (s *shared) precisionNeeded() device.Precision {
	// Rounding h moves v by up to 6e-8 over the least noise, which should stay far below v's own deviation.
	const leastNoiseToRound = 1e-4
	isTooQuiet := func(subspace Subspace) bool { return floats.Min(subspace.Noise) < leastNoiseToRound }
	if s.mayRound && !slices.ContainsFunc(s.current, isTooQuiet) {
		return device.Float32
	}
	return device.Float64
}

// stepsNeeded brings the error of v below the noise. With the usual missing values, a step
// takes a digit off its square. A new sample may have worse ones, such as a large block.
func (s *shared) stepsNeeded() int {
	const spareSteps = 6
	quietest := 1.0
	for _, subspace := range s.current {
		quietest = min(quietest, floats.Sum(subspace.Noise)/float64(len(subspace.Noise)))
	}
	steps := 2 + int(-math.Log10(quietest))
	if s.presence == nil {
		return 2*steps + spareSteps
	}
	return steps
}

func (p *sharedPart) upload(w *device.Work, s Subspace, presence []float64) {
	d := len(s.Noise)
	inverses := host.Inverse(s.Noise)
	gains := host.ScaledColumns(s.Basis, inverses)
	var logDeterminant float64
	p.spread, logDeterminant = invert(s.precision(presence))

	// To first order, an entry adds its leverage bᵀΣb/ψ to the logarithm of the precision's determinant.
	leverages := host.ColumnDots(gains, host.Mul(p.spread, s.Basis))
	usual := floats.Sum(leverages)
	if presence != nil {
		usual = floats.Dot(leverages, presence)
	}
	onPresent := append(host.Map(s.Noise, math.Log), logDeterminant-usual-2*math.Log(s.Weight))
	floats.Add(onPresent[:d], leverages)

	w.Upload(p.centre, s.Centre)
	w.Upload(p.across, host.Clone(s.Basis.T()).RawMatrix().Data)
	w.Upload(p.covariance, p.spread.RawMatrix().Data)
	w.Upload(p.gains, gains.RawMatrix().Data)
	w.Upload(p.onSquares, inverses)
	w.Upload(p.onPresent, onPresent)
}

// rounded returns a float64 matrix in the room's precision: itself, or a copy in the given scratch.
func (s *shared) rounded(m, scratch device.Matrix) device.Matrix {
	if s.precision == m.Precision {
		return m
	}
	copied := scratch.ColRange(0, m.Cols)
	s.w.Copy(copied, m)
	return copied
}

func (s *shared) infer(part block, nlls device.Matrix) device.Matrix {
	w, n := s.w, part.count()
	count, rank := len(s.current), s.current.Rank()
	s.last = block{values: s.rounded(part.values, s.values), present: s.rounded(part.present, s.present)}
	coordinates, nll := s.coordinates.ColRange(0, n), s.nll.ColRange(0, n)
	wide, narrow := s.wide.ColRange(0, n), s.narrow.ColRange(0, n)
	for k, p := range s.parts {
		v, residuals := coordinates.Every(k, count).RowRange(0, rank), p.residuals.ColRange(0, n)

		// v = P⁻¹·Basis/ψ·(x − centre), over the present entries
		w.Add(residuals, 1, s.last.values, -1, p.centre.T())
		s.zeroMissing(residuals)
		w.Multiply(narrow, 1, p.gains, residuals, 0)
		if s.hasMissing {
			p.solve(w, s.descent, v, narrow, s.last.mask(), s.steps)
		} else {
			w.Multiply(v, 1, p.covariance, narrow, 0)
		}
		w.Multiply(residuals, -1, p.across, v, 1)
		s.zeroMissing(residuals)

		// NLL = Σ (residual²/ψ + log ψ) + ‖v‖² + log det P − 2 log weight
		w.Times(wide, residuals, residuals)
		w.Times(narrow, v, v)
		w.Multiply(nll, 1, p.onSquares, wide, 0)
		w.Multiply(nll, 1, p.onPresent, s.last.present, 1)
		w.Multiply(nll, 1, s.descent.ones, narrow, 1)
		w.Copy(nlls.RowRange(k, k+1), nll)
	}
	moments := s.moments.ColRange(0, n)
	w.Copy(moments, coordinates)
	return moments
}

func (s *shared) zeroMissing(m device.Matrix) {
	if s.hasMissing {
		s.w.Times(m, m, s.last.mask())
	}
}

func (s *shared) collect(part block, moments device.Matrix) {
	w, n, count := s.w, part.count(), len(s.parts)
	wide := s.wide.ColRange(0, n)
	moments = s.rounded(moments, s.weighted)
	for k, p := range s.parts {
		weighted, residuals := moments.Every(k, count), p.residuals.ColRange(0, n)
		responsibilities := lastRows(weighted, 1)
		w.Multiply(p.crosses, 1, weighted, residuals.T(), 1)
		w.Multiply(p.gram, 1, weighted, s.coordinates.ColRange(0, n).Every(k, count).T(), 1)
		w.Times(wide, residuals, residuals)
		w.Multiply(p.squares, 1, responsibilities, wide.T(), 1)
		w.Multiply(p.counts, 1, responsibilities, s.last.mask().T(), 1)
	}
}

func (s *shared) update(plan Plan) {
	next, total := slices.Clone(s.current), 0.0
	for k := range next {
		s.parts[k].refit(s.w, &next[k], plan)
		total += next[k].Weight
	}
	for k := range next {
		next[k].Weight /= total
	}
	s.current = next
	s.upload()
}

// refit leaves the count of the subspace's samples in its weight.
//
// A column's loadings should move by its own (Σ zzᵀ)⁻¹·Σ z·residual. That sum over its present entries
// is taken as a share of the one over all samples, which without missing values is exact.
func (p *sharedPart) refit(w *device.Work, s *Subspace, plan Plan) {
	const leastShare = 0.55 // a step of less than twice the safe one cannot diverge
	take := func(sums device.Matrix) *mat.Dense {
		defer w.Scale(sums, 0)
		return w.Get(sums)
	}
	crosses, gram := take(p.crosses), take(p.gram)
	squares, counts := take(p.squares).RawRowView(0), take(p.counts).RawRowView(0)
	rank := s.Basis.RawMatrix().Rows
	members := gram.At(rank, rank)
	s.Weight = members + leastMembers
	if members < 1 {
		return
	}

	// The covariance of v adds Σ to each zzᵀ, −Σb to each z·residual, and bᵀΣb to each residual².
	variance := host.ScaledColumns(host.Mul(p.spread, s.Basis), counts)
	for i := range rank {
		floats.AddScaled(gram.RawRowView(i)[:rank], members, p.spread.RawRowView(i))
		floats.Sub(crosses.RawRowView(i), variance.RawRowView(i))
	}

	inverse, _ := invert(gram)
	lengths := host.Map(counts, func(count float64) float64 { return 1 / max(count/members, leastShare) })
	loadings := host.ScaledColumns(host.Mul(inverse, crosses), lengths)
	expected := host.ColumnDots(variance, s.Basis)
	floats.Add(expected, squares)
	floats.Sub(expected, host.ColumnDots(loadings, crosses)) // what the move gains
	if plan.Cautious {
		// Among N samples, pure noise has a direction with (1 + √(d/N))² times its variance
		// (Marchenko and Pastur, 1967). Taking the noise as that large shrinks what chance may have made.
		edge := math.Pow(1+math.Sqrt(float64(len(squares))/members), 2)
		for j, square := range squares {
			expected[j] = max(expected[j], edge*square)
		}
	}
	loadings.Add(loadings, s.loadings())
	s.Centre, s.Basis = gaussianOf(gram).standardised(loadings)
	s.Noise = plan.noise(expected, counts)
}
