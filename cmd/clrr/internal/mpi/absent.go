//go:build !mpi

package mpi

import "context"

// Start returns a world of one process.
func Start(ctx context.Context) *World { return &World{ctx: ctx, size: 1} }

// Finish does nothing.
func (w *World) Finish(int) {}

func (w *World) reduce([]float64, bool) error { return w.ctx.Err() }
