package placement

import (
	"cmp"
	"time"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Cost is about the time that one core takes for the part of a job that a card would take over.
// Under auto, that decides whether a card is worth starting.
type Cost struct {
	Search time.Duration // many small steps in turn, of which more cores save little
	Passes time.Duration // over all the samples, which the cores share
}

// cardStart is what an H100 adds to a process: making a context, loading NVIDIA's libraries and their kernels, and closing.
const cardStart = 700 * time.Millisecond

// Job is a kind of work, in nanoseconds of one core.
//
// The rates for an entry are from bench/costs.py. Each is the lower of those on a table and on images, since a short job
// loses more on a card than a long one does on the CPU. Those for a sample are from where an H100 drew level on narrow tables.
type Job struct {
	search, searchOfSample float64 // for each entry, and for each sample besides
	passes                 float64 // for each entry
}

// These learn from the data.
var (
	Impute   = Job{search: 960, searchOfSample: 80_000}
	Recover  = Job{search: 680, searchOfSample: 40_000}
	Cluster  = Job{searchOfSample: 500_000, passes: 640} // its search is on a graph, whatever the width
	Separate = Job{passes: 150}                          // of 260, since the host makes and writes the results either way

	fitTuned    = Job{search: 1500, searchOfSample: 120_000}
	fitDetector = Job{search: 720, searchOfSample: 60_000}
	fitLinear   = Job{passes: 180} // of 370, since the SVM stays on the host
)

// These are the passes that apply a model, or add a stage to that.
const (
	applyLinear     = 44
	applyKernel     = 49
	applyL1Cleaner  = 93
	applyRepair     = 470
	applyImputer    = 260
	applySeparator  = 38
	applyDescriptor = 600
)

// These are the passes of an iteration of the solver.
const (
	fastIteration  = 9
	paperIteration = 120
)

// partialSpace is the passes that find a solve's leading directions, and survey what they lack.
const partialSpace = 20

// Describe returns the job of making so many descriptors.
func Describe(descriptors int) Job { return Job{passes: applyDescriptor * float64(descriptors)} }

// on counts a category as ten indicators. An image that is yet to be described has 100×100 pixels, and a search sees only its features.
func (j Job) on(data clrr.Data) Cost {
	const ofCategory, pixels, features = 10, 10_000, 500
	samples, entries, images := 0, 0, 0
	if data.X != nil {
		n, d := data.X.Dims()
		samples, entries = n, n*d
	}
	if data.Images != nil {
		images = data.Images.Len()
	}
	for _, column := range data.Categories {
		samples = len(column)
		entries += ofCategory * len(column)
	}
	return Cost{
		Search: nanoseconds(j.search*float64(entries+features*images) + j.searchOfSample*float64(max(samples, images))),
		Passes: nanoseconds(j.passes * float64(entries+pixels*images)),
	}
}

func nanoseconds(count float64) time.Duration { return time.Duration(min(count, 1<<60)) }

// Work returns that of applying a model to the data or, if it is nil, that of the job.
func Work(job Job, data clrr.Data, model *clrr.Model) Cost {
	if model != nil {
		return WorkToApply(data, model)
	}
	return job.on(data)
}

// WorkToApply adds up a model's stages.
func WorkToApply(data clrr.Data, model *clrr.Model) Cost {
	info := model.Info()
	alone := map[clrr.Task]float64{clrr.Imputation: applyImputer, clrr.Repair: applyRepair, clrr.Separation: applySeparator}
	if passes, isAlone := alone[info.Task]; isAlone {
		return Job{passes: passes}.on(data)
	}
	s := info.Settings
	job := Describe(len(s.Descriptors))
	job.passes += applyLinear
	if host.ValueOr(s.Kernel, false) {
		job.passes += applyKernel
	}
	if host.ValueOr(s.Repair, false) {
		job.passes += applyRepair
	}
	if s.PaperProtocol { // new samples get a solve of their own
		return Cost{Passes: job.on(data).Passes + WorkToSolve(data, clrr.Problem{Norm: s.Norm}, clrr.Options{}).Passes}
	}
	if host.ValueOr(s.Cleaning, false) && s.Norm == clrr.L1 {
		job.passes += applyL1Cleaner
	}
	return job.on(data)
}

// WorkToFit is far less if the settings leave nothing but a linear model.
func WorkToFit(data clrr.Data, s clrr.Settings) Cost {
	job := fitTuned
	wantsKernel := host.ValueOr(s.Kernel, s.Classifier == clrr.KernelRidge || s.Bandwidth != nil)
	switch {
	case data.Labels == nil && data.Targets == nil:
		job = fitDetector
	case !host.ValueOr(s.Cleaning, true) && !host.ValueOr(s.Repair, false) && !wantsKernel:
		job = fitLinear
	}
	job.passes += Describe(len(s.Descriptors)).passes
	return job.on(data)
}

// WorkToSolve is that of the decomposition, and of as many iterations as are usual, or are asked for.
func WorkToSolve(data clrr.Data, problem clrr.Problem, options clrr.Options) Cost {
	if data.X == nil {
		return Cost{}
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
	// A λ that is given is mostly for a low rank. One that is picked keeps much of any noise.
	if solver.MayGrow(n, d) && problem.Lambda > 0 && problem.Dictionary == nil && options.Schedule != clrr.SchedulePaper {
		decomposing = Job{passes: partialSpace}.on(data).Passes
		if problem.Norm != clrr.L1 { // whose iterations then never read the data
			return Cost{Passes: decomposing}
		}
	}
	iterations := cmp.Or(options.MaxIterations, 1000)
	if !options.NoEarlyStop {
		iterations = min(iterations, usual)
	}
	return Cost{Passes: decomposing + Job{passes: float64(iteration) * float64(iterations)}.on(data).Passes}
}
