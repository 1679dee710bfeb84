// Package paper holds the search that CLRR's paper describes, for all that follow its protocol.
// It tries one parameter at a time, with the others at their initial values.
package paper

import "github.com/clrr-go/lowrank/internal/numeric/host"

// Grid is the values that the paper tries for one parameter.
type Grid struct {
	Name    string
	Initial float64 // its value while the others are searched
	Values  []float64
}

// The grids of CLRR's weights, and of the SVM's C.
var (
	Lambda      = Grid{"lambda", 1, host.PowersOfTwo(-5, 1, 3)}
	Alpha       = Grid{"alpha", 1, host.PowersOfTwo(-8, 1, 3)}
	Beta        = Grid{"beta", 1, host.PowersOfTwo(-3, 1, 5)}
	SVMConstant = Grid{"constant", 10, host.PowersOfTwo(-3, 1, 6)}
)

// The folds of its cross-validation.
const (
	FoldsForClasses = 2
	FoldsForTargets = 5
)
