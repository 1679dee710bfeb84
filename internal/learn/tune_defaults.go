package learn

import (
	"cmp"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// defaults are the settings for data that cannot be validated on.
func (r *round) defaults() chain.Settings {
	s := r.fixed.Plain()
	s.Scaling = cmp.Or(s.Scaling, chain.ScaleTogether)
	if r.fixed.Cleans() {
		s = r.chooseWithoutLabels()
	}
	s = r.withHead(s, r.heads()[0])
	constant := 1e-3 // a ridge
	if s.Classifier == chain.Mahalanobis || s.Classifier == chain.SVM {
		constant = 1
	}
	s.Constant = cmp.Or(s.Constant, &constant)
	if s.HasKernel() {
		s.Bandwidth = cmp.Or(s.Bandwidth, new(1.0))
	}
	return s
}

// chooseWithoutLabels keeps the directions that stand out of the noise, and
// takes ℓ1 if what is left of each sample lies mostly in a few of its entries.
func (r *round) chooseWithoutLabels() chain.Settings {
	s := r.withBeta(r.fixed, 0, 0)
	if r.fixed.Project {
		s = r.withBeta(r.fixed, usualBetaTimesN, usualAlphaShare)
	}
	drawn := r.drawn.under(s)
	if s.Scaling == "" && (drawn.Profile.Units == profile.Mixed || drawn.Indicators() > 0) {
		s.Scaling = chain.ScaleColumns
	}
	s.Scaling = cmp.Or(s.Scaling, chain.ScaleTogether)
	n, _ := drawn.X.Dims()
	f := chain.NewFold(drawn, labels.All(n), nil, s)
	rank := f.Instance().SignalRank()
	if s.Norm == "" && f.Instance().HasSparseErrors(rank) {
		s.Norm = chain.L1
	}
	s.Norm = cmp.Or(s.Norm, chain.L21)
	if s.Lambda == nil {
		s.Lambda = r.lambdaForRank(f, s, max(rank, 1))
	}
	return s
}
