package jobs

import "github.com/clrr-go/lowrank/internal/device"

// Separation is the step of a robust regression.
type Separation interface {
	// TukeyPsi takes the gross residuals out of each row. It first moves the row's scale s one step,
	//
	//	s ← max(floor, weight·Σ min(|r|, ScaleCap·s)),
	//
	// and then replaces each residual r by Tukey's ψ(r) = r·(1 − u²)², where u = r/(TukeyCutoff·s) is held within ±1.
	// The three columns of scales are s, the floor, which is positive, and the weight.
	TukeyPsi(residuals, scales device.Matrix)
}

// The constants of TukeyPsi, in units of the scale.
const (
	// TukeyCutoff is where a residual stops counting. On Gaussian noise it keeps 95% of the efficiency of least squares.
	TukeyCutoff = 4.685
	// ScaleCap keeps the scale finite until about half of the residuals are gross.
	ScaleCap = 1.5
)
