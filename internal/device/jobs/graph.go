package jobs

import "github.com/clrr-go/lowrank/internal/device"

// Graph serves spectral clustering.
type Graph interface {
	// MultiplySparse adds alpha·a·b to dst, which may not be b. All are float64.
	MultiplySparse(dst device.Matrix, alpha float64, a Sparse, b device.Matrix)
}

// Sparse is a matrix by its entries that are not 0. Those of row i are from Starts(i) up to Starts(i + 1) in the other two.
// Each of the three is a single row.
type Sparse struct{ Starts, Columns, Values device.Matrix }
