package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/directions"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// suitsFactoring reports whether the factored loop can take a solve, and is the quicker.
func (in *Instance) suitsFactoring(weights Weights, options Options) bool {
	targets := in.targetsUnder(weights)
	isSeparable := targets == 0 || !in.partlyKnown() // the directions' problem separates only if every sample has every term
	if options.Paper || in.hasDictionary() || !isSeparable || len(in.space.Values) == 0 {
		return false
	}
	_, m := in.space.Dims()
	if in.space.IsPartial() { // which may grow that far
		m = max(m, in.space.FullRank())
	}
	cutoff, largest := in.space.Cutoff(weights.Lambda, weights.Norm), in.space.Values[0]
	width := svt.WidthFor(in.space.RankAt(cutoff)+1+targets, m)

	// The sweeps must save more time than the host spends on the directions. The loops break even at about so many
	// samples for each direction. Its system grows as the square of the targets, and that counts as further directions.
	const squaresForOneMore = 12
	samplesForEach := map[device.Norm]int{device.L1: 10, device.L21: 40}[weights.Norm]
	samples := in.space.Samples
	if in.space.IsPartial() && !in.rotated(weights.Norm) { // then a sweep is as wide as the features, and a direction is not
		samples = samples * in.x.Cols / len(in.space.Ones)
	}
	isQuicker := 2*width <= m && samples >= samplesForEach*(width+targets*targets/squaresForOneMore)

	const mostCondition = 1e8 // of the codes' system, which is about s₁²/cutoff, so that it keeps half of its digits
	return !in.w.Anywhere(!isQuicker || largest*largest > mostCondition*cutoff)
}

// buffers are the factored loop's matrices on the device. They have room for more directions than there are.
type buffers struct {
	scope    *device.Work // which owns them
	capacity int

	samples device.Matrix // each one's f goals, and then its codes

	atoms, ofTarget, ofGoals device.Matrix // the coder in the frame: capacity×d, d×capacity and f×capacity
	inBasis, inFrame         device.Matrix // 2·capacity rows on their way between the basis and the frame

	// These are in float64.
	crossed device.Matrix // CᵀG in the frame
	allSums device.Matrix // Cᵀ times the goals, C, and G in the row space, side by side
}

// newFactored starts from the closed form for errors of one length, but with at least [startingWeight] in every
// direction. P starts from the data themselves, so that it asks for all that the labels need.
func newFactored(common state) *factored {
	s := &factored{state: common}
	_, m := s.space.Dims()
	f := 1
	if s.projector != nil {
		f += s.projector.p.Rows
	}
	values, cutoff := s.space.Lengths(0), s.schedule.cutoff
	weights := host.Map(values[:svt.WidthFor(s.space.RankAt(cutoff)+f, m)], func(v float64) float64 {
		return max(1-cutoff/(v*v), startingWeight)
	})
	if s.space.Affine { // the last direction takes the rest of the vector of ones
		last := len(weights) - 1
		weights[last] = max(floats.Norm(s.space.Ones[last:], 2)/math.Sqrt(float64(s.space.Samples)), startingWeight)
	}
	s.allocate(len(weights))
	if s.projector != nil {
		s.projector.fitToData(s.in.targetScores(s.frame))
	}
	s.startFrom(directions.Start(len(weights), s.space.Ones), weights)
	return s
}

// continued takes the step that the last sweep prepared, and starts again from those directions.
func (s *factored) continued(later state, change rowspace.Change) loop {
	s.refitDirections()
	next := &factored{state: later}
	next.allocate(s.directions.Width())
	if s.projector != nil {
		s.w.Multiply(next.projector.p, 1, s.projector.p, change.OfBasis, 0)
	}
	next.startFrom(s.w.Get(s.w.Product(s.directions.Rows, change.OfRows)), s.directions.Weights)
	return next
}

// allocate sets F's first row, and makes room for so many directions.
func (s *factored) allocate(width int) {
	_, m := s.space.Dims()
	f := 1
	if s.projector != nil {
		f += s.projector.p.Rows
	}
	s.reach = s.w.Small(f, m)
	s.w.Upload(s.reach.RowRange(0, 1), s.space.Ones)
	s.reserve(width)
}

// startFrom takes the directions and their weights, and the projector's present P.
func (s *factored) startFrom(rows *mat.Dense, weights []float64) {
	if s.projector != nil {
		s.scales = s.w.Row(device.Float64, host.Map(s.space.Values, func(v float64) float64 { return v / s.unit }))
		s.scaledP, s.lastP = s.w.Small(s.reach.Rows-1, s.scales.Cols), s.w.Small(s.reach.Rows-1, s.scales.Cols)
		s.takeProjection(0)
	}
	s.directions = directions.New(s.w, rows, weights, s.space.Lengths(0), s.reach, directions.Options{
		Resolution: map[device.Precision]float64{device.Float32: 1e-4, device.Float64: 1e-9}[s.w.Precision],
		Seed:       s.schedule.options.Seed,
		Width:      s.widthFor,
	})
}

// reserve makes room for so many directions. It keeps nothing, since every iteration writes all of it.
func (s *factored) reserve(width int) {
	if width <= s.capacity {
		return
	}
	s.release()
	w := s.w.Scope()
	r, m := s.space.Dims()
	n, d, f := s.t.Rows, s.t.Cols, s.reach.Rows
	capacity, size := min(width+width/4, m), device.Size(w.Precision)
	const packingCost = 12 // in copies of the atoms: a block packs the coder, and reads and writes the sum
	s.planSweeps(w, w.Blocks(n, 3*d*size, packingCost*width*d*size), d)
	s.buffers = buffers{
		scope: w, capacity: capacity,
		samples:  w.New(n, f+capacity),
		ofTarget: w.New(d, capacity), ofGoals: w.New(f, capacity),
		inBasis: w.New(2*capacity, r), inFrame: w.New(2*capacity, d),
		crossed: w.Small(capacity, d), allSums: w.Small(capacity, f+capacity+m),
	}
	s.unit = s.in.writeGoals(s.goals())
}

