package clrr_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/gpu"
)

// Any entry point runs on the device in its options. This takes a card if there is one, and else two threads of the CPU.
func ExampleDevice() {
	device, err := gpu.Open(gpu.Options{})
	if err != nil {
		device, err = cpu.Open(cpu.Options{Threads: 2})
	}
	if err != nil {
		log.Fatal(err)
	}
	solution, err := clrr.Solve(context.Background(), clrr.Data{X: gauges()}, clrr.Problem{}, clrr.Options{Device: device})
	if err != nil {
		log.Fatal(err)
	}
	if err := device.Close(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(solution.Status)
	// Output: converged
}

// The large results stay in the device's memory. On a card, X can come from gpu.Wrap, and they can go on through gpu.Expose.
func ExampleSolveOnDevice() {
	ctx := context.Background()
	solution, err := clrr.SolveOnDevice(ctx, clrr.Data{X: gauges()}, clrr.Problem{}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	clean, err := solution.Clean(ctx)
	if err != nil {
		log.Fatal(err)
	}
	samples, _ := clean.Dims()
	fmt.Println(solution.Status, samples == len(solution.Score))
	if err := errors.Join(clean.Close(), solution.Close()); err != nil {
		log.Fatal(err)
	}
	// Output: converged true
}
