//go:build cuda

package gpu

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/conformance"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/solver"
)

// The tests in this file run on a real card as they do on the simulator.

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func openCard(t testing.TB, precision clrr.Precision) *clrr.Device {
	t.Helper()
	d, err := Open(Options{Precision: precision})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := d.Close(); err != nil {
			t.Error(err)
		}
	})
	return d
}

func someDigits(n, d int) clrr.Data {
	x, labels := digits.Load()
	x.Scale(1.0/digits.White, x)
	return clrr.Data{X: x.Slice(0, n, 64-d, 64), Labels: labels[:n]}
}

// conform runs the named checks of the suite, or else all of them.
func conform(t *testing.T, names ...string) {
	t.Helper()
	d := openCard(t, device.Auto)
	for _, p := range []clrr.Precision{clrr.Float64, clrr.Float32} {
		for _, check := range conformance.Checks {
			if names != nil && !slices.Contains(names, check.Name) {
				continue
			}
			if err := check.Run(t.Context(), d, p); err != nil {
				t.Errorf("%v %s: %v", p, check.Name, err)
			}
		}
	}
}

func TestConformance(t *testing.T) { conform(t) }

// Each matrix then has an allocation of its own size, so the simulator and compute-sanitizer see a step beyond it.
// Products are split, and kernels loop, as they do on huge matrices.
func TestConformanceWithExactBounds(t *testing.T) {
	oldSpan, oldBlocks := callSpan, mostBlocks
	t.Cleanup(func() {
		callSpan, mostBlocks = oldSpan, oldBlocks
		reusesMemory = true
	})
	callSpan, mostBlocks = 2000, 2
	reusesMemory = false
	conform(t)
	tileEverything(t)
	conform(t, "recode")
}

// tileEverything has Recode fuse its steps on any shape.
func tileEverything(t testing.TB) {
	old := tiledLimits
	tiledLimits.fewestRows, tiledLimits.mostCodes = 0, math.MaxInt
	t.Cleanup(func() { tiledLimits = old })
}

// factoriseOnTheCard leaves no factorisation to the host.
func factoriseOnTheCard(t *testing.T) {
	old := hostLimits
	hostLimits.eigen = 0
	hostLimits.orthonormalize = 0
	hostLimits.solve = 0
	t.Cleanup(func() { hostLimits = old })
}

func TestConformanceWithEveryFactorisationOnTheCard(t *testing.T) {
	factoriseOnTheCard(t)
	conform(t, "eigen", "orthonormalize", "solve")
}

func TestSolvesMatchTheCPU(t *testing.T) {
	double, single := openCard(t, clrr.Float64), openCard(t, clrr.Float32)
	for _, n := range []int{30, 150} {
		data := someDigits(n, 64)
		data.Labels[3] = ""
		for i, problem := range []clrr.Problem{
			{Lambda: 0.05, NoAffine: true},
			{Lambda: 0.05, Alpha: 0.01, Beta: 0.1, Ridge: 0.05, Laplacian: clrr.LaplacianKNN},
			{Lambda: 0.02, Alpha: 0.01, Beta: 0.1, Ridge: 0.05, Norm: clrr.L1},
		} {
			t.Run(fmt.Sprint(n, "/", i), func(t *testing.T) {
				options := clrr.Options{Schedule: clrr.SchedulePaper, MaxIterations: 25, NoEarlyStop: true}
				want := must(clrr.Solve(t.Context(), data, problem, options))
				options.Device = double
				got := must(clrr.Solve(t.Context(), data, problem, options))
				testkit.Near(t, "Z", host.Mul(got.ZLeft, got.ZRight.T()), host.Mul(want.ZLeft, want.ZRight.T()), 1e-9)
				testkit.Near(t, "E", got.Error, want.Error, 1e-9)
				testkit.Near(t, "P", got.Projection, want.Projection, 1e-9)

				want = must(clrr.Solve(t.Context(), data, problem, clrr.Options{}))
				got = must(clrr.Solve(t.Context(), data, problem, clrr.Options{Device: single}))
				if !(math.Abs(got.Objective/want.Objective-1) <= 1e-4) || got.Device != "cuda:0" || got.Precision != clrr.Float32 {
					t.Errorf("%s in %v reached %v, and the CPU %v", got.Device, got.Precision, got.Objective, want.Objective)
				}
			})
		}
	}
}