func (s *factored) release() {
	if s.scope != nil {
		s.scope.Close()
	}
}

func (s *factored) goals() device.Matrix { return s.samples.ColRange(0, s.ofGoals.Rows) }

func (s *factored) codes() device.Matrix {
	return s.samples.ColRange(s.ofGoals.Rows, s.ofGoals.Rows+s.directions.Width())
}

func (s *factored) targetSums() device.Matrix { return s.crossed.RowRange(0, s.directions.Width()) }

// prepareCoder sets this iteration's terms, and puts the map from a sample to its codes on the device.
func (s *factored) prepareCoder() {
	s.terms.Penalty = s.schedule.penalty()
	s.terms.Leeway = []float64{host.Indicator(!s.space.Affine)} // without the affine constraint, F's first row is 0
	if s.projector != nil {
		s.terms.Leeway = append(s.terms.Leeway, s.projector.leeway(1, s.unit)...)
	}
	coder := s.directions.Coder(s.terms)

	w, width := s.w, s.directions.Width()
	inBasis, inFrame := s.inBasis.RowRange(0, 2*width), s.inFrame.RowRange(0, 2*width)
	w.Copy(inBasis, coder.Maps.ColRange(0, inBasis.Cols))
	s.frame.FromBasis(w, inFrame, inBasis)
	s.atoms = inFrame.RowRange(0, width)
	w.Copy(s.ofTarget.ColRange(0, width), inFrame.RowRange(width, 2*width).T())
	w.Upload(s.ofGoals.ColRange(0, width), coder.OfGoals.RawMatrix().Data)
}

// recoding describes the steps in which samples are independent.
func (s *factored) recoding() device.Recoding {
	width := s.directions.Width()
	return device.Recoding{
		X: s.frame.X, T: s.t, Goals: s.goals(), Codes: s.codes(), Split: s.split,
		OfTarget: s.ofTarget.ColRange(0, width), OfGoals: s.ofGoals.ColRange(0, width), Atoms: s.atoms.RowRange(0, s.directions.Rank()),
		Stats: s.stats.ColRange(statData, statGap), Sums: s.targetSums(),
		Missing: s.missing, Plan: s.plan, Scratch: s.work,
	}
}

// gatherSums completes the sweep's sums, and brings those among the codes and the goals to the host.
func (s *factored) gatherSums() {
	w, width, f := s.w, s.directions.Width(), s.goals().Cols
	r, m := s.space.Dims()
	all := s.allSums.Corner(width, f+width+r)
	inFrame, inBasis := s.inFrame.RowRange(0, width), s.inBasis.RowRange(0, width)
	w.Cross(all.ColRange(0, f+width), s.codes(), s.samples.ColRange(0, f+width))
	w.Copy(inFrame, s.targetSums())
	s.frame.ToBasis(w, inBasis, inFrame)
	w.Copy(all.ColRange(f+width, all.Cols), inBasis)
	w.SampleSumMatrix(all)

	sums := w.Get(all.ColRange(0, f+width))
	s.gram = host.Clone(sums.Slice(0, width, f, f+width))
	s.sums = directions.Sums{
		Goals:   host.Clone(sums.Slice(0, width, 0, f)),
		Targets: s.allSums.RowRange(0, width).ColRange(f+width, f+width+m), // a column beyond r holds anything, but S is 0 there
	}
}

// balance finds the SVD of Z and its spares, and returns its values.
func (s *factored) balance() []float64 {
	s.balanced = s.directions.Balance(s.gram)
	s.w.TakeFirst(s.balanced.Values)
	return s.balanced.Values
}

// decomposeZ returns the SVD of Z without its spares.
func (s *factored) decomposeZ() svt.Factors {
	const rounding = 1e-9 // of the largest value; codes that depend on the others leave no more
	w, active := s.w, s.directions.Rank()
	w.Free(s.j.Left)
	w.Free(s.j.Right)
	if active == 0 {
		return svt.Factors{Left: w.New(s.t.Rows, 0), Right: w.Small(0, s.reach.Cols)}
	}
	b := s.directions.Balance(s.gram.Slice(0, active, 0, active))
	w.TakeFirst(b.Turn.RawMatrix().Data)
	w.TakeFirst(b.Mixing.RawMatrix().Data)
	temp := w.Scope()
	defer temp.Close()
	rows := temp.Product(temp.Put(device.Float64, b.Turn), s.directions.Rows.RowRange(0, active))
	values := w.RowNorms(rows, device.L21) // which unlike b's own can tell rounding from a small value
	w.TakeFirst(values)

	values = values[:floats.Count(func(v float64) bool { return v > rounding*values[0] }, values)]
	right := w.As(device.Float64, rows.RowRange(0, len(values)))
	w.ScaleRows(right, host.Inverse(values))
	mixing := temp.Put(w.Precision, host.ScaledRows(host.RowRange(b.Mixing, 0, len(values)), values))
	return svt.Factors{Left: w.Product(s.codes().ColRange(0, active), mixing.T()), Right: right, Values: values}
}

func (s *factored) finalZ() svt.Factors { return s.j }

func (s *factored) affineMultiplier(w *device.Work) device.Matrix {
	multiplier, v := s.affineCondition(w)
	w.Multiply(multiplier, -s.schedule.penalty(), s.t, s.frame.Atoms(w, v).T(), 1)
	return multiplier
}
