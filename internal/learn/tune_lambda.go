package learn

import (
	"math"

	"github.com/clrr-go/lowrank/internal/learn/chain"
)

// stride is a step in rank. The useful range of λ can be narrower than a doubling, so λ itself makes a poor measure.
const stride = 1.6

// step tries the λ that should multiply the rank by the factor.
func (c *cleaningSearch) step(from Trial, factor float64) Trial {
	const leastSlope, mostSlope = 0.7, 6 // ranks are whole numbers, and stop at both ends
	s := from.Settings
	s.Lambda = rounded(*s.Lambda * math.Pow(factor, 1/c.slope))
	trial := c.try(s)
	if from.Rank > 0 && trial.Rank > 0 {
		slope := math.Log(float64(trial.Rank)/float64(from.Rank)) / math.Log(*s.Lambda / *from.Settings.Lambda)
		c.slope = min(max(slope, leastSlope), mostSlope)
	}
	return trial
}

// walkLambda goes towards lower loss. More rank costs more, and at last only approaches the plain model, so it must earn each step.
func (c *cleaningSearch) walkLambda(start Trial) Trial {
	const (
		mostSteps  = 5
		usualSlope = 2
	)
	c.slope = usualSlope
	full := c.foldsFor(start.Settings)[0].Instance().FullRank()
	best := start
	for steps := 0; steps < mostSteps && best.Rank < full; steps++ {
		last := best
		best = better(last, c.step(last, stride))
		next := best // as it would be after another such gain
		next.Loss -= last.Loss - best.Loss
		isNearlyPlain := 3*best.Rank > 2*full && best.Loss > c.plain.Loss
		if best.Loss >= clearGain*last.Loss || isNearlyPlain || !c.isPromising(next) {
			break
		}
	}
	// If less rank were the cure, this much would already gain.
	mayFall := best.Loss == start.Loss && c.isPromising(start)
	for steps := 0; steps < mostSteps && best.Rank > 1 && mayFall; steps++ {
		last := best
		best = better(last, c.step(last, 1/stride))
		mayFall = best.Loss < last.Loss
	}
	return best
}

// refineLambda looks between the steps, where cleaning matters.
func (c *cleaningSearch) refineLambda(best Trial) Trial {
	if !best.beats(c.plain) {
		return best
	}
	if above := c.step(best, math.Sqrt(stride)); above.Loss < best.Loss {
		return above
	}
	return better(best, c.step(best, 1/math.Sqrt(stride)))
}

// lambdaForRank corrects the closed form's λ by solving, until the rank is roughly as wanted.
func (t *tuner) lambdaForRank(f *chain.Fold, s chain.Settings, rank int) *float64 {
	const (
		mostSolves = 4
		nearEnough = 0.25 // in the logarithm of the rank
		damping    = 0.35 // the rank can grow as fast as λ³
	)
	f = f.For(s)
	instance := f.Instance()
	weights := s.Problem().Weights
	weights.Lambda = instance.LambdaForRank(rank, weights.Norm) * float64(instance.Samples()) / float64(t.all.Samples)
	for range mostSolves {
		ratio := float64(rank+1) / float64(max(f.Solve(weights).Rank(), 1))
		if math.Abs(math.Log(ratio)) < nearEnough {
			break
		}
		weights.Lambda *= math.Pow(ratio, damping)
	}
	return rounded(weights.Lambda)
}
