//go:build cuda

package gpu

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/gpu/internal/simulator"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/kernels"
)

// The tests in this file need the simulator's counters and faults. -short leaves them out, as a real card does.

func variable(t *testing.T, name string) *int64 {
	t.Helper()
	v := simulator.Variable(name)
	if _, err := Count(); v == nil || err != nil || testing.Short() {
		t.Skip("this needs the simulated GPU")
	}
	return v
}

func set(t *testing.T, name string, value int64) {
	t.Helper()
	v := variable(t, name)
	old := *v
	*v = value
	t.Cleanup(func() { *v = old })
}

var supervised = clrr.Problem{Lambda: 0.1, Alpha: 0.01, Beta: 0.1, Ridge: 0.05}

// perIteration returns what the counters gain in a steady iteration of a supervised solve on n samples of d
// columns. They have a rank, and noise.
func perIteration(t *testing.T, n, d, rank int, norm clrr.Norm) map[string]int64 {
	x := testkit.LowRank(n, d, rank, 0.5, 1)
	data := clrr.Data{X: x}
	for i := range n {
		data.Labels = append(data.Labels, strconv.Itoa(floats.MaxIdx(x.RawRowView(i)[:10])))
	}
	problem := clrr.Problem{Norm: norm, Alpha: 1 / float64(n), Beta: 10 / float64(n), Ridge: 0.05}
	last, gain := map[string]int64{}, map[string]int64{}
	solution := must(clrr.Solve(t.Context(), data, problem, clrr.Options{
		Device: openCard(t, device.Auto), MaxIterations: 6, NoEarlyStop: true,
		Progress: func(clrr.Progress) {
			for _, name := range counters {
				now := *variable(t, name)
				gain[name] = now - last[name]
				last[name] = now
			}
		},
	}))
	t.Logf("%v, %d×%d, rank %d: %v", norm, n, d, solution.Rank, gain)
	return gain
}

var counters = []string{
	"synchronisations", "launches", "library_calls", "copies", "allocations", "bytes_up", "bytes_down",
	"multiply_adds_f32", "multiply_adds_f64",
}

func TestASteadyIterationKeepsToItsBudget(t *testing.T) {
	const mostSynchronisations, mostCalls, mostFloat64 = 6, 45, 0.05
	for _, norm := range []clrr.Norm{clrr.L21, clrr.L1} {
		tall, short := perIteration(t, 60000, 100, 20, norm), perIteration(t, 6000, 100, 20, norm) // which are factored
		tallHigh, shortHigh := perIteration(t, 20000, 100, 100, norm), perIteration(t, 2000, 100, 100, norm)
		wide := perIteration(t, 1000, 784, 20, norm)  // whose system for P is solved on the card
		full := perIteration(t, 1000, 300, 300, norm) // whose SVT is a whole decomposition, on the card
		for _, counts := range []map[string]int64{tall, short, tallHigh, shortHigh, wide, full} {
			calls := counts["launches"] + counts["library_calls"]
			if counts["synchronisations"] > mostSynchronisations || calls > mostCalls || counts["allocations"] > 0 {
				t.Errorf("%v: %v", norm, counts)
			}
		}
		for _, pair := range [][2]map[string]int64{{tall, short}, {tallHigh, shortHigh}} {
			many, few := pair[0], pair[1]
			single, double := float64(many["multiply_adds_f32"]), float64(many["multiply_adds_f64"])
			if share := double / (single + double); !(share < mostFloat64) {
				t.Errorf("%v: %.1f%% of the multiply-adds are in float64", norm, 100*share)
			}
			for _, name := range []string{"bytes_up", "bytes_down"} {
				if growth := float64(many[name]) / float64(few[name]); !(growth < 1.01) { // the ranks may differ a little
					t.Errorf("%v: with 10 times the samples there are %.2f times the %s", norm, growth, name)
				}
			}
		}
	}
}