// These samples are many enough for the factored loop, whose μ stays at 1. Its spare directions magnify rounding.
func TestFactoredSolvesMatchTheCPU(t *testing.T) {
	const n = 1500
	tileEverything(t)
	x := testkit.LowRank(n, 70, 5, 0.3, 1)
	data := clrr.Data{X: x, Targets: testkit.Mul(x, testkit.Normal(70, 2, 2))}
	for _, problem := range []clrr.Problem{{}, {Norm: clrr.L1, Alpha: 1e-5, Beta: 1e-4, Ridge: 0.05}} {
		want := must(clrr.Solve(t.Context(), data, problem, clrr.Options{}))
		if slices.ContainsFunc(want.History, func(step clrr.Iteration) bool { return step.Mu != 1 }) {
			t.Fatalf("%+v: the loop was not the factored one", problem)
		}
		for precision, tolerance := range map[clrr.Precision]float64{clrr.Float64: 1e-5, clrr.Float32: 1e-3} {
			got := must(clrr.Solve(t.Context(), data, problem, clrr.Options{Device: openCard(t, precision)}))
			testkit.Near(t, "XZ", got.Clean, want.Clean, tolerance)
			testkit.Near(t, "P", got.Projection, want.Projection, tolerance)
			if !(math.Abs(got.LowerBound-want.LowerBound) <= tolerance*want.Objective) {
				t.Errorf("in %v the lower bound is %v, and on the CPU %v", precision, got.LowerBound, want.LowerBound)
			}
		}
	}
}

// These are just large enough for a partial row space, which then reports only the few singular values that it has.
func TestWideSolvesMatchTheCPU(t *testing.T) {
	const side = 1500
	x := testkit.LowRank(side, side, 3, 0.3, 1)
	for i := range side {
		for j := i % 11; j < side; j += 7 + i%13 {
			x.Set(i, j, 10)
		}
	}
	data := clrr.Data{X: x, Targets: x.Slice(0, side, 0, 2)}
	for _, problem := range []clrr.Problem{{Lambda: 2e-4}, {Lambda: 1e-5, Norm: clrr.L1, Alpha: 1e-5, Beta: 1e-4, Ridge: 1}} {
		want := must(clrr.Solve(t.Context(), data, problem, clrr.Options{}))
		got := must(clrr.Solve(t.Context(), data, problem, clrr.Options{Device: openCard(t, clrr.Float32)}))
		if len(got.Spectrum) > 200 || !(math.Abs(got.Objective/want.Objective-1) <= 1e-3) || !(math.Abs(got.LowerBound-want.LowerBound) <= 0.02*want.Objective) {
			t.Errorf("with %d values, the card reached %v above %v, and the CPU %v above %v", len(got.Spectrum), got.Objective, got.LowerBound, want.Objective, want.LowerBound)
		}
	}
}

func TestSolvesWithMissingValuesMatchTheCPU(t *testing.T) {
	tileEverything(t)
	for _, n := range []int{60, 1500} { // for each loop
		data := clrr.Data{X: testkit.WithMissing(testkit.LowRank(n, 40, 3, 0.3, 1), 0.2, 2)}
		problem := clrr.Problem{Lambda: 0.5 / float64(n), Norm: clrr.L1}
		want := must(clrr.Solve(t.Context(), data, problem, clrr.Options{}))
		got := must(clrr.SolveOnDevice(t.Context(), data, problem, clrr.Options{Device: openCard(t, clrr.Float32)}))
		rest := must(got.Error(t.Context()))
		testkit.Near(t, "E", rest, want.Error, 1e-2)
		must(0, errors.Join(rest.Close(), got.Close()))
	}
}

func TestModelsMatchTheCPUFromManyGoroutines(t *testing.T) {
	onCard, data, fresh := clrr.Options{Device: openCard(t, clrr.Float64)}, someDigits(80, 24), someDigits(10, 24)
	var group sync.WaitGroup
	for _, norm := range []clrr.Norm{clrr.L21, clrr.L1} {
		group.Go(func() {
			settings := clrr.Settings{
				Scaling: clrr.ScaleTogether, Norm: norm, Lambda: new(cmp.Or(map[clrr.Norm]float64{clrr.L1: 0.2}[norm], 0.6)), Alpha: new(0.005), Beta: new(0.5),
				Classifier: clrr.Mahalanobis, Constant: new(0.1),
			}
			want := must(must(clrr.Fit(t.Context(), data, settings, clrr.Options{})).Predict(t.Context(), fresh, clrr.Options{}))
			got := must(must(clrr.Fit(t.Context(), data, settings, onCard)).Predict(t.Context(), fresh, onCard))
			testkit.Near(t, "the scores", got.Scores, want.Scores, 1e-6)
		})
	}
	group.Wait()
}

func TestAKernelHeadMatchesTheCPU(t *testing.T) {
	x := testkit.Normal(40, 3, 1)
	data := clrr.Data{X: x, Targets: testkit.Table(40, 1, func(i, _ int) float64 { return x.At(i, 0) * x.At(i, 1) })}
	settings := clrr.Settings{
		Scaling: clrr.ScaleTogether, Norm: clrr.L21, Lambda: new(5.0), Alpha: new(0.0), Beta: new(0.0),
		Bandwidth: new(1.0), Constant: new(0.01),
	}
	var targets []mat.Matrix
	for _, options := range []clrr.Options{{}, {Device: openCard(t, clrr.Float64)}} {
		targets = append(targets, must(must(clrr.Fit(t.Context(), data, settings, options)).Predict(t.Context(), data, options)).Targets)
	}
	testkit.Near(t, "the targets", targets[1], targets[0], 1e-6)
}

