package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/copies"
	"github.com/clrr-go/lowrank/internal/learn/kernel"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// kernelAxes is how many of the samples' leading axes a kernel measures along, unless the classes are many.
// Further ones add mostly noise to a distance: on Fashion-MNIST all 784 are no better.
const kernelAxes = 128

// mostFeatures returns how many of the low-rank stage's columns a kernel head takes, or 0 for another.
// Either stage has the strongest first.
func (h *Head) mostFeatures() int {
	if h == nil || h.Kernel == nil {
		return 0
	}
	if h.takesAll {
		return math.MaxInt
	}
	return max(kernelAxes, 2*h.task.Classes)
}

// kernelSamples returns the leading columns, each times its taper.
func (h *Head) kernelSamples(l *fitState, features *mat.Dense) (s kernel.Samples, tapers []float64) {
	leading := host.Clone(host.FirstColumns(features, h.mostFeatures()))
	_, taken := leading.Dims()
	tapers = slices.Repeat([]float64{1}, taken)
	if taken == h.mostFeatures() && l.dims > taken {
		total := l.variance
		if total == 0 {
			all := scale.MomentsOf(l.W, features).Deviation
			total = floats.Dot(all, all)
		}
		tapers = signalShares(scale.MomentsOf(l.W, leading).Deviation, total, l.dims)
	}
	host.ScaleColumns(leading, tapers)
	s = kernel.Samples{X: leading, Y: l.Supervision.Y, Weights: l.Supervision.SampleWeights(l.W, h.balanced)}
	s.HasTrend = h.task.Targets > 0 // a class does not go on rising
	if h.task.Classes > 0 {
		s.Class = l.Supervision.Class
		s.Y = labels.OneHot(s.Class, h.task.Classes)
	}
	return s, tapers
}

// signalShares takes the mean variance of the other axes for noise, which the leading ones have as much of.
// It returns the share of each leading deviation that is left without it.
func signalShares(leading []float64, totalVariance float64, dims int) []float64 {
	noise := max(totalVariance-floats.Dot(leading, leading), 0) / float64(dims-len(leading))
	return host.Map(leading, func(deviation float64) float64 {
		if deviation*deviation <= noise {
			return 0
		}
		return math.Sqrt(1 - noise/(deviation*deviation))
	})
}

func (h *Head) learnKernel(l *fitState, features *mat.Dense) {
	progress := func(done float64) { l.Options.Report("training", done) }
	samples, tapers := h.kernelSamples(l, features)
	h.Kernel = kernel.Learn(l.W, samples, kernel.Plan{
		Bandwidth: h.bandwidth, Ridge: h.constant, KeepsSamples: h.keepsSamples, IsRough: l.fold != nil, Seed: l.Options.Seed, Progress: progress,
	})

	_, d := features.Dims()
	axes := host.Dense(d, len(tapers), nil) // the other columns count for nothing
	for j, taper := range tapers {
		axes.Set(j, j, taper*h.Kernel.Axes.At(j, j))
	}
	h.Kernel.Axes = axes
}

// LeaveOneOut returns a kernel head's squared residuals, for any constant, on a few of the candidate's training samples.
func (c *Candidate) LeaveOneOut(s Settings) func(constant float64) float64 {
	const mostSamples = 400 // whose decomposition costs less than validating one constant on a large sample
	h := newHead(s, c.fitState.Task)
	if c.few == nil {
		samples, _ := h.kernelSamples(&c.fitState, c.features)
		samples = samples.Pick(labels.Draw(len(samples.Weights), mostSamples, c.fitState.Options.Seed))
		_, distinct := copies.Find(c.fitState.W, samples.X, 0, nil).Numbered() // a copy would stand in for the sample that is left out
		c.few = new(samples.Pick(distinct))
	}
	return kernel.LeaveOneOut(c.fitState.W, *c.few, h.bandwidth)
}
