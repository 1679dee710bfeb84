//go:build cuda

package gpu

import (
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

func (s *session) Gauge(e jobs.Entries, g jobs.Gauging) {
	s.onRows("gauge", e.Of(jobs.Given), e.Planes, g.Gain, g.Usual, g.Common, g.Low, g.High,
		g.Width, g.Widening, float64(jobs.ResidualCap), float64(jobs.RowPrior))
}

func (s *session) Judge(e jobs.Entries, j jobs.Judging) {
	s.onEntries("judge", e.Of(jobs.Given), e.Planes, j.Evident, j.Pace, jobs.NearestSquare, float64(jobs.FarthestSquare))
}

func (s *session) Mend(e jobs.Entries, m jobs.Mending) {
	s.onEntries("mend", e.Of(jobs.Given), e.Planes, m.Low, m.High, m.Step, m.Momentum, m.Rivalry)
}
