package jobs

import "github.com/clrr-go/lowrank/internal/device"

// Cleaner cleans new samples.
type Cleaner interface {
	// Damp multiplies c by g²/(g² + t), for a row g² and a column t.
	Damp(c, gainsSquared, t device.Matrix)
	// Radius sets the column t to the root of Σ (c/(g² + t))² + (outside/t)² = λ²,
	// or to almost 0 if it has none.
	Radius(t, c, gainsSquared, outside device.Matrix, lambda float64)
}

// The bounds of Radius's iteration.
const (
	SmallestRadius = 1e-30
	RadiusSteps    = 100
)
