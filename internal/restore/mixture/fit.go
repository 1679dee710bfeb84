package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
)

// Plan says how EM is to run.
type Plan struct {
	// Pool is how many samples' worth of the mean noise steady that of each column.
	Pool float64
	// Floor is added to every noise variance, beside what rounding needs. Floors, if any, add to each column's.
	Floor  float64
	Floors []float64
	// Cautious allows for what is unknown of the loadings. Where each sample has its own precision,
	// that is variational Bayes with a learnt prior. Where they share one, the noise is raised.
	Cautious bool
	// Trim is the share of the samples that each M step leaves out, those of the highest NLL.
	Trim float64

	// EM stops after so many rounds, or once one changes the NLL of an entry by less than the tolerance.
	Rounds    int
	Tolerance float64
}

const (
	// LeastNoise leaves six digits in the NLLs, whose terms grow as its inverse.
	LeastNoise = 1e-10
	// leastMembers keeps the logarithm of an empty subspace's weight finite.
	leastMembers = 1e-6
)

// noise turns each column's sum of squared residuals into a variance.
func (p Plan) noise(squares, counts []float64) []float64 {
	mean := max(floats.Sum(squares), 0) / (floats.Sum(counts) + leastMembers)
	pool := p.Pool + leastMembers
	noise := make([]float64, len(squares))
	for j, square := range squares {
		noise[j] = (max(square, 0)+pool*mean)/(counts[j]+pool) + p.Floor + LeastNoise
	}
	floats.Add(noise[:len(p.Floors)], p.Floors)
	return noise
}

// Fit runs EM on x from the given start, such as [Start] makes.
func Fit(w *device.Work, x mat.Matrix, start Mixture, plan Plan) Mixture {
	scope := w.Scope()
	defer scope.Close()
	fitted, _ := fit(scope, upload(scope, x), start, plan)
	return fitted
}

func fit(outer *device.Work, data *samples, start Mixture, plan Plan) (fitted Mixture, rounds int) {
	w := outer.Scope()
	defer w.Close()
	e := start.learner(w, data)
	collect := func(part block, moments, _ device.Matrix) { e.collect(part, moments) }
	last := math.Inf(1)
	for rounds < plan.Rounds {
		rounds++
		nlls := run(w, e, len(start), data, collect)
		e.update(plan)
		if plan.Trim > 0 {
			w.Upload(data.weights, trim(nlls, plan.Trim))
		}
		mean := floats.Sum(nlls) / float64(data.entries)
		if math.Abs(last-mean) < plan.Tolerance {
			break
		}
		last = mean
	}
	return e.mixture(), rounds
}

func (m Mixture) learner(w *device.Work, data *samples) estimator {
	if m.shape().learnsExactly(data.presentShare()) {
		return newExact(w, m, data)
	}
	return newShared(w, m, data, data.presence)
}

// learnsExactly is true where values are missing, unless the rank makes it costly and they are few enough to do without.
func (s shape) learnsExactly(presentShare float64) bool {
	const (
		cheapRank = 20  // up to which the exact round costs no more
		mostly    = 0.6 // with fewer entries present, samples differ too much to share a covariance
	)
	if presentShare < mostly {
		return s.suitsOwnPrecisions(highestOwnRank)
	}
	return presentShare < 1 && s.suitsOwnPrecisions(cheapRank)
}

// trim returns a weight of 0 for the given share of the samples and 1 for the rest, and sets their NLLs to 0.
func trim(nlls []float64, share float64) (weights []float64) {
	sorted := slices.Sorted(slices.Values(nlls))
	limit := sorted[len(sorted)-1-int(share*float64(len(sorted)))]
	weights = make([]float64, len(nlls))
	for i, nll := range nlls {
		if nll <= limit {
			weights[i] = 1
		} else {
			nlls[i] = 0
		}
	}
	return weights
}
