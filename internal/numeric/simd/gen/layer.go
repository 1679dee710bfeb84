package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

// layer emits the kernel whose contract is simd.Layer. It reads B where it lies, and prefetches the columns of a later call.
func layer(set instructionSet, f format) {
	function("layer"+set.name, f, "(rows, k int, a, b *T, bRow int, c *T, cRow int, floor T)")
	vectors, a, c, bRow, cRow := set.tileVectors, integer("a"), integer("c"), byteStride(f, "bRow"), byteStride(f, "cRow")
	countDown("tiles", integer("rows"), tileRows, func() {
		sums, source := zeros(set, tileRows*vectors), integer("b")
		countDown("columns", integer("k"), 1, func() {
			b.PREFETCHT0(op.Mem{Base: source, Disp: vectors * set.bytes})
			outerProduct(set, f, sums, op.Mem{Base: source}, func(i int) op.Mem { return op.Mem{Base: a, Disp: i * f.bytes} })
			b.ADDQ(op.Imm(uint64(tileRows*f.bytes)), a)
			b.ADDQ(bRow, source)
		})
		floor := splat(set, f, "floor")
		for i := range tileRows {
			for v, sum := range sums[i*vectors:][:vectors] {
				f.packed.max(sum, floor, sum)
				f.packed.move(sum, op.Mem{Base: c, Disp: v * set.bytes})
			}
			b.ADDQ(cRow, c)
		}
	})
	finish()
}
