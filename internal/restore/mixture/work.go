package mixture

import "github.com/clrr-go/lowrank/internal/device"

// The search is bounded by counted work, and not by the clock, so that its result is the same on any machine.
// Work is in multiply-adds of a product, of which two cores do about 3e10 in a second.
const (
	searchWork = 1.2e11 // in all
	trialWork  = 3e9
	finalWork  = 1e10

	roundsAround = 2 // what a trial's start, and its filling of the held entries, cost beside its rounds
	fewestRounds = 3
	mostRounds   = 300
)

func (s *search) shapeOf(r Recipe) shape { return shape{r.Subspaces, r.Rank, s.codings[0].Width()} }

// work estimates that of one round on one fold.
func (s *search) work(r Recipe) float64 {
	const (
		sweepCost = 8  // of a step of jobs.Posterior
		passCost  = 60 // of the passes over an entry
		products  = 9  // in a round with a shared covariance
	)
	n, _ := s.folds[0].x.Dims()
	shape := s.shapeOf(r)
	each := shape.width * (products*r.Rank + passCost)
	if shape.learnsExactly(s.presentShare) {
		each = device.Packed(r.Rank+2, 0) * (2*shape.width + sweepCost*(r.Rank+1))
	}
	return float64(n) * float64(r.Subspaces) * float64(each)
}

func (s *search) isAffordable(r Recipe) bool {
	return s.spent+fewestRounds*s.work(r)*float64(len(s.folds)) <= s.effort*searchWork
}

// rounds returns how many fit into so much work.
func (s *search) rounds(r Recipe, work float64) int {
	return int(min(max(s.effort*work/s.work(r), fewestRounds), mostRounds))
}
