//go:build cuda

package gpu

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

func (s *session) Band(dst, x, weights, offsets device.Matrix) {
	device.MustMatch(dst, x)
	s.onEntries("band", shapeOf(dst.Precision, countOf(dst.Rows, heldEntries), dst.Cols), dst, x, weights, offsets, offsets.Cols, dst.Rows)
}

func (s *session) Bilateral(dst, x, guide, weights, offsets device.Matrix, scale float64) {
	device.MustMatch(dst, x, guide)
	s.onEntries("bilateral", dst, dst, x, guide, weights, offsets, offsets.Cols, scale)
}

func (s *session) Contrast(dst, x, y, scale device.Matrix) {
	device.MustMatch(dst, x)
	s.onEntries("contrast", dst, dst, x, y.Repeated(dst), scale.Repeated(dst))
}

func (s *session) Clip(dst, x device.Matrix, low, high float64) {
	device.MustMatch(dst, x)
	s.onEntries("clip", dst, dst, x, low, high)
}

func (s *session) Logistic(dst, x device.Matrix) {
	device.MustMatch(dst, x)
	s.onEntries("logistic", dst, dst, x, float64(jobs.MostLogit))
}

func (s *session) Autocorrelate(dst, x, lags device.Matrix) {
	s.onEntries("autocorrelate", shapeOf(x.Precision, lags.Cols, x.Cols), dst, x, lags, x.Rows)
}

func (s *session) Perceive(dst, x device.Matrix, layers, hidden []device.Matrix) {
	jobs.PerceiveInSteps(s, dst, x, layers, hidden)
}
