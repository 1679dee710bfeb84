// Package mpi joins the processes of an mpirun into a device.Group. Without the
// build tag mpi, the world is this one process.
package mpi

import "context"

// World is all the processes of a job. It is used from one goroutine.
type World struct {
	ctx                            context.Context
	rank, size, localRank, threads int
}

// Rank returns this process's place among Size.
func (w *World) Rank() int { return w.rank }

// Size returns the number of processes.
func (w *World) Size() int { return w.size }

// LocalRank returns this process's place among those on its machine.
func (w *World) LocalRank() int { return w.localRank }

// Threads returns this process's share of processors that it shares with others, or 0 if it shares none.
func (w *World) Threads() int { return w.threads }

// Sum replaces values by their total over all processes.
func (w *World) Sum(values []float64) error { return w.reduce(values, false) }

// Max replaces values by their largest over all processes.
func (w *World) Max(values []float64) error { return w.reduce(values, true) }
