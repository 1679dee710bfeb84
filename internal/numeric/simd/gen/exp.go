package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
)

// exp takes eˣ = 2ⁿ·eʳ, where n is x/ln 2 rounded, and sums the Taylor series of eʳ for |r| ≤ ½ ln 2.
func exp(f format) {
	const ln2High = 0.693359375 // so few bits that its product with n is exact
	// At each degree, the first term left out is below the rounding.
	fractionBits, bias, degree, shift := 52, 1023, 13, b.VPSLLQ
	if f.bytes == 4 {
		fractionBits, bias, degree, shift = 23, 127, 7, b.VPSLLD
	}
	// Adding this rounds to a whole number, and leaves n + bias in the lowest bits.
	rounder := math.Ldexp(1.5, fractionBits) + float64(bias)
	table := newConstants(f, "expConstants")
	var inverseFactorials []op.Mem
	for power := range degree + 1 {
		inverseFactorials = append(inverseFactorials, table.add(1/math.Gamma(float64(power+1))))
	}
	rounding, log2e := table.add(rounder), table.add(math.Log2E)
	minusLn2 := []op.Mem{table.add(-ln2High), table.add(ln2High - math.Ln2)}

	function("exp", f, "(dst, x []T)")
	dst, x := base("dst"), base("x")
	loop(f, length("dst"), 2, func(l lane) {
		constant := func(at op.Mem) op.Op {
			v := b.YMM()
			f.broadcast(at, v)
			return l.view(v)
		}
		r, power, n := l.load(x), constant(rounding), l.fresh()
		l.fma(constant(log2e), r, power)
		l.sub(constant(rounding), power, n)
		for _, part := range minusLn2 {
			l.fma(constant(part), n, r)
		}
		sum := constant(inverseFactorials[degree])
		for k := degree - 1; k >= 0; k-- {
			next := constant(inverseFactorials[k])
			l.fma(r, sum, next)
			sum = next
		}
		shift(op.Imm(uint64(fractionBits)), power, power)
		l.mul(power, sum, sum)
		l.move(sum, l.at(dst))
	})
	finish()
}

// constants is a table in read-only memory. It must be complete before the next is begun.
type constants struct {
	format
	start op.Mem
	count int
}

func newConstants(f format, name string) *constants {
	return &constants{format: f, start: b.GLOBL(name+f.name, b.RODATA|b.NOPTR)}
}

// add returns the value's address.
func (c *constants) add(value float64) op.Mem {
	offset := c.count * c.bytes
	c.count++
	if c.bytes == 4 {
		b.DATA(offset, op.U32(math.Float32bits(float32(value))))
	} else {
		b.DATA(offset, op.U64(math.Float64bits(value)))
	}
	return c.start.Offset(offset)
}
