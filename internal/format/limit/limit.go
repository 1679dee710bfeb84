// Package limit has the bounds that all readers share. They lie well above what people bring, so that
// a damaged file is refused at once, and not when memory runs out.
package limit

import "fmt"

// The limits.
const (
	LineBytes = 256 << 20
	LineCells = 1 << 21  // twice the probes of a large methylation array
	CellBytes = 16 << 20 // a spreadsheet's cell has at most 32,767 characters
	Nesting   = 100      // of a workbook's XML, MATLAB's cells and structs, and HDF5's groups
)

// The errors for going beyond each.
var (
	ErrLineBytes = fmt.Errorf("a line is longer than the limit of %d MB; check its line ends, or save it as .npy", LineBytes>>20)
	ErrLineCells = fmt.Errorf("a line has more cells than the limit of %d; check its line ends, or save it as .npy", LineCells)
	ErrCellBytes = fmt.Errorf("a cell is longer than the limit of %d MB; shorten or remove it", CellBytes>>20)
	ErrNesting   = fmt.Errorf("its parts are nested beyond the limit of %d levels; save the samples by themselves", Nesting)
)
