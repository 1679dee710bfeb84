package device

// Recoding is all that an iteration of the solver's factored loop does to the samples. With G the Target of X and T, it is
//
//	Codes = G·OfTarget + Goals·OfGoals
//	T     = Shrink, with the fit Codes·Atoms
//	Sums  = CodesᵀG, where G is now that of the new T, read as [Split.Settled] says.
//
// All have contiguous rows, and none but Atoms may be empty.
type Recoding struct {
	X, T, Goals, Codes Matrix // with a row for each sample
	OfTarget, OfGoals  Matrix
	Atoms              Matrix // for the first codes; the others take no part in the fit
	Split              Split
	Missing            Missing // of X, which are refilled before the Shrink

	// Stats gets Shrink's statistics. It must hold those of the Shrink that made T, or zeros if T is 0.
	Stats Matrix
	Sums  Matrix // in float64

	Plan    Blocks
	Scratch Matrix // as wide as X
}

// Steps is Recode for one block of the samples, a kernel at a time, but for the sums. It returns the block's new G.
func (r Recoding) Steps(k Kernels, b Block) Matrix {
	x, t, codes, work := b.Of(r.X), b.Of(r.T), b.Of(r.Codes), b.In(r.Scratch)
	k.Target(work, x, t, r.Split)
	k.Multiply(codes, 1, work, r.OfTarget, 0)
	k.Multiply(codes, 1, b.Of(r.Goals), r.OfGoals, 1)
	k.Multiply(work, 1, codes.ColRange(0, r.Atoms.Rows), r.Atoms, 0)
	r.Missing.Refill(k, b, x, work)
	k.ShrinkToTarget(t, x, work, r.Split, b.Of(r.Stats))
	return work
}

// MustFit panics unless the shapes agree.
func (r Recoding) MustFit() {
	MustMatch(r.X, r.T)
	MustMultiply(r.Codes, r.X, r.OfTarget)
	MustMultiply(r.Codes, r.Goals, r.OfGoals)
	MustMultiply(r.X, r.Codes.ColRange(0, r.Atoms.Rows), r.Atoms)
	MustMultiply(r.Sums, r.Codes.T(), r.X)
}

// Missing is the entries of some samples whose errors cost nothing. They are kept equal to their fit, so that neither E nor
// its multiplier ever has anything there. The zero value has none.
type Missing struct {
	Marks   Matrix // 1 where a value is missing, and 0 elsewhere
	Steps   Matrix // a column, which gets the square of each sample's change
	Scratch Matrix // as wide as Marks
}

// Refill sets the missing entries in a block's rows x to those of its fit. The others keep every bit.
func (m Missing) Refill(k Kernels, b Block, x, fit Matrix) {
	if m.Marks.Empty() {
		return
	}
	step, squares := b.In(m.Scratch), b.Of(m.Steps)
	k.Add(step, 1, fit, -1, x)
	k.Times(step, step, b.Of(m.Marks))
	k.Add(x, 1, x, 1, step)
	k.Norms(squares, step, L21)
	k.Times(squares, squares, squares)
}
