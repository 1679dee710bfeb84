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
	r := &runner{Jobs: j, options: clrr.Options{Device: d}}
	for i, job := range []struct {
		name string
		run  func(context.Context) (loss float64, err error)
	}{
		{"fit", r.fit}, {"predict", r.predict}, {"recover", r.repair},
		{"impute", r.impute}, {"separate", r.separate}, {"cluster", r.cluster},
	} {
		began := time.Now()
		loss, err := job.run(ctx)
		t := Timing{Job: job.name, Seconds: time.Since(began).Seconds()}
		if err != nil {
			t.Failure = err.Error()
		} else {
			t.judge(loss, onCPU, i)
		}
		timings = append(timings, t)
	}
	return timings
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

// runner has the jobs for one device. Each returns its miss.
type runner struct {
	*Jobs
	options clrr.Options
	model   *clrr.Model
}

func (r *runner) fit(ctx context.Context) (_ float64, err error) {
	if r.model, err = clrr.Fit(ctx, clrr.Data{X: r.noisy, Labels: r.labels}, clrr.Settings{}, r.options); err != nil {
		return 0, err
	}
	return r.model.Info().Chosen.Error, nil
}

func (r *runner) predict(ctx context.Context) (float64, error) {
	if r.model == nil {
		return 0, errors.New("there is no model")
	}
	p, err := r.model.Predict(ctx, clrr.Data{X: r.truth}, r.options)
	if err != nil {
		return 0, err
	}
	wrong := labels.Where(len(p.Labels), func(i int) bool { return p.Labels[i] != r.labels[i] })
	return float64(len(wrong)) / float64(len(p.Labels)), nil
}

func (r *runner) repair(ctx context.Context) (float64, error) {
	result, err := clrr.Recover(ctx, clrr.Data{X: r.damaged}, r.options)
	if err != nil {
		return 0, err
	}
	return r.relativeError(result.Clean), nil
}

func (r *runner) impute(ctx context.Context) (float64, error) {
	result, err := clrr.Impute(ctx, clrr.Data{X: r.withMissing}, r.options)
	if err != nil {
		return 0, err
	}
	return r.relativeError(result.Clean), nil
}

func (r *runner) separate(ctx context.Context) (float64, error) {
	result, err := clrr.Separate(ctx, clrr.Data{X: r.damaged}, classes*classRank, r.options)
	if err != nil {
		return 0, err
	}
	return r.relativeError(result.Clean), nil
}

func (r *runner) cluster(ctx context.Context) (float64, error) {
	result, err := clrr.Cluster(ctx, clrr.Data{X: r.noisy, Labels: r.labels}, classes, r.options)
	if err != nil {
		return 0, err
	}
	return result.ErrorRate, nil
}

func (j *Jobs) relativeError(x mat.Matrix) float64 {
	truth := j.truth.RawMatrix().Data
	return floats.Distance(host.Clone(x).RawMatrix().Data, truth, 2) / floats.Norm(truth, 2)
}
