package selftest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Timing is how one whole job went on one device.
type Timing struct {
	Job     string  `json:"job"`
	Seconds float64 `json:"seconds"`
	// Loss is the share of the samples that it got wrong, or its error over the size of the true values.
	Loss    float64 `json:"miss"`
	Failure string  `json:"failure,omitempty"`
}

// The shape of the jobs' data: classes that each lie near a subspace.
const (
	JobFeatures   = 200
	FewestSamples = 200

	classes, classRank = 4, 5
	noise              = 0.1  // of an entry's deviation
	damagedShare       = 0.05 // of the entries
	damage             = 10   // deviations
)

// Jobs are made-up data, whose truth is known.
type Jobs struct {
	truth, noisy, damaged, withMissing *mat.Dense
	labels                             []string
}

// NewJobs makes so many samples.
func NewJobs(samples int) *Jobs {
	random := rand.New(rand.NewPCG(2, 2))
	j := &Jobs{truth: mat.NewDense(samples, JobFeatures, nil)}
	bases := normal(random, classes*classRank, JobFeatures)
	for i := range samples {
		class := i % classes
		j.labels = append(j.labels, strconv.Itoa(class))
		for p := range classRank {
			weight := random.NormFloat64() / math.Sqrt(classRank)
			floats.AddScaled(j.truth.RawRowView(i), weight, bases.RawRowView(class*classRank+p))
		}
	}
	changed := func(x *mat.Dense, share float64, change func() float64) *mat.Dense {
		return mat.NewDense(samples, JobFeatures, host.Map(x.RawMatrix().Data, func(v float64) float64 {
			if random.Float64() < share {
				return v + change()
			}
			return v
		}))
	}
	j.noisy = changed(j.truth, 1, func() float64 { return noise * random.NormFloat64() })
	j.damaged = changed(j.noisy, damagedShare, func() float64 { return damage * random.NormFloat64() })
	j.withMissing = changed(j.noisy, damagedShare, math.NaN)
	return j
}

// Time runs every job with its defaults, but for the rank and the number of clusters.
// Given the CPU's timings, it also fails a job whose result is clearly worse.
func (j *Jobs) Time(ctx context.Context, d *clrr.Device, onCPU []Timing) (timings []Timing) {
	options, noisy, damaged := clrr.Options{Device: d}, clrr.Data{X: j.noisy, Labels: j.labels}, clrr.Data{X: j.damaged}
	var model *clrr.Model
	for i, job := range []struct {
		name string
		loss func() float64
	}{
		{"fit", func() float64 {
			model = must(clrr.Fit(ctx, noisy, clrr.Settings{}, options))
			return model.Info().Chosen.Error
		}},
		{"predict", func() float64 {
			if model == nil {
				device.Fail(errors.New("there is no model"))
			}
			guesses := must(model.Predict(ctx, clrr.Data{X: j.truth}, options)).Labels
			wrong := labels.Where(len(guesses), func(i int) bool { return guesses[i] != j.labels[i] })
			return float64(len(wrong)) / float64(len(guesses))
		}},
		{"recover", func() float64 {
			return j.relativeError(must(clrr.Recover(ctx, damaged, options)).Clean)
		}},
		{"impute", func() float64 {
			return j.relativeError(must(clrr.Impute(ctx, clrr.Data{X: j.withMissing}, options)).Clean)
		}},
		{"separate", func() float64 {
			return j.relativeError(must(clrr.Separate(ctx, damaged, classes*classRank, options)).Clean)
		}},
		{"cluster", func() float64 {
			return must(clrr.Cluster(ctx, noisy, classes, options)).ErrorRate
		}},
	} {
		t, began := Timing{Job: job.name}, time.Now()
		if err := device.Catch(func() { t.judge(job.loss(), onCPU, i) }); err != nil {
			t.Failure = err.Error()
		}
		t.Seconds = time.Since(began).Seconds()
		timings = append(timings, t)
	}
	return timings
}

// must ends a job with any error.
func must[T any](value T, err error) T {
	device.Fail(err)
	return value
}

// judge allows a little, since rounding can tip a choice between settings that are about as good.
func (t *Timing) judge(loss float64, onCPU []Timing, job int) {
	const factor, allowance = 1.1, 0.02
	if math.IsNaN(loss) || math.IsInf(loss, 0) {
		t.Failure = "its result is not finite"
		return
	}
	t.Loss = loss
	if onCPU != nil && loss > factor*onCPU[job].Loss+allowance {
		t.Failure = fmt.Sprintf("it misses by %.3g, and the CPU by %.3g", loss, onCPU[job].Loss)
	}
}

func (j *Jobs) relativeError(x mat.Matrix) float64 {
	truth := j.truth.RawMatrix().Data
	return floats.Distance(host.Clone(x).RawMatrix().Data, truth, 2) / floats.Norm(truth, 2)
}