func TestASweepIsOneBlockWhereThereIsRoom(t *testing.T) {
	const n, sampleBytes = 60000, 8 * 784 * 4
	memory := *variable(t, "memory")
	for claimed, wantsOne := range map[int64]bool{1 << 30: true, 7 << 30: false} {
		must(0, device.Run(t.Context(), openCard(t, device.Auto), func(w *device.Work) {
			w.Require(claimed)
			rows := w.Blocks(n, sampleBytes, 0).Rows
			if (rows == n) != wantsOne || claimed+int64(rows)*sampleBytes > memory {
				t.Errorf("beside %d bytes, a block has %d rows", claimed, rows)
			}
		}))
	}
}

func TestIdleMemoryIsGivenBackWhenItIsNeeded(t *testing.T) {
	const megabyte = 1 << 17 // in float64s
	set(t, "memory", 50<<20)
	must(0, device.Run(t.Context(), openCard(t, device.Auto), func(w *device.Work) {
		for _, size := range []int{30, 40, 20, 45} {
			m := w.Small(size, megabyte)
			if sum := w.Norm(m.RowRange(size-1, size), device.L1); sum != 0 {
				t.Errorf("fresh memory holds %v", sum)
			}
			w.Copy(m.RowRange(size-1, size), w.Filled(device.Float64, 1)) // still queued when it is freed
			w.Free(m)
		}
	}))
}

func TestNoOperandSpansMoreThanACallMay(t *testing.T) {
	set(t, "widest_span", 0)
	oldSpan := callSpan
	t.Cleanup(func() { callSpan = oldSpan })
	callSpan = 2000
	conform(t, "multiply", "sweep")
	if span := *variable(t, "widest_span"); span == 0 || span > int64(2*callSpan) {
		t.Errorf("an operand spanned %d entries", span)
	}
}

func TestNoThreadHasALongRunOfEntries(t *testing.T) {
	const n, d = 3, 16384
	threads := variable(t, "threads")
	must(0, device.Run(t.Context(), openCard(t, device.Auto), func(w *device.Work) {
		before := *threads
		w.Norms(w.New(n, 1), w.New(n, d), device.L1)
		if each := n * d / (*threads - before); each > 32 {
			t.Errorf("a thread had %d entries", each)
		}
	}))
}

func TestMachineCodeIsLoadedWhereItSuitsAndElsePTX(t *testing.T) {
	if kernels.Cubin(90) == "" {
		t.Skip("this needs scripts/cubins.sh to have run")
	}
	for _, c := range []struct{ major, minor, isRefused, compilations int64 }{
		{7, 5, 0, 0}, {8, 7, 0, 0}, {9, 0, 0, 0}, {12, 0, 0, 0}, {9, 0, 1, 1}, {15, 0, 0, 1},
	} {
		for name, value := range map[string]int64{
			"major": c.major, "minor": c.minor, "refuses_cubins": c.isRefused, "module_loads": 0, "ptx_compilations": 0,
		} {
			set(t, name, value)
		}
		conform(t, "missing")
		if loads, compilations := *variable(t, "module_loads"), *variable(t, "ptx_compilations"); loads != 1 || compilations != c.compilations {
			t.Errorf("%+v: %d loads, and %d compilations", c, loads, compilations)
		}
	}
}

func TestASolveOfAnArrayMovesNothingThatGrowsWithItsEntries(t *testing.T) {
	card := openCard(t, clrr.Float32)
	moved := func(n, d int) (bytes int64) {
		x := putOnCard(t, card, testkit.LowRank(n, d, 3, 0.1, 1))
		up, down := variable(t, "bytes_up"), variable(t, "bytes_down")
		before := *up + *down
		s := must(clrr.SolveOnDevice(t.Context(), clrr.Data{X: x}, clrr.Problem{Norm: clrr.L1}, clrr.Options{Device: card, MaxIterations: 2}))
		must(0, errors.Join(must(s.Clean(t.Context())).Close(), must(s.Error(t.Context())).Close(), s.Close()))
		return *up + *down - before
	}
	const more, mostForASample = 3000, 16
	for _, d := range []int{40, 120} {
		if growth := moved(1000+more, d) - moved(1000, d); growth > more*mostForASample {
			t.Errorf("at the width %d, each further sample moves %d bytes", d, growth/more)
		}
	}
}

