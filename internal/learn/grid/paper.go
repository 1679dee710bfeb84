package grid

import "github.com/clrr-go/lowrank/internal/numeric/host"

// The paper's grids of CLRR's weights, and of the SVM's C.
var (
	Lambda      = Axis{Name: "lambda", Initial: 1, Values: host.PowersOfTwo(-5, 1, 3)}
	Alpha       = Axis{Name: "alpha", Initial: 1, Values: host.PowersOfTwo(-8, 1, 3)}
	Beta        = Axis{Name: "beta", Initial: 1, Values: host.PowersOfTwo(-3, 1, 5)}
	SVMConstant = Axis{Name: "constant", Initial: 10, Values: host.PowersOfTwo(-3, 1, 6)}
)

// The folds of its cross-validation.
const (
	FoldsForClasses = 2
	FoldsForTargets = 5
)
