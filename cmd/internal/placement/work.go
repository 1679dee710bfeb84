package placement

import (
	"cmp"
	"time"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// A job's work is about the time that one core takes for it. Under auto, that decides whether a card is worth starting.
//
// The rates are from bench/costs.py. Each is the lower of those on a table and on images, since a short job loses
// more on a card than a long one does on the CPU.

// cardStart allows for making a context, and loading NVIDIA's libraries. It has not been measured.
const cardStart = time.Second

// Job is a kind of work. Its value is its nanoseconds for each entry of the data.
type Job float64

// These learn from the data.
const (
	Impute   Job = 960
	Recover  Job = 680
	Separate Job = 260
	Cluster  Job = 640
	Describe Job = 600 // for each descriptor

	fitTuned    Job = 1500
	fitDetector Job = 720
	fitLinear   Job = 370
)

// These apply a model, or add a stage to that.
const (
	applyLinear    Job = 44
	applyKernel    Job = 49
	applyL1Cleaner Job = 93
	applyRepair    Job = 470
	applyImputer   Job = 260
	applySeparator Job = 38
)

// These are an iteration of the solver.
const (
	fastIteration  Job = 9
	paperIteration Job = 120
)

// on counts an image that is yet to be described as 100×100, and a category as ten indicators.
func (j Job) on(data clrr.Data) time.Duration {
	const ofImage, ofCategory = 10_000, 10
	count := 0
	if data.X != nil {
		n, d := data.X.Dims()
		count += n * d
	}
	if data.Images != nil {
		count += ofImage * data.Images.Len()
	}
	for _, column := range data.Categories {
		count += ofCategory * len(column)
	}
	return nanoseconds(float64(j) * float64(count))
}

func nanoseconds(count float64) time.Duration { return time.Duration(min(count, 1<<60)) }

// Work returns that of applying a model to the data or, if it is nil, that of the job.
func Work(job Job, data clrr.Data, model *clrr.Model) time.Duration {
	if model != nil {
		return WorkToApply(data, model)
	}
	return job.on(data)
}

// WorkToApply adds up a model's stages.
func WorkToApply(data clrr.Data, model *clrr.Model) time.Duration {
	info := model.Info()
	alone := map[clrr.Task]Job{clrr.Imputation: applyImputer, clrr.Repair: applyRepair, clrr.Separation: applySeparator}
	if job, isAlone := alone[info.Task]; isAlone {
		return job.on(data)
	}
	s := info.Settings
	job := applyLinear + Describe*Job(len(s.Descriptors))
	if host.ValueOr(s.Kernel, false) {
		job += applyKernel
	}
	if host.ValueOr(s.Repair, false) {
		job += applyRepair
	}
	if s.PaperProtocol { // new samples get a solve of their own
		return job.on(data) + WorkToSolve(data, clrr.Problem{Norm: s.Norm}, clrr.Options{})
	}
	if host.ValueOr(s.Cleaning, false) && s.Norm == clrr.L1 {
		job += applyL1Cleaner
	}
	return job.on(data)
}

// WorkToFit is far less if the settings leave nothing but a linear model.
func WorkToFit(data clrr.Data, s clrr.Settings) time.Duration {
	job := fitTuned
	wantsKernel := host.ValueOr(s.Kernel, s.Classifier == clrr.KernelRidge || s.Bandwidth != nil)
	switch {
	case data.Labels == nil && data.Targets == nil:
		job = fitDetector
	case !host.ValueOr(s.Cleaning, true) && !host.ValueOr(s.Repair, false) && !wantsKernel:
		job = fitLinear
	}
	return (job + Describe*Job(len(s.Descriptors))).on(data)
}

// WorkToSolve is that of the decomposition, and of as many iterations as are usual, or are asked for.
func WorkToSolve(data clrr.Data, problem clrr.Problem, options clrr.Options) time.Duration {
	if data.X == nil {
		return 0
	}
	const ofGram, ofEigensolver = 0.019, 0.15 // nanoseconds for each of n·d·m, and of m³
	n, d := data.X.Dims()
	m := float64(min(n, d))
	decomposing := nanoseconds(ofGram*float64(n)*float64(d)*m + ofEigensolver*m*m*m)

	iteration, usual := fastIteration, 8
	if options.Schedule == clrr.SchedulePaper {
		iteration, usual = paperIteration, 60
	} else if problem.Norm == clrr.L1 {
		usual = 22
	}
	iterations := cmp.Or(options.MaxIterations, 1000)
	if !options.NoEarlyStop {
		iterations = min(iterations, usual)
	}
	return decomposing + (iteration * Job(iterations)).on(data)
}
