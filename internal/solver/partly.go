package solver

import (
	"github.com/clrr-go/lowrank/internal/device"
)

// firstLeg is how many iterations the loop takes before its space is first surveyed, and at least between two surveys.
// The multiplier needs a few to show what a new space lacks. To wait for the loop to settle would double their number.
const firstLeg = 5

// minimisePartly takes turns between the loop and the growth of its row space, until the loop has settled and what the
// space lacks no longer matters. If the growth cannot afford that, the loop goes on in the whole space.
func (in *Instance) minimisePartly(weights Weights, options Options, plan memoryPlan, clock *clock) *Result {
	iteration := newLoop(in.growth.scope.Scope(), in, weights, options, clock)
	schedule := iteration.common().schedule
	schedule.pauseAfter(firstLeg)
	for paid := 0; ; {
		clock.lap("decompose")
		result := settle(iteration)
		done := schedule.last().Number
		in.growth.payForIterations(done-paid, iteration.codes().Cols, iteration.common().t.Cols)
		paid = done

		hasGrown := in.grow(iteration, weights, result)
		clock.lap("decompose")
		switch {
		case !hasGrown && result != nil:
			return result
		case !hasGrown:
			schedule.pauseAfter(done)
		case !in.growth.canAfford():
			iteration = in.complete(iteration, weights, plan)
			clock.lap("decompose")
			schedule.pauseAfter(schedule.options.MaxIterations)
			return settle(iteration)
		default:
			schedule.pauseAfter(max(firstLeg, done/2))
			iteration = in.widen(iteration, weights)
		}
	}
}

// grow adds what the space lacks where the loop stands, and reports whether it did. The result is nil if the loop has
// only paused. Otherwise the search is thorough, and gives the result its lower bound if it is the last.
func (in *Instance) grow(iteration loop, weights Weights, result *Result) bool {
	w := in.w.Scope()
	defer w.Close()
	g := newGradient(w, iteration)
	in.growth.payForProducts(2 * g.codes.Cols)
	add := func(l lack) bool {
		return g.matters(l.gain) && g.schedule.allowsMore() && in.growth.add(l.essence(w), g.depth())
	}
	known := g.lack(weights.Alpha)
	if hasGrown := add(known); hasGrown || result == nil {
		return hasGrown
	}
	found, bound := g.probe()
	if add(known.plus(w, found)) {
		return true
	}
	if weights.Beta == 0 {
		result.summary.LowerBound = min(g.lowerBound(bound), result.summary.Objective)
	}
	return false
}

// widen returns a loop that goes on from the given one, in a space with the directions that were just added.
func (in *Instance) widen(iteration loop, weights Weights) loop {
	last := iteration.common()
	last.frame.Retire(last.w)
	last.w.Free(last.space.Scores)
	last.w.Free(last.space.Basis)
	in.takeSpace(in.growth.space())
	return in.carry(in.growth.scope.Scope(), iteration, weights)
}

// complete is widen for the whole space.
func (in *Instance) complete(iteration loop, weights Weights, plan memoryPlan) loop {
	defer in.growth.scope.Close()
	in.decomposeWholly(plan)
	in.space.Complete(in.w)
	return in.carry(in.w, iteration, weights)
}

// carry takes a loop to the instance's present space, with its memory in w, and frees the last space.
func (in *Instance) carry(w *device.Work, iteration loop, weights Weights) loop {
	last := iteration.common()
	defer last.w.Close()
	defer last.space.Release()
	change := last.space.ChangeTo(last.w, in.space)

	s := newState(w, in, weights, last.schedule, last.clock)
	s.split, s.stats = last.split, last.stats
	w.Adopt(s.stats)
	if s.frame.Rotated {
		s.allocateT()
		last.frame.Carry(w, s.t, s.frame, last.t, change)
	} else {
		s.t, s.roomForT = last.t, last.roomForT
		w.Adopt(s.t)
	}
	return iteration.continued(s, change)
}
