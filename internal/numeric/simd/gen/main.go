// Command gen writes the amd64 kernels of package simd. It is a module of its
// own so that avo is no dependency of the library.
package main

import (
	b "github.com/mmcloughlin/avo/build"
)

func main() {
	b.ConstraintExpr("amd64,!purego")
	for _, f := range []format{single, double} {
		for _, set := range []instructionSet{avx2, avx512} {
			for vectors := 1; vectors <= set.tileVectors; vectors++ {
				tile(set, f, vectors)
			}
			layer(set, f)
			axpby(set, f)
			dot(set, f)
			reflect(set, f)
			shrink(set, f)
		}
		pack(f)
		binary("times", f, func(l lane) instruction { return l.mul })
		addTimes(f)
		bound(f)
		affine(f)
		distance(f)
		binary("quotient", f, func(l lane) instruction { return l.div })
		exp(f)
		band(f)
		bilateral(f)
		absSum(f)
		firstAbove(f)
	}
	widen()
	narrow()
	symv4()
	poles()
	for radix := 2; radix <= 5; radix++ {
		butterfly(radix)
	}
	modulus()
	transpose8()
	b.Generate()
}
