package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileRows = 6
	unroll   = 4
)

// tile emits the GEMM micro-kernel whose contract is simd.Tile.
func tile(set instructionSet, f format, vectors int) {
	function(fmt.Sprintf("tile%sx%d", set.name, vectors), f,
		"(k int, a *T, aRow, aCol int, b, c *T, cRow int, alpha, beta T, next *T)")
	k, panel, next := integer("k"), integer("b"), integer("next")
	a, aRows := sixRows(f, "a", "aRow")
	_, cRows := sixRows(f, "c", "cRow")
	aCol := byteStride(f, "aCol")
	sums := zeros(set, tileRows*vectors)

	for _, row := range cRows {
		for offset := 0; offset < vectors*set.bytes; offset += 64 {
			b.PREFETCHT0(row.Offset(offset))
		}
	}
	step := func(u int) {
		outerProduct(set, f, sums, op.Mem{Base: panel, Disp: u * vectors * set.bytes}, func(i int) op.Mem { return aRows[i] })
		b.ADDQ(aCol, a)
	}
	countDown("unrolled", k, unroll, func() {
		for _, row := range aRows {
			row.Base = next
			b.PREFETCHT1(row)
		}
		b.LEAQ(op.Mem{Base: next}.Idx(aCol, unroll), next)
		for u := range unroll {
			step(u)
		}
		b.ADDQ(op.U32(unroll*vectors*set.bytes), panel)
	})
	countDown("rest", k, 1, func() {
		step(0)
		b.ADDQ(op.U32(vectors*set.bytes), panel)
	})
	_, cRows = sixRows(f, "c", "cRow") // afresh, to spare registers in the loop
	store(set, f, sums, cRows)
	finish()
}

// outerProduct adds that of a column of A and a row of B to the sums.
func outerProduct(set instructionSet, f format, sums []reg.VecVirtual, ofB op.Mem, ofA func(i int) op.Mem) {
	row := make([]reg.VecVirtual, len(sums)/tileRows)
	for v := range row {
		row[v] = set.register()
		f.packed.move(ofB.Offset(v*set.bytes), row[v])
	}
	for i := range tileRows {
		entry := set.register()
		f.broadcast(ofA(i), entry)
		for v := range row {
			f.packed.fma(row[v], entry, sums[i*len(row)+v])
		}
	}
}

// store emits C = alpha·sums + beta·C, without reading C when beta is 0.
func store(set instructionSet, f format, sums []reg.VecVirtual, rows []op.Mem) {
	vectors := len(sums) / tileRows
	place := func(i int) op.Mem { return rows[i/vectors].Offset(i % vectors * set.bytes) }
	alpha := splat(set, f, "alpha")
	for _, sum := range sums {
		f.packed.mul(alpha, sum, sum)
	}
	beta, zero := splat(avx2, f, "beta"), zeros(avx2, 1)[0]
	if f.bytes == 4 {
		b.VUCOMISS(beta.AsX(), zero.AsX())
	} else {
		b.VUCOMISD(beta.AsX(), zero.AsX())
	}
	b.JE(op.LabelRef("write"))
	beta = splat(set, f, "beta")
	for i, sum := range sums {
		f.packed.fma(place(i), beta, sum)
	}
	b.Label("write")
	for i, sum := range sums {
		f.packed.move(sum, place(i))
	}
}

func byteStride(f format, name string) reg.Register {
	stride := integer(name)
	b.IMUL3Q(op.Imm(uint64(f.bytes)), stride, stride)
	return stride
}

// sixRows addresses six strided rows from one pointer, so one add moves them all.
func sixRows(f format, pointer, stride string) (reg.Register, []op.Mem) {
	p, one, three, five := integer(pointer), byteStride(f, stride), b.GP64(), b.GP64()
	b.LEAQ(op.Mem{Base: one, Index: one, Scale: 2}, three)
	b.LEAQ(op.Mem{Base: one, Index: one, Scale: 4}, five)
	at := op.Mem{Base: p}
	return p, []op.Mem{at, at.Idx(one, 1), at.Idx(one, 2), at.Idx(three, 1), at.Idx(one, 4), at.Idx(five, 1)}
}

// pack emits the copy of k strided rows, each a multiple of 32 bytes, to contiguous memory.
func pack(f format) {
	function("pack", f, "(dst, src *T, k, width, stride int)")
	dst, src, k := integer("dst"), integer("src"), integer("k")
	width, stride := byteStride(f, "width"), byteStride(f, "stride")
	countDown("rows", k, 1, func() {
		at, ahead, v := b.GP64(), b.GP64(), b.YMM()
		b.LEAQ(op.Mem{Base: src}.Idx(stride, 8), ahead) // the rows of the next call
		b.XORQ(at, at)
		b.Label("columns")
		b.PREFETCHT1(op.Mem{Base: ahead}.Idx(at, 1))
		b.VMOVUPS(op.Mem{Base: src}.Idx(at, 1), v)
		b.VMOVUPS(v, op.Mem{Base: dst}.Idx(at, 1))
		b.ADDQ(op.Imm(32), at)
		b.CMPQ(at, width)
		b.JL(op.LabelRef("columns"))
		b.ADDQ(stride, src)
		b.ADDQ(width, dst)
	})
	finish()
}
