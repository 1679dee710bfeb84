package clrr_test

import (
	"context"
	"testing"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/conformance"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// coreOnly is a back end that has the CPU's core, and none of the jobs' kernels.
type coreOnly struct{ cpu *device.Work }

func (coreOnly) Info() device.Info { return device.Info{Name: "core", Threads: 1} }
func (coreOnly) Close() error      { return nil }

func (b coreOnly) Open(context.Context) (device.Session, error) {
	return coreSession{b.cpu.Session}, nil
}

type coreSession struct{ device.Session }

type coreKernels struct{ device.Kernels }

func (s coreSession) Sweep(plan device.Blocks, start, end int, step func(device.Kernels, device.Block)) {
	s.Session.Sweep(plan, start, end, func(k device.Kernels, b device.Block) { step(coreKernels{k}, b) })
}

func TestABackEndWithOnlyTheCoreSolves(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		onCore := clrr.Options{Device: device.New(coreOnly{w})}
		for _, check := range conformance.Core {
			must(0, check.Run(t.Context(), onCore.Device, clrr.Float64))
		}
		for _, data := range []clrr.Data{noisyLowRank(30, 12, 1), noisyLowRank(900, 200, 1)} { // one for each loop
			for _, p := range []clrr.Problem{{}, {Norm: clrr.L1}, {Alpha: 1e-3, Beta: 0.05, Laplacian: clrr.LaplacianKNN}} {
				within(t, "the objective", solve(t, data, p, onCore).Objective, solve(t, data, p, clrr.Options{}).Objective, 1e-6)
			}
		}
		_, err := clrr.Recover(t.Context(), noisyLowRank(30, 12, 1), onCore)
		mustFail(t, err, "lacks the kernels", "Repair")
	})
}
