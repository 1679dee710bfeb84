package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are the two steps of ADMM for ℓ1, each in one pass over a row.

// interval is ±limit in two registers.
type interval struct{ low, high reg.VecVirtual }

func intervalOf(set instructionSet, f format, name string, zero reg.VecVirtual) interval {
	within := interval{low: set.register(), high: splat(set, f, name)}
	f.packed.sub(within.high, zero, within.low)
	return within
}

// clamped returns v held within the interval, in a new register.
func (l lane) clamped(v op.Op, within interval) op.Op {
	held := l.fresh()
	l.min(v, l.view(within.high), held) // this operand order keeps a NaN
	l.max(held, l.view(within.low), held)
	return held
}

// prefetch asks for what lies a page beyond the lane, which is mostly the next row.
// The processor's own prefetcher stops at the end of each page.
func (l lane) prefetch(slices ...reg.Register) {
	const page = 4096
	startsLine := !l.isScalar && (l.isWide || l.copy%2 == 0)
	if !startsLine {
		return
	}
	for _, p := range slices {
		b.PREFETCHT0(l.at(p).Offset(page))
	}
}

func reflect(set instructionSet, f format) {
	function("reflect"+set.name, f, "(dst, x, t []T, limit, gain T)")
	dst, x, t := base("dst"), base("x"), base("t")
	within, gain := intervalOf(set, f, "limit", zeros(set, 1)[0]), splat(set, f, "gain")
	loopIn(set, f, length("dst"), 4, func(l lane) {
		l.prefetch(x, t)
		state, v := l.load(t), l.load(x)
		l.sub(state, v, v)
		l.fma(l.clamped(state, within), l.view(gain), v)
		l.move(v, l.at(dst))
	})
	finish()
}

func shrink(set instructionSet, f format) {
	function("shrink"+set.name, f, "(t, x, fit []T, limit, carry, nextLimit, relax T) (dualChange, errorSize, errorChange T)")
	t, x, fit := base("t"), base("x"), base("fit")
	zero := zeros(set, 1)[0]
	within, nextWithin := intervalOf(set, f, "limit", zero), intervalOf(set, f, "nextLimit", zero)
	carry, relax := splat(set, f, "carry"), splat(set, f, "relax")
	dualChange, errorSize, errorChange := zeros(set, 1), zeros(set, 1), zeros(set, 1)
	loopIn(set, f, length("t"), 2, func(l lane) {
		l.prefetch(x, t, fit)
		lastError := l.load(t)
		lastDual := l.clamped(lastError, within)
		l.sub(lastDual, lastError, lastError)
		l.mul(l.view(carry), lastDual, lastDual)

		residual, state := l.load(x), l.fresh()
		l.sub(l.at(fit), residual, residual)
		l.sub(lastError, residual, residual)
		l.add(lastError, lastDual, state)
		l.fma(residual, l.view(relax), state)
		l.move(state, l.at(t))

		dual, newError, negated := l.clamped(state, nextWithin), l.fresh(), l.fresh()
		l.sub(dual, state, newError)
		l.sub(lastDual, dual, dual)
		l.fma(dual, dual, l.view(dualChange[0]))
		l.sub(newError, lastError, lastError)
		l.fma(lastError, lastError, l.view(errorChange[0]))
		l.sub(newError, l.view(zero), negated)
		l.max(newError, negated, newError)
		l.add(newError, l.view(errorSize[0]), l.view(errorSize[0]))
	}, dualChange, errorSize, errorChange)
	give(dualChange, errorSize, errorChange)
}
