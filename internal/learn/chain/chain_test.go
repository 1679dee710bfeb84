package chain

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

const samples, width = 60, 10

// regression returns the training for two targets of samples in mixed units.
func regression(w *device.Work, noise float64, s Settings) (Training, *mat.Dense) {
	x := testkit.LowRank(samples, width, 3, noise, 1)
	y := testkit.Add(1, testkit.Mul(x, testkit.Normal(width, 2, 7)), 0.5, testkit.Normal(samples, 2, 8))
	x.Apply(func(_, j int, v float64) float64 { return float64(j+1)*v + 100 }, x)
	t := Training{
		W: w, Options: solver.Options{Tolerance: 1e-8}, Task: Task{Targets: 2},
		Data: restore.Data{X: x, Profile: profile.Of(w, x, nil)}, Supervision: sample.Supervision{Y: y}, Samples: samples, Moments: scale.MomentsOf(w, x),
	}
	t.DescribeTargets(s)
	return t, y
}

// ridgeFit returns the fitted values of a ridge regression with an intercept.
func ridgeFit(t *testing.T, x, y mat.Matrix, constant float64) *mat.Dense {
	t.Helper()
	mean := testkit.Table(samples, samples, func(int, int) float64 { return 1.0 / samples })
	centred := testkit.Add(1, x, -1, testkit.Mul(mean, x))
	weights := testkit.SolveRidge(t, testkit.Mul(centred.T(), centred), samples*constant, testkit.Mul(centred.T(), y))
	return testkit.Add(1, testkit.Mul(centred, weights), 1, testkit.Mul(mean, y))
}

// byColumns is the scaling ScaleColumns, written out.
func byColumns(x, like mat.Matrix) *mat.Dense {
	return testkit.Table(samples, width, func(i, j int) float64 {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, j, like), nil)
		return (x.At(i, j) - mean) / deviation / math.Sqrt(width)
	})
}

func plain() Settings {
	return Settings{Cleaning: new(false), Scaling: ScaleColumns, Constant: new(0.01)}
}

func cleaning(project bool) Settings {
	s := plain()
	s.Cleaning = new(true)
	s.Lambda = new(0.3)
	s.Beta = new(0.05)
	s.Ridge = new(1e-3)
	s.Project = project
	return s
}

func withKernel(s Settings) Settings {
	s.Kernel = new(true)
	s.Bandwidth = new(2.0)
	s.KeepSamples = true
	return s
}

func TestAChainIsRidgeRegressionOnWhatItsStagesGive(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for name, s := range map[string]Settings{"plain": plain(), "cleaning": cleaning(false), "projecting": cleaning(true)} {
			training, y := regression(w, 0.3, s)
			c, _ := Learn(training, s)
			b := c.Pass(w, training.X, nil, solver.Options{})
			features := byColumns(b.Split().Clean, training.X)
			if s.Project {
				scaled := byColumns(training.X, training.X)
				coded, _ := training.CodedAnswers(s)
				p := solver.Minimise(w, scaled, coded, s.Problem(), training.Options).Projection()
				features = testkit.Mul(features, p)
			}
			testkit.Near(t, name, c.Head.Answers(c.Head.Apply(b)), ridgeFit(t, features, y, *s.Constant), 1e-8)
		}
	})
}

func TestDistancesAreInTheUsersUnits(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		training, _ := regression(w, 0.3, cleaning(false))
		c, _ := Learn(training, cleaning(false))
		split := c.Pass(w, training.X, nil, solver.Options{}).Split()
		errs := testkit.Add(1, training.X, -1, split.Clean)
		for i, distance := range split.Distances {
			want := floats.Norm(errs.RawRowView(i), 2)
			if math.Abs(distance-want) > 1e-9 || want == 0 {
				t.Errorf("sample %d is at %v, want %v", i, distance, want)
			}
		}
	})
}

// Once it solves as exactly, a fold must score the model that Learn would give for its samples.
func TestAFoldScoresACandidateAsTheFinalFitWould(t *testing.T) {
	train := labels.Where(samples, func(i int) bool { return i%4 > 0 })
	held := labels.Where(samples, func(i int) bool { return i%4 == 0 })
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, noise := range []float64{0.3, 0} { // without noise, a plain fold works along three axes
			training, _ := regression(w, noise, plain())
			fold := NewFold(training, train, held, plain())
			fold.prepared.Options = training.Options
			for number, s := range []Settings{plain(), cleaning(false), cleaning(true), plain(), withKernel(plain()), withKernel(cleaning(false))} {
				candidate := fold.Try(s)
				inFold, atLast := NewTally(training, s), NewTally(training, s)
				candidate.Score(s, inFold)

				if s.Cleans() { // the weights were stated for all the samples
					s.Lambda = new(*s.Lambda * 4 / 3)
					s.Beta = new(*s.Beta * 4 / 3)
				}
				c, report := Learn(training.Pick(train), s)
				c.Score(held, atLast)
				got, want := inFold.Result(training.Supervision).Loss, atLast.Result(training.Supervision).Loss
				if math.Abs(got/want-1) > 1e-3 || candidate.Rank != report.Rank {
					t.Errorf("noise %v, candidate %d: the loss is %v at rank %d, want %v at rank %d",
						noise, number, got, candidate.Rank, want, report.Rank)
				}
			}
		}
	})
}

