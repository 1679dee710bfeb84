package compare

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/methods"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
)

// A parameter that validation cannot see would be chosen by rounding.
func TestValidationSeesEveryParameter(t *testing.T) {
	const n, width, classes = 160, 24, 4
	random, x, names := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, width, nil), make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i % classes)
		for j := range width {
			x.Set(i, j, random.NormFloat64()*(1+float64(j)/width))
		}
		x.Set(i, i%classes, x.At(i, i%classes)+3)
	}
	d, err := cpu.Open(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	plan := Plan{Data: Samples{Views: []mat.Matrix{x}, Labels: names}, Options: clrr.Options{Device: d}}
	for _, method := range methods.ForClasses {
		err := device.Run(t.Context(), d, func(w *device.Work) {
			s := &search{w: w, plan: plan, split: newSplit(w, plan, drawParts(plan, 0)), method: method}
			axes := method.Axes(s.foldTrainings()[0])
			for _, axis := range axes {
				var losses []float64
				for _, value := range append(axis.Values, axis.Initial) {
					_, loss := s.validate(axis.At(grid.Initial(axes), value))
					losses = append(losses, loss)
				}
				if slices.Max(losses) < (1+1e-6)*slices.Min(losses) {
					t.Errorf("%s: the loss is %v at every %s", method.Name, losses[0], axis.Name)
				}
			}
		})
		if err != nil {
			t.Fatal(method.Name, err)
		}
	}
}
