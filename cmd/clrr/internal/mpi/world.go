// Package mpi joins the processes of an mpirun into a device.Group. Without the
// build tag mpi, the world is this one process.
package mpi

import (
	"context"
	"fmt"
)

// World is all the processes of a job. It is used from one goroutine.
type World struct {
	ctx                   context.Context
	rank, size, localRank int
}

// Rank returns this process's place among Size.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// LocalRank returns this process's place among those on its machine.
func (w *World) LocalRank() int { return w.localRank }

// Sum replaces values by their total over all processes.
func (w *World) Sum(values []float64) error { return w.exchange(summing, values) }

// Max replaces values by their largest over all processes.
func (w *World) Max(values []float64) error { return w.exchange(comparing, values) }

// Leave returns once all processes have done their work. It fails if another still wants to exchange something.
func (w *World) Leave() error { return w.exchange(leaving, nil) }

// step is a kind of collective call.
type step int

const (
	summing step = iota
	comparing
	leaving
)

// exchange first makes sure that every process is at the same call. MPI does not: on a mismatch it hangs, or
// writes beyond its buffers.
func (w *World) exchange(s step, values []float64) error {
	if w.size == 1 {
		return w.ctx.Err()
	}
	kind, length := float64(s), float64(len(values))
	extremes := []float64{kind, -kind, length, -length}
	if err := w.reduce(extremes, true); err != nil {
		return err
	}
	if extremes[0] != -extremes[1] || extremes[2] != -extremes[3] {
		own := "is done"
		if s != leaving {
			own = fmt.Sprintf("is exchanging %d numbers", len(values))
		}
		return fmt.Errorf("the processes are out of step: this one %s, and another is at something else; "+
			"give them all the same program, flags and files, and if they had those, report it", own)
	}
	return w.reduce(values, s == comparing)
}
