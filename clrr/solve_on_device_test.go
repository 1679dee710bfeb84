package clrr_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func arrayOf(t *testing.T, p clrr.Precision, m mat.Matrix) (array *clrr.Array) {
	testkit.Run(t, cpu.Open, func(w *device.Work) { array = w.Keep(w.Put(p, m)) })
	t.Cleanup(func() { must(0, array.Close()) })
	return array
}

func TestSolveOnDeviceGivesWhatSolveGives(t *testing.T) {
	x := testkit.LowRank(50, 12, 3, 0.1, 1)
	data := clrr.Data{X: x, Targets: x.ColView(0)}
	for _, schedule := range []clrr.Schedule{clrr.ScheduleFast, clrr.SchedulePaper} {
		for _, problem := range []clrr.Problem{{Beta: 0.1}, {Norm: clrr.L1}, {LearnDictionary: true}} {
			options := clrr.Options{Schedule: schedule, MaxIterations: 30}
			want := must(clrr.Solve(t.Context(), data, problem, options))
			got := must(clrr.SolveOnDevice(t.Context(), clrr.Data{X: arrayOf(t, clrr.Float64, x), Targets: data.Targets}, problem, options))
			clean, rest := must(got.Clean(t.Context())), must(got.Error(t.Context()))
			testkit.Near(t, "Z", testkit.Mul(got.ZLeft, got.ZRight.T()), testkit.Mul(want.ZLeft, want.ZRight.T()), 1e-6)
			testkit.Near(t, "XZ", clean, want.Clean, 1e-6)
			testkit.Near(t, "XZ + E", testkit.Add(1, clean, 1, rest), x, 1e-12)
			if schedule == clrr.SchedulePaper {
				testkit.Near(t, "the iterate E", got.ErrorIterate, want.Error, 1e-6)
			}
			must(0, errors.Join(clean.Close(), rest.Close(), got.Close(), got.Close()))
			if _, err := got.Clean(t.Context()); err == nil || !strings.Contains(err.Error(), "closed") {
				t.Errorf("a closed solution gave %v", err)
			}
		}
	}
}

// float32 and arrays are scaled on the device, but for those near the ends of its range.
func TestEveryWayOntoTheDeviceSolvesAlikeAtAnyScale(t *testing.T) {
	whole := testkit.Table(40, 9, func(i, j int) float64 { return float64((i%5)*(j-4) + (i*j)%3) })
	for _, p := range []clrr.Precision{clrr.Float64, clrr.Float32} {
		options := clrr.Options{Device: must(cpu.Open(cpu.Options{Precision: p}))}
		want := must(clrr.Solve(t.Context(), clrr.Data{X: whole}, clrr.Problem{}, options))
		for _, scale := range []float64{0x1p-149, 0x1p-101, 0x1p-99, 1, 0x1p97, 0x1p123, 0x1p900} {
			x := testkit.Add(scale, whole, 0, whole)
			forms := []mat.Matrix{arrayOf(t, clrr.Float64, x)}
			if scale < math.MaxFloat32 {
				single := &host.Float32{Rows: 40, Cols: 9, Data: make([]float32, 40*9)}
				host.Narrow(single.Data, x.RawMatrix().Data)
				forms = append(forms, single, arrayOf(t, clrr.Float32, x))
			}
			for _, form := range forms {
				got := must(clrr.Solve(t.Context(), clrr.Data{X: form}, clrr.Problem{}, options))
				testkit.Near(t, "XZ", testkit.Add(1/scale, got.Clean, 0, whole), want.Clean, 1e-4)
			}
		}
	}
}