func TestIdleMemoryNeverTakesTheReserve(t *testing.T) {
	const megabyte = 1 << 17 // in float64s
	set(t, "memory", reserve+100<<20)
	must(0, device.Run(t.Context(), openCard(t, device.Auto), func(w *device.Work) {
		w.Small(50, megabyte)
		w.Free(w.Small(45, megabyte))
		w.Small(30, megabyte)
		if live := *variable(t, "live_bytes"); live > 100<<20 {
			t.Errorf("%d MB are taken", live>>20)
		}
	}))
}

// shortJob makes every kind of call, from opening the device to closing it. It returns an objective.
func shortJob(ctx context.Context, data clrr.Data, progress func(clrr.Progress)) (float64, error) {
	d, err := Open(Options{Precision: clrr.Float32})
	if err != nil {
		return 0, err
	}
	solution, err := clrr.Solve(ctx, data, supervised, clrr.Options{Device: d, MaxIterations: 1, Progress: progress})
	var kept *clrr.Array
	if err == nil {
		err = device.Run(ctx, d, func(w *device.Work) {
			w.Require(1 << 21)
			w.Orthonormalize(w.Identity(2))
			kept = w.Keep(w.Identity(2))
			w.Values(w.Small(3, stagingBytes/8))
			device.Fail(device.Run(ctx, d, func(*device.Work) {})) // on a second stream
		})
	}
	if err == nil {
		err = errors.Join(kept.Close(), kept.Close())
	}
	// If the first Close cannot enter the context, it frees nothing.
	if err = errors.Join(err, d.Close(), d.Close()); err != nil {
		return 0, err
	}
	return solution.Objective, nil
}

// The failures of syevd are survived.
func TestAFailureAtAnyCallIsAnErrorOrHarmlessAndLeaksNothing(t *testing.T) {
	factoriseOnTheCard(t)
	data := someDigits(6, 4)
	for counter, trigger := range map[string]string{"calls": "fail_at", "factorisations": "bad_info_at"} {
		count, before := variable(t, counter), *variable(t, counter)
		want := must(shortJob(t.Context(), data, nil))
		total, survived := *count-before, int64(0)
		for at := range total {
			*variable(t, trigger) = *count + at + 1
			got, err := shortJob(t.Context(), data, nil)
			if err == nil {
				survived++
			}
			if isWrong := err == nil && !(math.Abs(got/want-1) < 1e-6); isWrong || *variable(t, "live_objects") != 0 {
				t.Fatalf("%s %d of %d gave %v and %v, and left %d objects", trigger, at+1, total, got, err, *variable(t, "live_objects"))
			}
		}
		t.Logf("%d of %d failed %s were survived", survived, total, counter)
		if survived == 0 || survived > total/2 {
			t.Error("that is too few, or too many")
		}
	}
}

func TestTheHostStandsInForAnUnsoundEigensolver(t *testing.T) {
	const internalError = 7
	for name, value := range map[string]int64{
		"nan_eigenvalues": 1, "nan_eigenvectors": 1, "solver_version": 110404, "workspace_status": internalError,
	} {
		t.Run(name, func(t *testing.T) {
			set(t, name, value)
			conform(t, "eigen", "ill-conditioned eigen")
		})
	}
	for version, isUsed := range map[int64]bool{110404: false, 110405: true, 110500: true, 120004: true} {
		set(t, "solver_version", version)
		set(t, "eigensolves", 0)
		conform(t, "eigen")
		warns := strings.Contains(openCard(t, device.Auto).String(), "12.1.1 or later")
		if calls := *variable(t, "eigensolves"); (calls > 0) != isUsed || warns == isUsed {
			t.Errorf("cuSOLVER %d: %d calls of syevd, and a warning: %v", version, calls, warns)
		}
	}
}

