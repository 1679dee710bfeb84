package cpu

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/conformance"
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
