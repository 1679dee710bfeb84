package cpu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/conformance"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

func open(t testing.TB, options Options) *device.Device {
	t.Helper()
	d, err := Open(options)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestEveryKernelConforms(t *testing.T) {
	for _, set := range simd.Available() {
		t.Setenv("CLRR_KERNEL", set.Name)
		d := open(t, Options{Threads: 3})
		if !strings.Contains(d.String(), set.Name) {
			t.Fatalf("CLRR_KERNEL=%s gave %v", set.Name, d)
		}
		for _, p := range []device.Precision{device.Float64, device.Float32} {
			for _, check := range conformance.Checks {
				t.Run(fmt.Sprint(set.Name, "/", p, "/", check.Name), func(t *testing.T) {
					if err := check.Run(t.Context(), d, p); err != nil {
						t.Error(err)
					}
				})
			}
		}
	}
}

// Its threads share the result. A total for each would be 19 MB, and on 16 cores most of the time of a large fit.
func TestAWideGramIsRightAndTakesNoMemoryForEachThread(t *testing.T) {
	const n, d, threads = 400, 1541, 6
	x, probe := testkit.Normal(n, d, 1), testkit.Normal(d, 2, 2)
	for _, p := range []device.Precision{device.Float64, device.Float32} {
		if err := device.Run(t.Context(), open(t, Options{Threads: threads}), func(w *device.Work) {
			gram, byRows := w.Small(d, d), w.Put(p, x)
			rounded := w.Get(byRows)
			for _, a := range []device.Matrix{byRows, w.Put(p, x.T()).T()} {
				w.Copy(gram, w.Filled(device.Float64, math.NaN()))
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				w.Gram(gram, a)
				runtime.ReadMemStats(&after)
				if taken := after.TotalAlloc - before.TotalAlloc; taken > threads*8*d*d/2 {
					t.Errorf("%v: it took %d bytes", p, taken)
				}
				testkit.Near(t, "AᵀA·v", testkit.Mul(w.Get(gram), probe), testkit.Mul(rounded.T(), testkit.Mul(rounded, probe)), 1e-11)
			}
		}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestOpenRefusesBadOptions(t *testing.T) {
	if _, err := Open(Options{Threads: -1}); err == nil || !strings.Contains(err.Error(), "-1") {
		t.Errorf("negative threads: %v", err)
	}
	t.Setenv("CLRR_KERNEL", "mmx")
	if _, err := Open(Options{}); err == nil || !strings.Contains(err.Error(), "portable") {
		t.Errorf("the error must list the kernels: %v", err)
	}
}

func TestCancelledWorkNeverReachesTheHost(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := device.Run(ctx, open(t, Options{}), func(w *device.Work) {
		a := w.New(50, 50)
		cancel()
		w.Get(w.Product(a, a))
		t.Error("a cancelled product was downloaded")
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
