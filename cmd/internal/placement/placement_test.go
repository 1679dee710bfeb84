//go:build !cuda

package placement

import (
	"errors"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
)

// The command's tests cover a build with CUDA, on the simulator.
func TestWithoutCUDAOnlyAskingForACardFails(t *testing.T) {
	for name, isRefused := range map[string]bool{"auto": false, "cpu": false, "cuda": true, "cuda:3": true} {
		wish, err := Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		wish.GivesWay = func(cause error) { t.Errorf("%s: the user was told of %v", name, cause) }
		used := ""
		err = wish.Run(time.Hour, func(d *clrr.Device) error {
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

func TestACardIsWorthStartingFromTheSizesInTheManual(t *testing.T) {
	toLearn := WorkOn(clrr.Data{X: mat.NewDense(500, 1000, nil)}, nil)
	toSeparate := WorkToSeparate(clrr.Data{X: mat.NewDense(10_000, 1000, nil)})
	if toLearn != cardStart || toSeparate != cardStart {
		t.Errorf("learning is %v of work, and separating %v; want %v", toLearn, toSeparate, cardStart)
	}
}