func TestDescriptorsMatchTheCPU(t *testing.T) {
	data := clrr.Data{X: testkit.Normal(4, 100, 1), Shape: []int{10, 10}}
	var features []mat.Matrix
	for _, options := range []clrr.Options{{}, {Device: openCard(t, device.Auto)}} {
		x, model, err := clrr.Describe(t.Context(), data, []clrr.Descriptor{clrr.HOG}, 2, options)
		testkit.Near(t, "the features of the training images", must(must(model, err).Describe(t.Context(), data, options)), x, 1e-5)
		features = append(features, host.Mul(x, x.T())) // in which the signs of the axes do not show
	}
	testkit.Near(t, "the features' products", features[1], features[0], 1e-4)
}

func TestRestoringMatchesTheCPU(t *testing.T) {
	onCard := clrr.Options{Device: openCard(t, clrr.Float64)}
	complete := testkit.LowRank(24, 5, 1, 0.1, 1)
	complete.Set(3, 4, 20)
	data := clrr.Data{X: testkit.WithMissing(complete, 0.1, 1)}
	separated := must(clrr.Separate(t.Context(), data, 0, clrr.Options{}))
	testkit.Near(t, "the low-rank part", must(clrr.Separate(t.Context(), data, 0, onCard)).Clean, separated.Clean, 1e-4)

	// The search could go either way on a tie, so single fits are compared.
	for _, rank := range []int{2, 50} {
		x := testkit.LowRank(60, rank+5, 2, 0.3, 1)
		group := slices.Repeat([]int{0, 1}, 30)
		var start mixture.Mixture
		testkit.Run(t, cpu.Open, func(w *device.Work) { start = mixture.Start(w, x, group, rank, 0.1, rand.New(rand.NewPCG(1, 1))) })
		var posterior []mixture.Posterior
		for _, d := range []*clrr.Device{must(cpu.Open(cpu.Options{})), onCard.Device} {
			must(0, device.Run(t.Context(), d, func(w *device.Work) {
				gaps := testkit.WithMissing(x, 0.1, 1)
				posterior = append(posterior, mixture.Fit(w, gaps, start, mixture.Plan{Rounds: 2, Cautious: true, Pool: 10}).Infer(w, gaps))
			}))
		}
		testkit.Near(t, "the expected samples", posterior[1].Expected, posterior[0].Expected, 1e-6)
	}
}

func TestClustersMatchTheCPU(t *testing.T) {
	data := someDigits(120, 64)
	want := must(clrr.Cluster(t.Context(), data, 4, clrr.Options{}))
	got := must(clrr.Cluster(t.Context(), data, 4, clrr.Options{Device: openCard(t, clrr.Float64)}))
	if !slices.Equal(got.Clusters, want.Clusters) {
		t.Errorf("got %v, want %v", got.Clusters, want.Clusters)
	}
}

// The kernels' own checks are in the conformance suite. This one has them work together, on a table and on images.
func TestRepairMatchesTheCPU(t *testing.T) {
	table := testkit.LowRank(24, 5, 1, 0.05, 1)
	table.Set(3, 4, 20)
	images, _ := digits.Load()
	for _, c := range []struct {
		x     mat.Matrix
		shape []int
	}{{table, nil}, {digits.Salt(images.Slice(0, 40, 16, 48), 0.15, 1), []int{4, 8}}} {
		var results []*mat.Dense
		var models []repair.Model
		for _, d := range []*clrr.Device{must(cpu.Open(cpu.Options{Precision: clrr.Float64})), openCard(t, clrr.Float64)} {
			must(0, device.Run(t.Context(), d, func(w *device.Work) {
				fresh := testkit.WithMissing(c.x, 0.05*host.Indicator(c.shape != nil), 1)
				model, _ := restore.LearnRepair(w, c.x, 1, profile.Of(w, c.x, c.shape), solver.Options{})
				models = append(models, model)
				for _, m := range models {
					results = append(results, mat.DenseCopyOf(fresh))
					m.Apply(w, results[len(results)-1], fresh, solver.Options{})
				}
			}))
		}
		testkit.Near(t, "the repair by the CPU's model", results[1], results[0], 1e-8)
		testkit.Near(t, "the repair by the card's own", results[2], results[0], 1e-2) // since learning magnifies the rounding
		if mat.Equal(results[0], c.x) || floats.HasNaN(results[0].RawMatrix().Data) {
			t.Error("nothing was repaired")
		}
	}
}
