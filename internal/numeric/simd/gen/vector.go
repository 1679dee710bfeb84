package main

import (
	"fmt"
	"slices"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Most vector kernels are bound by the caches and not by arithmetic, so one AVX2 version serves AVX-512
// machines too. Those that the solver runs on a row in the nearest cache take the instruction set.

// lane is one step of a loop over slices: a whole vector, or an entry of the tail.
type lane struct {
	arithmetic
	format
	index    reg.Register
	copy     int // which of the unrolled copies this is
	isScalar bool
	isWide   bool // AVX-512
}

func (l lane) at(p reg.Register) op.Mem { return l.sized(p, l.bytes) }

// sized addresses the lane in a slice whose entries have the given size.
func (l lane) sized(p reg.Register, bytes int) op.Mem {
	return op.Mem{Base: p, Index: l.index, Scale: uint8(bytes), Disp: l.copy * l.entries() * bytes}
}

// entries is how many a whole vector has.
func (l lane) entries() int {
	if l.isWide {
		return avx512.bytes / l.bytes
	}
	return avx2.bytes / l.bytes
}

func (l lane) view(v reg.VecVirtual) op.Op {
	switch {
	case l.isScalar:
		return v.AsX()
	case l.isWide:
		return v.AsZ()
	default:
		return v.AsY()
	}
}

// fresh returns a new register of the lane's width.
func (l lane) fresh() op.Op { return l.view(b.YMM()) }

func (l lane) load(p reg.Register) op.Op {
	v := l.fresh()
	l.move(l.at(p), v)
	return v
}

// loop is loopIn for AVX2.
func loop(f format, n reg.Register, copies int, body func(lane), sums ...[]reg.VecVirtual) {
	loopIn(avx2, f, n, copies, body, sums...)
}

// loopIn emits body for n entries, in ever narrower steps. Narrower instructions clear the rest
// of their register, so each set of running sums is folded before them.
func loopIn(set instructionSet, f format, n reg.Register, copies int, body func(lane), sums ...[]reg.VecVirtual) {
	index := b.GP64()
	b.XORQ(index, index)
	vectors := func(count int, isWide bool) {
		l := lane{arithmetic: f.packed, format: f, index: index, isWide: isWide}
		step := count * l.entries()
		countDown(fmt.Sprintf("by%d", step), n, step, func() {
			for l.copy = range count {
				body(l)
			}
			b.ADDQ(op.Imm(uint64(step)), index)
		})
	}
	isWide := set.bytes == avx512.bytes
	if copies > 1 {
		vectors(copies, isWide)
	}
	if isWide {
		for _, sum := range slices.Concat(sums...) {
			high := b.YMM()
			b.VEXTRACTF64X4(op.Imm(1), sum.AsZ(), high)
			f.packed.add(high, sum.AsY(), sum.AsY())
		}
	}
	vectors(1, false)
	for _, sum := range sums {
		fold(f, sum)
	}
	countDown("tail", n, 1, func() {
		body(lane{arithmetic: f.scalar, format: f, index: index, isScalar: true})
		b.INCQ(index)
	})
}

// fold leaves the total of all entries of the registers in the first entry of the first.
func fold(f format, sums []reg.VecVirtual) {
	for _, sum := range sums[1:] {
		f.packed.add(sum.AsY(), sums[0].AsY(), sums[0].AsY())
	}
	total, high := sums[0].AsX(), b.XMM()
	b.VEXTRACTF128(op.Imm(1), sums[0].AsY(), high)
	f.packed.add(high, total, total)
	if f.bytes == 4 {
		b.VHADDPS(total, total, total)
		b.VHADDPS(total, total, total)
	} else {
		b.VHADDPD(total, total, total)
	}
}

func give(sums ...[]reg.VecVirtual) {
	b.VZEROUPPER()
	for i, sum := range sums {
		b.Store(sum[0].AsX(), b.ReturnIndex(i))
	}
	b.RET()
}

func axpby(set instructionSet, f format) {
	function("axpby"+set.name, f, "(dst []T, a T, x []T, b T, y []T)")
	dst, x, y := base("dst"), base("x"), base("y")
	p, q := splat(set, f, "a"), splat(set, f, "b")
	loopIn(set, f, length("dst"), 4, func(l lane) {
		v := l.fresh()
		l.mul(l.at(x), l.view(p), v)
		l.fma(l.at(y), l.view(q), v)
		l.move(v, l.at(dst))
	})
	finish()
}

// binary emits dst = x op y, where operation picks op from a lane's instructions.
func binary(name string, f format, operation func(lane) instruction) {
	function(name, f, "(dst, x, y []T)")
	dst, x, y := base("dst"), base("x"), base("y")
	loop(f, length("dst"), 4, func(l lane) {
		v := l.load(x)
		operation(l)(l.at(y), v, v)
		l.move(v, l.at(dst))
	})
	finish()
}

func addTimes(f format) {
	function("addTimes", f, "(dst, x, y []T)")
	dst, x, y := base("dst"), base("x"), base("y")
	loop(f, length("dst"), 4, func(l lane) {
		v := l.load(dst)
		l.fma(l.at(y), l.load(x), v)
		l.move(v, l.at(dst))
	})
	finish()
}

func bound(f format) {
	function("bound", f, "(dst, x []T, low, high T)")
	dst, x := base("dst"), base("x")
	low, high := splat(avx2, f, "low"), splat(avx2, f, "high")
	loop(f, length("dst"), 4, func(l lane) {
		v := l.load(x)
		l.min(v, l.view(high), v) // this operand order keeps a NaN
		l.max(v, l.view(low), v)
		l.move(v, l.at(dst))
	})
	finish()
}

func affine(f format) {
	function("affine", f, "(dst []T, a T, x []T, b T)")
	dst, x := base("dst"), base("x")
	slope, offset := splat(avx2, f, "a"), splat(avx2, f, "b")
	loop(f, length("dst"), 4, func(l lane) {
		v := l.fresh()
		l.mul(l.at(x), l.view(slope), v)
		l.add(l.view(offset), v, v)
		l.move(v, l.at(dst))
	})
	finish()
}

func distance(f format) {
	function("distance", f, "(dst, x, y []T)")
	dst, x, y, zero := base("dst"), base("x"), base("y"), zeros(avx2, 1)[0]
	loop(f, length("dst"), 4, func(l lane) {
		v, negated := l.load(x), l.fresh()
		l.sub(l.at(y), v, v)
		l.sub(v, l.view(zero), negated)
		l.max(v, negated, v)
		l.move(v, l.at(dst))
	})
	finish()
}

func dot(set instructionSet, f format) {
	function("dot"+set.name, f, "(x, y []T) T")
	x, y, sums := base("x"), base("y"), zeros(set, 4)
	loopIn(set, f, length("x"), 4, func(l lane) {
		l.fma(l.at(y), l.load(x), l.view(sums[l.copy]))
	}, sums)
	give(sums)
}

func absSum(f format) {
	function("absSum", f, "(x []T) T")
	x, sums, zero := base("x"), zeros(avx2, 4), zeros(avx2, 1)[0]
	loop(f, length("x"), 4, func(l lane) {
		v, negated, sum := l.load(x), l.fresh(), l.view(sums[l.copy])
		l.sub(v, l.view(zero), negated)
		l.max(v, negated, v)
		l.add(v, sum, sum)
	}, sums)
	give(sums)
}

// firstAbove joins the comparisons of four vectors into one mask, so that few of its branches are surprises.
func firstAbove(f format) {
	const less, vectors = 0x11, 4 // the predicate, which is false of NaN
	compare, compareOne, signs := b.VCMPPS, b.VCMPSS, b.VMOVMSKPS
	if f.bytes == 8 {
		compare, compareOne, signs = b.VCMPPD, b.VCMPSD, b.VMOVMSKPD
	}
	function("firstAbove", f, "(x []T, bound T) int")
	x, n, bound := base("x"), length("x"), splat(avx2, f, "bound")
	index, mask, lanes := b.GP64(), b.GP64(), 32/f.bytes
	at := op.Mem{Base: x, Index: index, Scale: uint8(f.bytes)}
	b.XORQ(index, index)
	countDown("vectors", n, vectors*lanes, func() {
		b.XORQ(mask, mask)
		for v := range vectors {
			above, part := b.YMM(), b.GP64()
			compare(op.Imm(less), at.Offset(32*v), bound, above)
			signs(above, part.As32())
			b.SHLQ(op.Imm(uint64(v*lanes)), part)
			b.ORQ(part, mask)
		}
		b.JNZ(op.LabelRef("found"))
		b.ADDQ(op.Imm(uint64(vectors*lanes)), index)
	})
	countDown("tail", n, 1, func() {
		above := b.XMM()
		compareOne(op.Imm(less), at, bound.AsX(), above)
		signs(above, mask.As32())
		b.ANDQ(op.Imm(1), mask)
		b.JNZ(op.LabelRef("found"))
		b.INCQ(index)
	})
	b.MOVQ(op.U32(1), mask)
	b.Label("found")
	b.BSFQ(mask, mask)
	b.ADDQ(mask, index)
	b.Store(index, b.ReturnIndex(0))
	finish()
}

func widen() {
	function("widenTo", double, "(dst []float64, x []float32)")
	dst, x, zero := base("dst"), base("x"), zeros(avx2, 1)[0]
	loop(double, length("dst"), 4, func(l lane) {
		v := l.fresh()
		if l.isScalar {
			b.VCVTSS2SD(l.sized(x, 4), zero.AsX(), v)
		} else {
			b.VCVTPS2PD(l.sized(x, 4), v)
		}
		l.move(v, l.at(dst))
	})
	finish()
}

func narrow() {
	function("narrowFrom", double, "(dst []float32, x []float64)")
	dst, x, zero := base("dst"), base("x"), zeros(avx2, 1)[0]
	loop(double, length("dst"), 4, func(l lane) {
		v := b.XMM()
		if l.isScalar {
			b.VCVTSD2SS(l.at(x), zero.AsX(), v)
			b.VMOVSS(v, l.sized(dst, 4))
		} else {
			b.VCVTPD2PSY(l.at(x), v)
			b.VMOVUPS(v, l.sized(dst, 4))
		}
	})
	finish()
}

func symv4() {
	function("symv4", double, "(y, x, a []T, stride int, x0, x1, x2, x3 T) (d0, d1, d2, d3 T)")
	y, x, stride := base("y"), base("x"), byteStride(double, "stride")
	rows, weights := []reg.Register{base("a")}, []reg.VecVirtual{}
	var sums [][]reg.VecVirtual
	for i := range 4 {
		if i > 0 {
			rows = append(rows, b.GP64())
			b.LEAQ(op.Mem{Base: rows[i-1]}.Idx(stride, 1), rows[i])
		}
		weights = append(weights, splat(avx2, double, fmt.Sprint("x", i)))
		sums = append(sums, zeros(avx2, 2))
	}
	loop(double, length("y"), 2, func(l lane) {
		xs, ys := l.load(x), l.load(y)
		for i, row := range rows {
			entries := l.load(row)
			l.fma(entries, xs, l.view(sums[i][l.copy]))
			l.fma(entries, l.view(weights[i]), ys)
		}
		l.move(ys, l.at(y))
	}, sums...)
	give(sums...)
}

func poles() {
	function("poles", double, "(d, z []T, origin, shift T) (value, slope T)")
	d, z := base("d"), base("z")
	origin, shift := splat(avx2, double, "origin"), splat(avx2, double, "shift")
	value, slope := zeros(avx2, 2), zeros(avx2, 2)
	loop(double, length("d"), 2, func(l lane) {
		ratio, weight := l.load(d), l.load(z)
		l.sub(l.view(origin), ratio, ratio)
		l.sub(l.view(shift), ratio, ratio)
		l.div(ratio, weight, ratio)
		l.fma(ratio, weight, l.view(value[l.copy]))
		l.fma(ratio, ratio, l.view(slope[l.copy]))
	}, value, slope)
	give(value, slope)
}
