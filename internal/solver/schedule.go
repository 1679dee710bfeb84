package solver

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
)

// schedule sets the penalties, and decides when to stop.
type schedule struct {
	options  Options
	paper    bool
	factored bool // then there is no Z = J, and μ stays at 1
	lambda   float64
	unit     float64 // of X, in which the paper's test is made
	relax    float64

	mu, nextMu float64
	omega      float64 // X = XZ + E has the penalty ωμ
	primalGoal float64

	// Only the fast schedule has these.
	penalties penalties
	cutoff    float64
	size      float64 // of a typical singular value of Z
	terms     float64 // that E's norm adds up: samples, or entries
	samples   float64 // over all shards
	squares   float64 // ‖E‖² in the closed form
	horizon   float64 // iterations, at the present pace, that must gain less than the tolerance

	pause int // the iteration after which the loop stops for its row space to grow, or 0

	history []Iteration
	status  Status
}

const defaultTolerance = 2e-3

func newSchedule(in *Instance, weights Weights, options Options, factored bool) *schedule {
	options.MaxIterations = cmp.Or(options.MaxIterations, 1000)
	s := &schedule{options: options, paper: options.Paper, factored: factored, lambda: weights.Lambda, unit: in.unit}
	if s.paper {
		s.mu, s.nextMu, s.omega, s.relax, s.primalGoal = 0.01, 0.01, in.unit*in.unit, 1, cmp.Or(options.Tolerance, 1e-7)
		return s
	}
	// With this ω the directions near the cutoff weigh about as much in X = XZ + E
	// as in Z = J, so the start suits both at any scale of data.
	factor, size := in.proportions()
	s.size, s.cutoff = size, in.space.Cutoff(factor*weights.Lambda, weights.Norm)
	s.mu, s.nextMu, s.omega, s.relax = 1/size, 1/size, 1/(3*s.cutoff), 1.5
	n := float64(in.w.SampleCount(in.x.Rows))
	s.samples, s.squares = n, in.space.SquaredErrors(s.cutoff)
	if s.terms = n; weights.Norm == device.L1 {
		s.terms *= float64(in.x.Cols)
		if 2*in.space.RankAt(s.cutoff) < in.space.FullRank() {
			s.omega *= 2 // at a low rank, most errors are far smaller than their mean
		}
	}
	if factored {
		s.omega = 1 / s.cutoff // at which the first codes are those of the closed form
	}
	if factored && weights.Norm == device.L21 {
		s.relax = 1.25 // an error's length swings by the factor 1 − θ a step, and must not be the last thing to settle
	}
	// T holds E and Ψa together, so its threshold must stay clear of its rounding.
	typicalTerm := size * in.space.Norm() * math.Sqrt(n/float64(in.space.Samples)/s.terms)
	leastLimit := map[device.Precision]float64{device.Float32: 1e-5, device.Float64: 1e-13}[in.w.Precision] * typicalTerm
	s.penalties = newPenalties(s.mu, s.omega*s.mu, weights.Lambda/leastLimit)
	s.omega = s.penalties.data / s.mu
	s.options.Tolerance = cmp.Or(options.Tolerance, defaultTolerance)
	s.primalGoal = 10 * s.options.Tolerance
	s.horizon = horizonFor(in, weights, s.options.Tolerance)
	return s
}

// limit is the threshold λ/ωμ of the errors.
func (s *schedule) limit() float64 { return s.lambda / s.penalty() }

// penalty is that of X = XZ + E.
func (s *schedule) penalty() float64 { return s.omega * s.mu }

// next sets up an iteration, or returns false at the end. It fixes μ one
// iteration ahead, since Z + Ψb/μ is stored ready for the next SVT.
func (s *schedule) next(split *device.Split) bool {
	if s.status != "" || s.isPaused() {
		return false
	}
	if s.mu = s.nextMu; s.paper {
		s.nextMu = min(1.3*s.mu, 1e6)
	} else {
		s.nextMu, s.omega = s.penalties.link, s.penalties.data/s.mu
	}
	split.Advance(s.limit())
	split.Relax = s.relax
	return true
}

// linkAfter says how this iteration holds Z and Ψb, given how the last one did.
func (s *schedule) linkAfter(last device.Link) device.Link {
	return device.Link{Carry: last.NextCarry, NextCarry: s.mu / s.nextMu, Relax: s.relax}
}

