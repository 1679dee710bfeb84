//go:build !purego

package simd

// Every arm64 processor has NEON. Only the products use it; the passes over a row are the portable ones.
func native() []*Set {
	neon := portable()
	neon.Name, neon.F32.Lanes, neon.F64.Lanes = "neon", 4, 2
	neon.F32.Tiles = []Tile[float32]{tileNEONx1F32, tileNEONx2F32, tileNEONx3F32, tileNEONx4F32}
	neon.F64.Tiles = []Tile[float64]{tileNEONx1F64, tileNEONx2F64, tileNEONx3F64, tileNEONx4F64}
	return []*Set{neon}
}
