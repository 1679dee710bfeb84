package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels of package fourier, which works in float32 alone.

func butterfly() {
	function("butterfly", single, "(aReal, aImag, bReal, bImag []T, cos, sin T)")
	firsts := []reg.Register{base("aReal"), base("aImag")}
	seconds := []reg.Register{base("bReal"), base("bImag")}
	cos, sin := splat(avx2, single, "cos"), splat(avx2, single, "sin")
	minusSin := zeros(avx2, 1)[0]
	b.VSUBPS(sin, minusSin, minusSin)
	loop(single, length("aReal"), 2, func(l lane) {
		var differences []op.Op
		for part := range firsts {
			first, second := l.load(firsts[part]), l.load(seconds[part])
			difference := l.view(b.YMM())
			l.sub(second, first, difference)
			l.add(second, first, first)
			l.move(first, l.at(firsts[part]))
			differences = append(differences, difference)
		}
		for part, factor := range []reg.VecVirtual{minusSin, sin} {
			turned := l.view(b.YMM())
			l.mul(l.view(cos), differences[part], turned)
			l.fma(l.view(factor), differences[1-part], turned)
			l.move(turned, l.at(seconds[part]))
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
	function("transpose8", single, "(dst []T, dstStride int, src []T, srcStride, n int)")
	dst, upper := base("dst"), base("src")
	dstStride, srcStride := byteStride(single, "dstStride"), byteStride(single, "srcStride")
	lower, threeRows := b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: upper}.Idx(srcStride, 4), lower)
	b.LEAQ(op.Mem{Base: srcStride}.Idx(srcStride, 2), threeRows)
	fourRows := func(first reg.Register) []op.Mem {
		at := op.Mem{Base: first}
		return []op.Mem{at, at.Idx(srcStride, 1), at.Idx(srcStride, 2), at.Idx(threeRows, 1)}
	}
	interleaved := func(with instruction, first, second reg.VecVirtual) reg.VecVirtual {
		result := b.YMM()
		with(second, first, result)
		return result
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
			top, bottom := interleaved(ofEntries, rows[0], rows[1]), interleaved(ofEntries, rows[2], rows[3])
			for _, ofPairs := range []instruction{b.VUNPCKLPD, b.VUNPCKHPD} {
				b.VMOVUPS(interleaved(ofPairs, top, bottom), op.Mem{Base: dst})
				b.ADDQ(dstStride, dst)
			}
		}
		b.ADDQ(op.Imm(16), upper)
		b.ADDQ(op.Imm(16), lower)
	})
	finish()
}
