package imagerepair

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// Rounds are those of a whole repair. The first few fit the codes by ridge regression, and the others take the Gaussian's conditional mean.
const Rounds, ridgeRounds = 6, 4

// start trusts every value that is present, and forgets any earlier frames. It finds what the subspace leaves unexplained, and counts the missing values.
func (b block) start() {
	b.MaskMissing(b.given, b.present)
	b.Copy(b.all.ColRange(2*b.given.Cols, b.all.Cols), b.zero.ColRange(0, 1))
	b.Copy(b.fit, b.centre)

	spare, codes := b.plane(0), b.place.In(b.vectors).ColRange(0, b.codes.Cols)
	b.Add(spare, 1, b.given, -1, b.centre)
	b.Times(spare, spare, b.present)
	b.Multiply(codes, 1, spare, b.across, 0)
	b.Multiply(spare, -1, codes, b.basis, 1)
	b.Contrast(b.unexplained, spare, b.zero, b.usual)

	b.Add(spare, 1, b.one, -1, b.present)
	b.Norms(b.tallies.ColRange(Kinds, Kinds+1), spare, device.L1)
}

// estimate sets the fit and the detail from the values that are trusted.
//
// The detail is found by Jacobi's method, with momentum. That is stable up to an eigenvalue of 2(1 + momentum)/damping,
// which is 4.7, and a stencil that sharpens reaches about 3. It would fill a hole slowly, so the early rounds fit the codes directly.
func (b block) estimate() {
	const damping, momentum = 0.6, 0.4
	trust, residual, pull, move := b.plane(0), b.plane(1), b.plane(2), b.plane(3)
	b.Add(trust, 1, b.present, -1, b.damaged(trust))

	// A patch predicts itself, so a little trust in all of it would be too much. The last round's detail is tainted by what that had yet to find.
	beyondPatches := pull
	b.Add(beyondPatches, 1, b.one, -1, b.damage[Patches])
	b.Times(trust, trust, beyondPatches)
	if b.round < ridgeRounds {
		b.Add(pull, 1, b.one, -1, b.damaged(pull))
		b.Times(b.detail, b.detail, pull)
		b.fitCodes(trust)
	} else if b.round == ridgeRounds {
		b.Times(b.detail, b.detail, beyondPatches)
	}
	b.Copy(move, b.zero)
	for range b.steps() {
		// The residual of the frame as it is repaired so far.
		b.Add(residual, 1, b.given, -1, b.fit)
		b.Add(residual, 1, residual, -1, b.detail)
		b.Times(residual, residual, trust)
		b.Add(residual, 1, residual, 1, b.detail)
		own := b.plane(4)
		if b.round < ridgeRounds {
			b.Times(own, residual, trust)
			b.Times(own, own, b.own)
		} else {
			b.project(residual)
			b.Times(own, residual, b.own)
		}
		b.apply(b.stencil, pull, residual)
		b.Add(pull, 1, pull, 1, own)
		b.Add(pull, 1, pull, -1, b.detail)

		// A value that is trusted has no say in its own estimate, which can then take the whole step.
		b.Add(move, damping, pull, momentum, move)
		b.Add(pull, 1, pull, -1, move)
		b.Times(pull, pull, trust)
		b.Add(move, 1, move, 1, pull)
		b.Add(pull, 1, b.fit, 1, b.detail)
		b.Add(pull, 1, pull, 1, move)
		b.Clip(pull, pull, 0, 1)
		b.Add(b.detail, 1, pull, -1, b.fit)
	}
}

// steps returns how many each of a round's solvers takes. In the first round all values have one weight, so one step is exact.
func (r *resident) steps() int {
	return [Rounds]int{1, 3, 3, 3, 3, 5}[r.round]
}

// project moves the fit to centre + H(fit + residual − centre). The sums of the fit with the residual and with the detail stay.
func (b block) project(residual device.Matrix) {
	shift := b.plane(2)
	b.Add(shift, 1, b.fit, -1, b.centre)
	b.Add(b.plane(4), 1, shift, 1, residual)
	b.Multiply(b.codes, 1, b.plane(4), b.across, 0)
	b.Multiply(shift, 1, b.codes, b.basis, -1)
	b.Add(b.fit, 1, b.fit, 1, shift)
	b.Add(residual, 1, residual, -1, shift)
	b.Add(b.detail, 1, b.detail, -1, shift)
}

