//go:build !cuda

package placement

import (
	"errors"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// The command's tests cover a build with CUDA, on the simulator.
func TestWithoutCUDAOnlyAskingForACardFails(t *testing.T) {
	for name, isRefused := range map[string]bool{"auto": false, "cpu": false, "cuda": true, "cuda:3": true} {
		request, err := Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		request.OnFallback = func(cause error) { t.Errorf("%s: the user was told of %v", name, cause) }
		used := ""
		err = request.Run(Cost{Search: time.Hour}, func(d *clrr.Device) error {
			used = d.Name()
			return nil
		})
		isFault := errors.Is(err, gpu.ErrNotBuilt) && errors.As(err, new(device.Fault))
		if isFault != isRefused || (used == "cpu") == isRefused {
			t.Errorf("%s ran on %q, with the error %v", name, used, err)
		}
	}
}

func TestOtherNamesAreRefused(t *testing.T) {
	for _, name := range []string{"", "gpu", "cpu:0", "auto:1", "cuda:", "cuda:-1", "cuda:12345", "cuda:0 "} {
		if _, err := Parse(name); err == nil {
			t.Errorf("%q was taken", name)
		}
	}
}

// shape is a matrix of zeros that takes no memory.
func shape(n, d int) clrr.Data { return clrr.Data{X: &host.Lazy{Rows: n, Cols: d}} }

// The seconds are those of bench/costs.py, on one core.
func TestTheWorkOfASolveIsWithinAFactorOfThreeOfItsTime(t *testing.T) {
	for _, c := range []struct {
		n, d     int
		norm     clrr.Norm
		schedule clrr.Schedule
		seconds  float64
	}{
		{6000, 784, clrr.L21, "", 0.88}, {6000, 784, clrr.L1, "", 1.82}, {60000, 784, clrr.L21, "", 4.09}, {60000, 784, clrr.L1, "", 10.21},
		{60000, 100, clrr.L21, "", 0.57}, {60000, 100, clrr.L1, "", 1.13}, {3000, 3920, clrr.L21, "", 14.45},
		{2000, 784, clrr.L21, clrr.SchedulePaper, 11.89},
	} {
		work := WorkToSolve(shape(c.n, c.d), clrr.Problem{Norm: c.norm}, clrr.Options{Schedule: c.schedule})
		if ratio := work.Passes.Seconds() / c.seconds; ratio < 1.0/3 || ratio > 3 {
			t.Errorf("%+v is put at %v", c, work)
		}
	}
}

func TestSettingsAndModelsChangeTheWork(t *testing.T) {
	x := testkit.LowRank(40, 4, 2, 0.1, 1)
	small, large := clrr.Data{X: x, Targets: x.ColView(0)}, shape(100_000, 4)
	large.Targets = large.X
	var fitting, applying []time.Duration
	for _, settings := range []clrr.Settings{{Cleaning: new(false)}, {Cleaning: new(false), Kernel: new(true)}} {
		model, err := clrr.Fit(t.Context(), small, settings, clrr.Options{})
		if err != nil {
			t.Fatal(err)
		}
		cost := WorkToFit(large, settings)
		fitting, applying = append(fitting, cost.Search+cost.Passes), append(applying, Work(Impute, large, model).Passes)
	}
	if applying[0] >= applying[1] || applying[1] >= fitting[0] || fitting[0] >= fitting[1] {
		t.Errorf("without and with a kernel, applying is %v, and fitting %v", applying, fitting)
	}
	if endless := WorkToSolve(large, clrr.Problem{}, clrr.Options{NoEarlyStop: true, MaxIterations: math.MaxInt}); endless.Passes < time.Hour {
		t.Errorf("a solve without end is put at %v", endless)
	}
}

func TestAJobIsShortIfAllCoresWouldEndItBeforeACardHadStarted(t *testing.T) {
	cores := runtime.NumCPU()
	for _, c := range []struct {
		request Request
		work    Cost
		isShort bool
	}{
		{Request{Threads: 1}, Cost{Passes: cardStart}, false}, {Request{Threads: 1}, Cost{Passes: cardStart - 1}, true},
		{Request{Threads: cores}, Cost{Passes: time.Duration(cores)*cardStart - 1}, true},
		{Request{Threads: 2 * cores}, Cost{Passes: time.Duration(cores) * cardStart}, false},
		{Request{Threads: cores}, Cost{Search: cardStart}, false},
		{Request{DataCard: new(0)}, Cost{}, false},
	} {
		if c.request.isShort(c.work) != c.isShort {
			t.Errorf("%+v", c)
		}
	}
}

// In each of these one device was at least a quarter faster than the other, on an H100 beside 16 cores.
func TestALearningJobGoesWhereItWasFaster(t *testing.T) {
	for _, c := range []struct {
		job    Job
		n, d   int
		onCard bool
	}{
		{fitTuned, 2000, 784, true}, {fitTuned, 10_000, 20, true}, {Impute, 2000, 784, true}, {Impute, 10_000, 20, true},
		{Recover, 300, 784, false}, {Recover, 1000, 20, false}, {Recover, 2000, 784, true}, {Recover, 200_000, 20, true},
		{Cluster, 300, 784, false}, {Cluster, 2000, 784, true}, {Cluster, 200_000, 20, true}, {Cluster, 200, 5000, false},
		{Cluster, 14_000, 4, true}, {fitTuned, 14_000, 4, true}, {Recover, 40, 30_000, true},
	} {
		if (Request{Threads: 16}).isShort(Work(c.job, shape(c.n, c.d), nil)) == c.onCard {
			t.Errorf("%+v", c)
		}
	}
}
