package main

import (
	"fmt"
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels of package fourier, which works in float32 alone.

// point is a complex vector in two registers.
type point struct{ re, im reg.VecVirtual }

func combined(with instruction, x, y reg.VecVirtual) reg.VecVirtual {
	result := b.YMM()
	with(y, x, result)
	return result
}

func (p point) plus(q point) point {
	return point{combined(b.VADDPS, p.re, q.re), combined(b.VADDPS, p.im, q.im)}
}

func (p point) minus(q point) point {
	return point{combined(b.VSUBPS, p.re, q.re), combined(b.VSUBPS, p.im, q.im)}
}

// lessI returns p − i·q.
func (p point) lessI(q point) point {
	return point{combined(b.VADDPS, p.re, q.im), combined(b.VSUBPS, p.im, q.re)}
}

// plusI returns p + i·q.
func (p point) plusI(q point) point {
	return point{combined(b.VSUBPS, p.re, q.im), combined(b.VADDPS, p.im, q.re)}
}

func broadcast(at op.Mem) reg.VecVirtual {
	v := b.YMM()
	b.VBROADCASTSS(at, v)
	return v
}

func (p point) scaled(factor op.Mem) point {
	v := broadcast(factor)
	return point{combined(b.VMULPS, p.re, v), combined(b.VMULPS, p.im, v)}
}

// addScaled changes p's own registers.
func (p point) addScaled(factor op.Mem, q point) {
	v := broadcast(factor)
	b.VFMADD231PS(q.re, v, p.re)
	b.VFMADD231PS(q.im, v, p.im)
}

// butterfly emits the kernel whose contract is simd.Butterfly.
func butterfly(radix int) {
	var cos, sin []op.Mem // of 2πk/radix
	if radix%2 == 1 {
		table := newConstants(single, fmt.Sprint("roots", radix))
		for k := range radix {
			s, c := math.Sincos(2 * math.Pi * float64(k) / float64(radix))
			cos = append(cos, table.add(c))
			sin = append(sin, table.add(s))
		}
	}
	function(fmt.Sprint("butterfly", radix), single, "(re, im []T, step, n int, twiddles []T)")
	parts, step := []reg.Register{base("re"), base("im")}, byteStride(single, "step")
	twiddles, threeSteps := op.Mem{Base: base("twiddles")}, b.GP64()
	b.LEAQ(op.Mem{Base: step}.Idx(step, 2), threeSteps)
	row := func(part, k int) op.Mem {
		at := op.Mem{Base: parts[part]}
		return []op.Mem{at, at.Idx(step, 1), at.Idx(step, 2), at.Idx(threeSteps, 1), at.Idx(step, 4)}[k]
	}
	load := func(k int) point {
		p := point{b.YMM(), b.YMM()}
		b.VMOVUPS(row(0, k), p.re)
		b.VMOVUPS(row(1, k), p.im)
		return p
	}
	store := func(k int, p point) {
		if k > 0 && radix == 4 {
			turned, sine := p.scaled(twiddles.Offset(8*k)), broadcast(twiddles.Offset(8*k+4))
			b.VFNMADD231PS(p.im, sine, turned.re)
			b.VFMADD231PS(p.re, sine, turned.im)
			p = turned
		}
		b.VMOVUPS(p.re, row(0, k))
		b.VMOVUPS(p.im, row(1, k))
	}
	countDown("columns", integer("n"), 8, func() {
		// Rows k and radix − k meet the same cosines, and opposite sines.
		first := load(0)
		var sums, differences []point
		for k := 1; 2*k < radix; k++ {
			x, y := load(k), load(radix-k)
			sums = append(sums, x.plus(y))
			differences = append(differences, x.minus(y))
		}
		switch radix {
		case 2:
			second := load(1)
			store(0, first.plus(second))
			store(1, first.minus(second))
		case 4:
			middle := load(2)
			even, odd := first.plus(middle), first.minus(middle)
			store(0, even.plus(sums[0]))
			store(2, even.minus(sums[0]))
			store(1, odd.lessI(differences[0]))
			store(3, odd.plusI(differences[0]))
		default:
			total := first
			for _, sum := range sums {
				total = total.plus(sum)
			}
			store(0, total)
			for u := 1; 2*u < radix; u++ {
				even, odd := sums[0].scaled(cos[u]).plus(first), differences[0].scaled(sin[u])
				for k := 2; 2*k < radix; k++ {
					even.addScaled(cos[u*k%radix], sums[k-1])
					odd.addScaled(sin[u*k%radix], differences[k-1])
				}
				store(u, even.lessI(odd))
				store(radix-u, even.plusI(odd))
			}
		}
		for _, part := range parts {
			b.ADDQ(op.Imm(32), part)
		}
	})
	finish()
}

func modulus() {
	function("modulus", single, "(dst, x, y []T)")
	dst, x, y := base("dst"), base("x"), base("y")
	loop(single, length("dst"), 2, func(l lane) {
		sum, other := l.load(x), l.load(y)
		l.mul(sum, sum, sum)
		l.fma(other, other, sum)
		if l.isScalar {
			b.VSQRTSS(sum, sum, sum)
		} else {
			b.VSQRTPS(sum, sum)
		}
		l.move(sum, l.at(dst))
	})
	finish()
}

// transpose8 takes four columns at a time. A register holds those of rows i and i + 4, so each half is a 4×4 transpose.
func transpose8() {
	function("transpose8", single, "(dst []T, dstStride int, upper, lower []T, srcStride, n int)")
	dst, upper, lower := base("dst"), base("upper"), base("lower")
	dstStride, srcStride := byteStride(single, "dstStride"), byteStride(single, "srcStride")
	threeRows := b.GP64()
	b.LEAQ(op.Mem{Base: srcStride}.Idx(srcStride, 2), threeRows)
	fourRows := func(first reg.Register) []op.Mem {
		at := op.Mem{Base: first}
		return []op.Mem{at, at.Idx(srcStride, 1), at.Idx(srcStride, 2), at.Idx(threeRows, 1)}
	}
	countDown("columns", integer("n"), 4, func() {
		var rows []reg.VecVirtual
		for i, row := range fourRows(upper) {
			both := b.YMM()
			b.VMOVUPS(row, both.AsX())
			b.VINSERTF128(op.Imm(1), fourRows(lower)[i], both, both)
			rows = append(rows, both)
		}
		for _, ofEntries := range []instruction{b.VUNPCKLPS, b.VUNPCKHPS} {
			top, bottom := combined(ofEntries, rows[0], rows[1]), combined(ofEntries, rows[2], rows[3])
			for _, ofPairs := range []instruction{b.VUNPCKLPD, b.VUNPCKHPD} {
				b.VMOVUPS(combined(ofPairs, top, bottom), op.Mem{Base: dst})
				b.ADDQ(dstStride, dst)
			}
		}
		b.ADDQ(op.Imm(16), upper)
		b.ADDQ(op.Imm(16), lower)
	})
	finish()
}
