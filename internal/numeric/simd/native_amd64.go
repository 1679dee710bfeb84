//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func native() []*Set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := Set{
		Name: "avx2",
		F32: Kernels[float32]{
			Lanes: 8, Tiles: []Tile[float32]{tileAVX2x1F32, tileAVX2x2F32},
			Pack: packF32, Axpby: axpbyF32, Times: timesF32, AddTimes: addTimesF32,
			Bound: boundF32, Affine: affineF32, Distance: distanceF32, Quotient: quotientF32, Exp: expF32,
			Dot: dotF32, AbsSum: absSumF32, Widen: widenToF64, Narrow: narrowFromF64, FirstAbove: firstAboveF32,
			Reflect: reflectF32, Shrink: shrinkF32,
		},
		F64: Kernels[float64]{
			Lanes: 4, Tiles: []Tile[float64]{tileAVX2x1F64, tileAVX2x2F64},
			Pack: packF64, Axpby: axpbyF64, Times: timesF64, AddTimes: addTimesF64,
			Bound: boundF64, Affine: affineF64, Distance: distanceF64, Quotient: quotientF64, Exp: expF64,
			Dot: dotF64, AbsSum: absSumF64, Widen: move, Narrow: move, FirstAbove: firstAboveF64,
			Reflect: reflectF64, Shrink: shrinkF64,
		},
		Symv4: symv4F64,
		Poles: polesF64,

		Butterflies: [6]Butterfly{2: butterfly2F32, butterfly3F32, butterfly4F32, butterfly5F32},
		Modulus:     modulusF32,
		Transpose8:  transpose8F32,
	}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ {
		return []*Set{&avx2}
	}
	avx512 := avx2
	avx512.Name, avx512.F32.Lanes, avx512.F64.Lanes = "avx512", 16, 8
	avx512.F32.Tiles = []Tile[float32]{tileAVX512x1F32, tileAVX512x2F32, tileAVX512x3F32, tileAVX512x4F32}
	avx512.F64.Tiles = []Tile[float64]{tileAVX512x1F64, tileAVX512x2F64, tileAVX512x3F64, tileAVX512x4F64}
	return []*Set{&avx512, &avx2}
}

func move(dst, x []float64) { copy(dst, x) }
