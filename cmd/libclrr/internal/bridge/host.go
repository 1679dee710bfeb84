package bridge

import (
	"bytes"
	"fmt"
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// This file has the jobs that need no device.

func (c *call) open() error {
	model, err := clrr.ReadModel(bytes.NewReader(elements[byte](c.memory, c.File)))
	if err != nil {
		return err
	}
	c.result.model = model
	c.result.values = object{"info": model.Info()}
	return nil
}

func (c *call) save() error {
	if err := c.earlier.model.Save(c.Path); err != nil {
		return fileError{err}
	}
	return nil
}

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

// readMatrix gives each thread batches of its own where it can.
// Rounding, and touching the caller's fresh pages, are then shared out too, and not only the product.
func (c *call) readMatrix(dst *view, m mat.Matrix) error {
	const batchEntries = 1 << 17 // which stay in a core's cache
	rows, cols := m.Dims()
	batch := max(batchEntries/max(cols, 1), 1)
	workers := 1
	switch m.(type) {
	case *host.LowRank, *mat.Dense: // other matrices may keep scratch space, so only one thread can read them
		workers = runtime.GOMAXPROCS(0)
	}
	buffers := make([][]float64, workers)
	parallel.For(workers, (rows+batch-1)/batch, func(worker, task int) {
		if c.ctx.Err() != nil {
			return
		}
		if buffers[worker] == nil {
			buffers[worker] = make([]float64, min(batch, rows)*cols)
		}
		start := task * batch
		c.readRows(dst, m, start, min(start+batch, rows), buffers[worker])
	})
	return c.ctx.Err()
}

func (c *call) readRows(dst *view, m mat.Matrix, start, end int, buffer []float64) {
	first, last := start*dst.Cols, end*dst.Cols
	values := buffer[:last-first]
	switch dst.Type {
	case "float64":
		host.ReadRows(elements[float64](c.memory, dst)[first:last], m, start, end)
	case "float32":
		host.ReadRows(values, m, start, end)
		host.Narrow(elements[float32](c.memory, dst)[first:last], values)
	default:
		host.ReadRows(values, m, start, end)
		markNonzero(elements[bool](c.memory, dst)[first:last], values)
	}
}

func markNonzero(dst []bool, values []float64) {
	for i, value := range values {
		dst[i] = value != 0
	}
}

// devices describes each device, or says why it cannot be used.
func (c *call) devices() error {
	found := map[string]string{}
	names := []string{"cpu"}
	cards, err := gpu.Count()
	if err != nil {
		found["cuda"] = "unusable: " + inOurWords(err)
	}
	for index := range cards {
		names = append(names, fmt.Sprint("cuda:", index))
	}
	for _, name := range names {
		wish, _ := placement.Parse(name) // which takes all of these
		err := wish.Run(0, func(d *clrr.Device) error {
			found[name] = device.Describe(d).Detail
			return nil
		})
		if err != nil {
			found[name] = "unusable: " + err.Error()
		}
	}
	c.result.values = object{"devices": found}
	return nil
}