// record takes in an iteration's results.
func (s *schedule) record(r residuals, singularValues []float64, fitCost float64) {
	rank, nuclear := len(singularValues), floats.Sum(singularValues)
	violation, movement := r.sum[statGap]+s.omega*r.sum[statData], r.sum[statChange]+s.omega*r.sum[statErrorChange]
	step := Iteration{
		Number: len(s.history) + 1, Mu: s.mu, Rank: rank,
		Dual:      s.mu * math.Sqrt(movement/float64(max(rank, 1))),
		Objective: nuclear + s.lambda*r.sum[statError] + fitCost,
	}
	settled := true
	if s.paper {
		step.Primal = max(s.unit*math.Sqrt(r.largest[statData]), math.Sqrt(max(r.largest[statGap], r.largest[statAffine])))
	} else {
		step.Primal = math.Sqrt(max(s.dataWeight()*r.sum[statData], r.sum[statGap]) / max(r.sum[statSize], s.size*s.size))
		pace := s.mu * (violation + movement) // about what an iteration gains by Z and E
		if len(s.history) > 0 && fitCost > 0 {
			pace = max(pace, math.Abs(s.last().Objective-step.Objective)) // and by P; one that loses as much has not settled either
		}
		settled = s.horizonNow(r)*pace <= s.options.Tolerance*max(step.Objective, 1e-9*s.size)
		s.steer(step, r, nuclear)
	}
	s.history = append(s.history, step)

	switch {
	case !s.options.NoEarlyStop && step.Primal < s.primalGoal && settled:
		s.status = Converged
	case step.Number == s.options.MaxIterations:
		s.status = IterationLimit
	}
	if s.options.Progress != nil {
		s.options.Progress("solving", s.done(), &step)
	}
}

// dataWeight says how much X − XZ − E counts beside Z − J. The factored loop has no second penalty to weigh it by,
// so it keeps the other loop's first ω.
func (s *schedule) dataWeight() float64 {
	if s.factored {
		return 1 / (3 * s.cutoff)
	}
	return s.omega
}

func (s *schedule) steer(step Iteration, r residuals, nuclear float64) {
	typicalValue, typicalError := s.size, max(r.sum[statError]/s.terms, math.Sqrt(r.sum[statData]/s.terms))
	if step.Rank > 0 {
		typicalValue = nuclear / float64(step.Rank)
	}
	s.penalties.adjustData(step.Number, strain{r.sum[statData], r.sum[statErrorChange], s.limit() / typicalError})
	if !s.factored {
		s.penalties.adjustLink(step.Number, strain{r.sum[statGap], r.sum[statChange], 1 / s.mu / typicalValue})
	}
}

func (s *schedule) last() Iteration { return s.history[len(s.history)-1] }

func (s *schedule) isPaused() bool { return s.status == "" && s.pause > 0 && len(s.history) == s.pause }

// allowsMore reports whether there are iterations left.
func (s *schedule) allowsMore() bool { return len(s.history) < s.options.MaxIterations }

// pauseAfter has the loop go on, for at most so many iterations.
func (s *schedule) pauseAfter(iterations int) { s.status, s.pause = "", len(s.history)+iterations }

// accepts is given the objective at a feasible point. If meeting the constraints
// costs more than half the tolerance, it asks for a smaller residual, and the loop must go on.
func (s *schedule) accepts(objective float64) bool {
	last := s.last()
	excess := math.Abs(objective-last.Objective) / (s.options.Tolerance / 2 * max(objective, 1e-9*s.size))
	switch {
	case s.paper || s.status != Converged || !(excess > 1) || last.Primal == 0:
	case last.Number == s.options.MaxIterations:
		s.status = IterationLimit
	default:
		s.status, s.primalGoal = "", last.Primal/min(excess, 4)
	}
	return s.status != ""
}

// done estimates the progress from the primal residual, which falls geometrically.
func (s *schedule) done() float64 {
	if s.status != "" {
		return 1
	}
	done := float64(len(s.history)) / float64(s.options.MaxIterations)
	first, last := s.history[0].Primal, s.last().Primal
	if !s.options.NoEarlyStop && first > s.primalGoal && last < first {
		done = max(done, math.Log(first/last)/math.Log(first/s.primalGoal))
	}
	return min(done, 0.99)
}
