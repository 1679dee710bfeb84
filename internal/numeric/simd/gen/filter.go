package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// filter emits dst = Σₖ weightsₖ∘xₖ, where xₖ starts at x[startsₖ]. The sums stay in registers while the taps go by.
// If there is an adjust, it may change each weight.
func filter(f format, adjust func(l lane, weight op.Op, start reg.Register)) {
	dst, x, n, index := base("dst"), base("x"), length("dst"), b.GP64()
	stride := byteStride(f, "stride")
	b.XORQ(index, index)
	steps := func(l lane, copies, step int) {
		countDown(fmt.Sprint("by", step), n, step, func() {
			sums, weights, starts := zeros(avx2, copies), base("weights"), base("starts")
			countDown(fmt.Sprint("tapsBy", step), length("starts"), 1, func() {
				start, shifted := b.GP64(), b.GP64()
				b.MOVQ(op.Mem{Base: starts}, start)
				b.LEAQ(op.Mem{Base: x}.Idx(start, uint8(f.bytes)), shifted)
				for l.copy = range copies {
					weight := l.load(weights)
					if adjust != nil {
						adjust(l, weight, start)
					}
					l.fma(l.at(shifted), weight, l.view(sums[l.copy]))
				}
				b.ADDQ(stride, weights)
				b.ADDQ(op.Imm(8), starts)
			})
			for l.copy = range copies {
				l.move(l.view(sums[l.copy]), l.at(dst))
			}
			b.ADDQ(op.Imm(uint64(step)), index)
		})
	}
	vector := lane{arithmetic: f.packed, format: f, index: index}
	steps(vector, 8, 8*vector.entries())
	steps(vector, 1, vector.entries())
	steps(lane{arithmetic: f.scalar, format: f, index: index, isScalar: true}, 1, 1)
	finish()
}

func band(f format) {
	function("band", f, "(dst, x, weights []T, stride int, starts []int)")
	filter(f, nil)
}

func bilateral(f format) {
	function("bilateral", f, "(dst, x, weights []T, stride int, starts []int, guide, own []T, scale T)")
	guide, own, scale, zero := base("guide"), base("own"), splat(avx2, f, "scale"), zeros(avx2, 1)[0]
	filter(f, func(l lane, weight op.Op, start reg.Register) {
		shifted, divisor, negated := b.GP64(), l.load(own), l.fresh()
		b.LEAQ(op.Mem{Base: guide}.Idx(start, uint8(f.bytes)), shifted)
		l.sub(l.at(shifted), divisor, divisor)
		l.sub(divisor, l.view(zero), negated)
		l.max(divisor, negated, divisor)
		l.add(l.view(scale), divisor, divisor)
		l.mul(l.view(scale), weight, weight)
		l.div(divisor, weight, weight)
	})
}
