package bridge

import (
	"bytes"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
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

func (c *call) readMatrix(dst *view, m mat.Matrix) error {
	const batchEntries = 1 << 19 // enough for a product to use every thread, and few enough to stay in cache
	rows, cols := m.Dims()
	batch := min(rows, max(batchEntries/max(cols, 1), 1))
	buffer := make([]float64, batch*cols)
	for start := 0; start < rows && c.ctx.Err() == nil; start += batch {
		end := min(start+batch, rows)
		values := buffer[:(end-start)*cols]
		switch dst.Type {
		case "float64":
			host.ReadRows(elements[float64](c.memory, dst)[start*cols:end*cols], m, start, end)
		case "float32":
			host.ReadRows(values, m, start, end)
			host.Narrow(elements[float32](c.memory, dst)[start*cols:end*cols], values)
		default:
			host.ReadRows(values, m, start, end)
			markNonzero(elements[bool](c.memory, dst)[start*cols:end*cols], values)
		}
	}
	return c.ctx.Err()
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
