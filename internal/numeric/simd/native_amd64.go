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
			Lanes: 8, Tiles: []Tile[float32]{tileAVX2x1F32, tileAVX2x2F32}, Layer: layerAVX2F32,
			Pack: packF32, Axpby: axpbyAVX2F32, Times: timesF32, AddTimes: addTimesF32,
			Bound: boundF32, Affine: affineF32, Distance: distanceF32, Quotient: quotientF32, Exp: expF32,
			Dot: dotAVX2F32, AbsSum: absSumF32, Widen: widenToF64, Narrow: narrowFromF64, FirstAbove: firstAboveF32,
			Reflect: reflectAVX2F32, Shrink: shrinkAVX2F32, Band: bandF32, Bilateral: bilateralF32,
		},
		F64: Kernels[float64]{
			Lanes: 4, Tiles: []Tile[float64]{tileAVX2x1F64, tileAVX2x2F64}, Layer: layerAVX2F64,
			Pack: packF64, Axpby: axpbyAVX2F64, Times: timesF64, AddTimes: addTimesF64,
			Bound: boundF64, Affine: affineF64, Distance: distanceF64, Quotient: quotientF64, Exp: expF64,
			Dot: dotAVX2F64, AbsSum: absSumF64, Widen: move, Narrow: move, FirstAbove: firstAboveF64,
			Reflect: reflectAVX2F64, Shrink: shrinkAVX2F64, Band: bandF64, Bilateral: bilateralF64,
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
	avx512.F32.Layer, avx512.F64.Layer = layerAVX512F32, layerAVX512F64
	avx512.F32.Axpby, avx512.F32.Dot = axpbyAVX512F32, dotAVX512F32
	avx512.F32.Reflect, avx512.F32.Shrink = reflectAVX512F32, shrinkAVX512F32
	avx512.F64.Axpby, avx512.F64.Dot = axpbyAVX512F64, dotAVX512F64
	avx512.F64.Reflect, avx512.F64.Shrink = reflectAVX512F64, shrinkAVX512F64
	return []*Set{&avx512, &avx2}
}

func move(dst, x []float64) { copy(dst, x) }