// fitCodes takes steps of conjugate gradients on Σ trust·(given − fit)² + Σ ridge·codes².
func (b block) fitCodes(trust device.Matrix) {
	weighted, move, squares := b.plane(1), b.plane(2), b.plane(3)
	b.Add(weighted, 1, b.given, -1, b.fit)
	b.Times(weighted, weighted, trust)
	rank, scratch := b.codes.Cols, b.place.In(b.vectors)
	gradient, direction, spare := scratch.ColRange(0, rank), scratch.ColRange(rank, 2*rank), scratch.ColRange(2*rank, 3*rank)
	column := func(c int) device.Matrix { return scratch.ColRange(3*rank+c, 3*rank+c+1) }
	size, last, curvature, ratio := column(0), column(1), column(2), column(3)
	for step := range b.steps() {
		b.Times(gradient, b.codes, b.ridge)
		b.Multiply(gradient, 1, weighted, b.across, -1)
		b.Times(spare, gradient, b.preconditioner)
		b.Times(gradient, gradient, spare)
		b.Norms(size, gradient, device.L1)
		if step == 0 {
			b.Copy(direction, spare)
		} else {
			b.Divide(ratio, size, last)
			b.Times(direction, direction, ratio)
			b.Add(direction, 1, direction, 1, spare)
		}
		b.Copy(last, size)

		b.Multiply(move, 1, direction, b.basis, 0)
		b.Times(squares, move, move)
		b.Times(squares, squares, trust)
		b.Norms(curvature, squares, device.L1)
		b.Times(spare, direction, direction)
		b.Times(spare, spare, b.ridge)
		b.Norms(ratio, spare, device.L1)
		b.Add(curvature, 1, curvature, 1, ratio)

		b.Divide(ratio, size, curvature)
		b.Times(spare, direction, ratio)
		b.Add(b.codes, 1, b.codes, 1, spare)
		b.Times(move, move, ratio)
		b.Add(b.fit, 1, b.fit, 1, move)
		b.Times(move, move, trust)
		b.Add(weighted, 1, weighted, -1, move)
	}
}

// damaged sets dst to the probability of any damage, and returns it.
func (b *block) damaged(dst device.Matrix) device.Matrix {
	b.Add(dst, 1, b.damage[Specks], 1, b.damage[Patches])
	b.Clip(dst, dst, 0, 1)
	return dst
}

// leastProbability is that from which a value is replaced. Below it, a posterior mean would move many intact values for little gain.
const leastProbability = 0.2

// judge has a detector set each value's probabilities of damage. A frame's evidence is the length of the vector of its log odds,
// as far as those pass that of leastProbability. Each is weighed by its value's contrast with the estimate, which is what a repair would change.
func (b block) judge(weights device.Matrix, leanings [Kinds]Leaning) {
	d := detector{weights, b.round}
	b.spans(func(b block, _ int) {
		logits := d.logits(b, b.describe(), b.owned(b.network))
		stakes := b.planeOf(b.owned(b.features), 0) // which have been used
		b.Add(stakes, 1, b.fit, 1, b.detail)
		b.Contrast(stakes, stakes, b.given, b.coarse)
		b.Times(stakes, stakes, b.present)
		for kind, damage := range b.damage {
			odds := b.planeOf(logits, kind)
			b.lean(odds, leanings[kind])
			b.Logistic(damage, odds)
			b.Times(damage, damage, b.present)
			b.Add(odds, 1, odds, -logit(leastProbability), b.one)
			b.Clip(odds, odds, 0, jobs.MostLogit)
			b.Times(odds, odds, stakes)
			b.Norms(b.tallies.ColRange(kind, kind+1), odds, device.L21)
		}
	})
}

// Leaning is added to the log odds of a kind of damage, at an end of the range and between, but not at [Model.Telltale]. It is for what is known of the damage, and was not planted.
type Leaning struct{ Black, Between, White float64 }

// Never is the leaning that rules damage out.
const Never = -jobs.MostLogit

func (b *block) lean(odds device.Matrix, l Leaning) {
	if l == (Leaning{}) {
		return
	}
	spare := b.planeOf(b.owned(b.features), 1) // which have been used
	b.Add(odds, 1, odds, l.Black+l.White-l.Between, b.one)
	for end, level := range []device.Matrix{b.zero, b.one} {
		b.Clip(spare, b.given, 0, 1)
		b.Contrast(spare, spare, level, b.fine)
		b.Add(odds, 1, odds, l.Between-[]float64{l.Black, l.White}[end], spare)
	}
	if b.telltale.Rows > 0 {
		b.Add(odds, 1, odds, -l.Between, b.isTelltale(spare))
	}
}
