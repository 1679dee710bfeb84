package bridge

import (
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// This file has the jobs that write into the caller's memory.

// read writes an earlier job's results into the caller's memory. Many are only computed now, so they are never held twice.
func (c *call) read() error {
	if c.File != nil {
		copy(elements[byte](c.memory, c.File), c.earlier.file)
	}
	for name, dst := range c.Into {
		if err := c.readMatrix(&dst, c.earlier.matrices[name]); err != nil {
			return err
		}
	}
	return nil
}

// evaluate makes a large result from its factors, or copies a matrix.
func (c *call) evaluate() error {
	if err := c.wrap(c.Left, c.Right, c.Base); err != nil {
		return err
	}
	left, right, base := c.memory.matrix(c.Left), c.memory.matrix(c.Right), c.memory.matrix(c.Base)
	switch {
	case left == nil:
		return c.readMatrix(c.Result, base)
	case c.Result.OnCard != nil:
		return c.writeOnCard(c.Result, func(w *device.Work, dst device.Matrix) { w.SetLowRank(dst, left, right, base) })
	default:
		return c.readMatrix(c.Result, &host.LowRank{Left: left.(*mat.Dense), Right: right.(*mat.Dense), Base: base})
	}
}

func (c *call) readMatrix(dst *view, m mat.Matrix) error {
	if dst.OnCard != nil {
		return c.writeOnCard(dst, func(w *device.Work, view device.Matrix) { w.Set(view, m) })
	}
	if array, isOnDevice := m.(*clrr.Array); isOnDevice {
		return device.Drain(c.ctx, array, func(values []float64, first int) { c.store(dst, values, first) })
	}
	return c.readOnHost(dst, m)
}

// readOnHost gives each thread batches of its own where it can.
// Rounding, and touching the caller's fresh pages, are then shared out too, and not only the product.
func (c *call) readOnHost(dst *view, m mat.Matrix) error {
	const batchEntries = 1 << 17 // which stay in a core's cache
	rows, cols := m.Dims()
	batch := max(batchEntries/max(cols, 1), 1)
	workers := 1
	if _, isLowRank := m.(*host.LowRank); isLowRank || host.IsConcurrent(m) {
		workers = runtime.GOMAXPROCS(0)
	}
	buffers := make([][]float64, workers)
	parallel.For(workers, (rows+batch-1)/batch, func(worker, task int) {
		if c.ctx.Err() != nil {
			return
		}
		start := task * batch
		end := min(start+batch, rows)
		if dst.Type == "float64" {
			host.ReadRows(elements[float64](c.memory, dst)[start*cols:end*cols], m, start, end)
			return
		}
		if buffers[worker] == nil {
			buffers[worker] = make([]float64, min(batch, rows)*cols)
		}
		values := buffers[worker][:(end-start)*cols]
		host.ReadRows(values, m, start, end)
		c.store(dst, values, start*cols)
	})
	return c.ctx.Err()
}

// store writes values to dst, from the given place among its entries.
func (c *call) store(dst *view, values []float64, first int) {
	last := first + len(values)
	switch dst.Type {
	case "float64":
		copy(elements[float64](c.memory, dst)[first:last], values)
	case "float32":
		host.Narrow(elements[float32](c.memory, dst)[first:last], values)
	default:
		marks := elements[bool](c.memory, dst)[first:last]
		for i, value := range values {
			marks[i] = value != 0
		}
	}
}