func TestOnlyAnOverflowIsBlamedOnTheSize(t *testing.T) {
	factoriseOnTheCard(t)
	const allocationFailed, invalidValue, internalError = 2, 3, 7
	for _, c := range []struct {
		variable string
		value    int64
		want     string
	}{
		{"workspace_overflows", 1, "too large for cuSOLVER"},
		{"workspace_status", allocationFailed, "ran out of memory"},
		{"workspace_status", invalidValue, "bufferSize: status 3; please report"},
		{"workspace_status", internalError, "bufferSize: status 7; please report"},
	} {
		t.Run(c.want, func(t *testing.T) {
			set(t, c.variable, c.value)
			err := device.Run(t.Context(), openCard(t, device.Auto), func(w *device.Work) { w.Solve(w.Identity(3), w.Identity(3)) })
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestCancellingFreesEverything(t *testing.T) {
	live, held := variable(t, "live_objects"), int64(0)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := shortJob(ctx, someDigits(20, 8), func(p clrr.Progress) {
		if held = *live; p.Iteration != nil {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || held < 10 || *live != 0 {
		t.Errorf("got %v, with %d of %d objects left", err, *live, held)
	}
}

func TestTheMemoryEstimateCoversThePeak(t *testing.T) {
	data, d := someDigits(1797, 64), openCard(t, clrr.Float64)
	for _, norm := range []clrr.Norm{clrr.L21, clrr.L1} {
		problem, options := supervised, clrr.Options{Device: d, MaxIterations: 2}
		problem.Norm = norm
		set(t, "memory", reserve)
		before := *variable(t, "allocations")
		var refusal *device.MemoryError
		if _, err := clrr.Solve(t.Context(), data, problem, options); !errors.As(err, &refusal) || *variable(t, "allocations") != before {
			t.Fatalf("want a refusal before any allocation, got %v", err)
		}
		set(t, "memory", reserve+refusal.Needed)
		set(t, "peak_bytes", 0)
		must(clrr.Solve(t.Context(), data, problem, options))
		if peak := *variable(t, "peak_bytes"); peak > 2*refusal.Needed || peak < refusal.Needed/2 {
			t.Errorf("%s: estimated %d bytes, and used %d", norm, refusal.Needed, peak)
		}
	}
}

func TestFloat32IsTriedWhereFloat64DoesNotFit(t *testing.T) {
	set(t, "ratio", 2)
	data := clrr.Data{X: testkit.LowRank(3000, 64, 5, 0.1, 1)}
	solve := func(asked clrr.Precision, tolerance float64) (*clrr.Solution, error) {
		d := must(Open(Options{Precision: asked}))
		defer func() { must(0, d.Close()) }() // which frees the memory that it keeps
		return clrr.Solve(t.Context(), data, clrr.Problem{}, clrr.Options{Device: d, Tolerance: tolerance, MaxIterations: 2})
	}
	set(t, "memory", reserve)
	var refusal *device.MemoryError
	if _, err := solve(clrr.Float64, 0); !errors.As(err, &refusal) {
		t.Fatalf("with no memory, got %v", err)
	}
	for room, want := range map[int64]clrr.Precision{refusal.Needed: clrr.Float64, refusal.Needed - 1: clrr.Float32} {
		set(t, "memory", reserve+room)
		if got := must(solve(device.Auto, 0)).Precision; got != want {
			t.Errorf("in %d bytes it took %v", room, got)
		}
	}
	set(t, "memory", reserve+refusal.Needed-1)
	if _, err := solve(device.Auto, 1e-8); !errors.As(err, &refusal) {
		t.Errorf("a tolerance that float32 cannot meet gave %v", err)
	}
}

// float64Share returns that of the multiply-adds that do makes.
func float64Share(t *testing.T, do func()) float64 {
	single, double := variable(t, "multiply_adds_f32"), variable(t, "multiply_adds_f64")
	*single = 0
	*double = 0
	do()
	return float64(*double) / float64(*single+*double)
}

func TestPredictionTakesFloat32OnlyWhereItIsSafe(t *testing.T) {
	data := someDigits(300, 64)
	far := clrr.Data{X: host.Clone(data.X)}
	far.X.(*mat.Dense).Set(0, 20, 1e30)
	// The answer is the difference of two nearly equal columns, which float32 cannot hold.
	normal := testkit.Normal(300, 2, 1)
	twins := testkit.Table(300, 2, func(i, j int) float64 { return normal.At(i, 0) + 1e-5*float64(j)*normal.At(i, 1) })
	difference := clrr.Data{X: twins, Targets: normal.ColView(1)}

	plain := clrr.Settings{
		Cleaning: new(false), Repair: new(false), Scaling: clrr.ScaleTogether, Kernel: new(false), Classifier: clrr.SVM, Constant: new(0.1),
	}
	kernel, exact, cleaning := plain, plain, plain
	kernel.Kernel, kernel.Classifier, kernel.Bandwidth = nil, clrr.KernelRidge, new(1.0)
	exact.Classifier, exact.Constant = "", new(1e-14)
	cleaning.Cleaning, cleaning.Norm, cleaning.Lambda = new(true), clrr.L1, new(0.05)
	cleaning.Alpha, cleaning.Beta = new(0.0), new(0.0)
	keeping := cleaning
	keeping.Norm, keeping.Lambda = clrr.L21, new(100.0)
	noiseless := clrr.Data{X: testkit.LowRank(300, 8, 2, 1e-7, 1), Labels: data.Labels}
	for name, c := range map[string]struct {
		settings      clrr.Settings
		taught, fresh clrr.Data
		isSafe        bool
	}{
		"linear": {plain, data, data, true}, "kernel": {kernel, data, data, true}, "cleaning": {cleaning, data, data, true},
		"a far sample": {plain, data, far, false}, "large weights": {exact, difference, difference, false},
		"no noise": {plain, noiseless, noiseless, true}, "no noise, cleaning": {keeping, noiseless, noiseless, true},
	} {
		model := must(clrr.Fit(t.Context(), c.taught, c.settings, clrr.Options{}))
		want := must(model.Predict(t.Context(), c.fresh, clrr.Options{}))
		var got *clrr.Prediction
		share := float64Share(t, func() {
			got = must(model.Predict(t.Context(), c.fresh, clrr.Options{Device: openCard(t, device.Auto)}))
		})
		if c.isSafe == (share == 1) {
			t.Errorf("%s: %.0f%% of the work was in float64", name, 100*share)
		}
		testkit.Near(t, name, cmp.Or(got.Scores, got.Targets), cmp.Or(want.Scores, want.Targets), 1e-4)
		for i, distance := range want.OutlierScore {
			if !(math.Abs(got.OutlierScore[i]-distance) <= 1e-3*distance+1e-13) {
				t.Fatalf("%s: sample %d is at the distance %v, want %v", name, i, got.OutlierScore[i], distance)
			}
		}
	}
}

func TestAMixtureTakesFloat32OnlyWhereItIsSafe(t *testing.T) {
	for noise, isSafe := range map[float64]bool{0.3: true, 1e-3: false} {
		x := testkit.LowRank(200, 120, 50, noise, 1)
		gaps := testkit.WithMissing(x, 0.1, 1)
		var m mixture.Mixture
		var want, got mixture.Posterior
		testkit.Run(t, testkit.With(cpu.Open, cpu.Options{Precision: device.Float64}), func(w *device.Work) {
			m = mixture.Start(w, x, make([]int, 200), 50, 0, rand.New(rand.NewPCG(1, 1)))
			want = m.Infer(w, gaps)
		})
		share := float64Share(t, func() {
			must(0, device.Run(t.Context(), openCard(t, device.Auto), func(w *device.Work) { got = m.Infer(w, gaps) }))
		})
		if isSafe != (share < 0.5) {
			t.Errorf("at the noise %v, %.0f%% of the work was in float64", noise, 100*share)
		}
		testkit.Near(t, "the expected samples", got.Expected, want.Expected, 1e-4)
	}
}

func TestEveryCardSolvesInThePrecisionOfTheCPU(t *testing.T) {
	large, small := clrr.Data{X: testkit.LowRank(1300, 200, 3, 0.1, 1)}, someDigits(50, 20)
	for _, ratio := range []int64{2, 64} {
		set(t, "ratio", ratio)
		for want, data := range map[clrr.Precision]clrr.Data{clrr.Float32: large, clrr.Float64: small} {
			for _, d := range []*clrr.Device{nil, openCard(t, device.Auto)} {
				if got := must(clrr.Solve(t.Context(), data, clrr.Problem{}, clrr.Options{Device: d, MaxIterations: 1})); got.Precision != want {
					t.Errorf("at 1/%d, %s took %v, want %v", ratio, got.Device, got.Precision, want)
				}
			}
		}
	}
}