func TestThePapersRegressionAnswersByPAlone(t *testing.T) {
	s := Settings{PaperProtocol: true, Lambda: new(0.01), Alpha: new(0.1), Beta: new(1.0)}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		training, y := regression(w, 0.3, s)
		training.Options = solver.Options{}
		c, _ := Learn(training, s)
		p := solver.Minimise(w, training.X, sample.Supervision{Y: y}, s.Problem(), solver.Options{Paper: true}).Projection()
		testkit.Near(t, "PᵀX", c.Head.Answers(c.Head.Apply(c.Pass(w, training.X, nil, solver.Options{}))), testkit.Mul(training.X, p), 1e-9)
	})
}

// clipping is a stage that keeps each scaled value within the largest size seen in training.
type clipping struct{ Bound float64 }

func (s *clipping) learn(l *fitState) { s.Bound = max(mat.Max(l.X), -mat.Min(l.X)) }

func (s *clipping) apply(b *Batch) {
	n, d := b.x.Dims()
	b.x = testkit.Table(n, d, func(i, j int) float64 { return min(max(b.x.At(i, j), -s.Bound), s.Bound) })
}

func TestWhatAnAddedStageRemovesStillCountsAsError(t *testing.T) {
	const spike = 1e6
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, s := range []Settings{plain(), cleaning(false)} {
			training, _ := regression(w, 0.3, s)
			c := New(s, training.Task)
			c.Stages = slices.Insert(c.Stages, len(c.Stages)-1, Stage(&clipping{}))
			(&fitState{Training: training}).fit(c.Stages)

			x := mat.DenseCopyOf(training.X)
			x.Set(0, 0, spike)
			split := c.Pass(w, x, nil, solver.Options{}).Split()
			if math.Abs(split.Distances[0]/spike-1) > 1e-3 || split.Far != 1 || split.OnlyFills || split.Clean.At(0, 0) > 200 {
				t.Errorf("the spike became %v, at the distance %v", split.Clean.At(0, 0), split.Distances[0])
			}
		}
	})
}

// The square of such a distance overflows, in float32 or in float64.
func TestAFarSampleHasItsDistanceInAnyPrecision(t *testing.T) {
	for _, asked := range []device.Precision{device.Auto, device.Float32} {
		open := testkit.With(cpu.Open, cpu.Options{Precision: asked})
		testkit.Run(t, open, func(w *device.Work) {
			for _, s := range []Settings{plain(), cleaning(false)} {
				training, _ := regression(w, 0.3, s)
				c, _ := Learn(training, s)
				for _, spike := range []float64{1e30, 1e160, 1e300} {
					x := mat.DenseCopyOf(training.X)
					x.Set(0, 0, spike)
					if got := c.Pass(w, x, nil, solver.Options{}).Split().Distances[0]; !(math.Abs(got/spike-1) < 1e-3) {
						t.Errorf("in %v, a spike of %v is at the distance %v", asked, spike, got)
					}
				}
			}
		})
	}
}

func TestAKernelOnWideSamplesMeasuresAlongTheirTaperedAxes(t *testing.T) {
	const n, d = 150, 200
	x := testkit.LowRank(n, d, 2, 0.5, 1)
	y := host.Clone(x.Slice(0, n, 0, 1))
	s := withKernel(plain())
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		training := Training{W: w, Task: Task{Targets: 1}, Data: restore.Data{X: x, Profile: profile.Of(w, x, nil)}, Supervision: sample.Supervision{Y: y}, Samples: n, Moments: scale.MomentsOf(w, x)}
		c, _ := Learn(training, s)

		var svd mat.SVD
		var left mat.Dense
		svd.Factorize(host.Clone(training.Moments.Scaler(true).Apply(x)), mat.SVDThin)
		svd.UTo(&left)
		values := svd.Values(nil)[:kernelAxes]
		noise := floats.Norm(svd.Values(nil)[kernelAxes:], 2) / math.Sqrt(d-kernelAxes)
		signal := host.Map(values, func(v float64) float64 { return math.Sqrt((v - noise) * (v + noise)) })
		points := testkit.Mul(left.Slice(0, n, 0, kernelAxes), testkit.Diagonal(signal...))
		squaredWidth := *s.Bandwidth * floats.Dot(signal, signal) / n
		k := testkit.Table(n, n, func(i, j int) float64 {
			a, b := points.RawRowView(i), points.RawRowView(j)
			return math.Exp(-math.Pow(floats.Distance(a, b, 2), 2)/squaredWidth) + *s.Bandwidth*floats.Dot(a, b)/squaredWidth
		})
		mean := testkit.Table(n, 1, func(int, int) float64 { return mat.Sum(y) / n })
		want := testkit.Add(1, testkit.Mul(k, testkit.SolveRidge(t, k, *s.Constant, testkit.Add(1, y, -1, mean))), 1, mean)
		testkit.Near(t, "the targets", c.Head.Answers(c.Head.Apply(c.Pass(w, x, nil, solver.Options{}))), want, 1e-7)
	})
}
