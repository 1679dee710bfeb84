// Package shard lets the first process of a group read matrices whose rows are spread over all.
package shard

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Collect calls use, in the first process, with the whole matrices. Their rows
// are fetched a batch at a time as it reads them, while the others serve.
func Collect(group device.Group, shards []mat.Matrix, use func(whole []mat.Matrix) error) (err error) {
	if group.Size() == 1 {
		return use(shards)
	}
	c := &collector{group, shards, make([]float64, len(shards)*group.Size())}
	for i, m := range shards {
		rows, _ := m.Dims()
		c.counts[i*group.Size()+group.Rank()] = float64(rows)
	}
	failure := device.Catch(func() {
		device.Fail(group.Sum(c.counts))
		if group.Rank() > 0 {
			for c.exchange(0, 0, 0) != nil {
			}
			return
		}
		whole := make([]mat.Matrix, len(shards))
		for i := range whole {
			whole[i] = c.whole(i)
		}
		if err = use(whole); err == nil {
			c.exchange(0, 0, 0)
		}
	})
	return cmp.Or(failure, err)
}

type collector struct {
	group  device.Group
	shards []mat.Matrix
	counts []float64 // the rows of each matrix in each process
}

func (c *collector) rowsBefore(matrix, rank int) (rows int) {
	for _, count := range c.counts[matrix*c.group.Size():][:rank] {
		rows += int(count)
	}
	return rows
}

// exchange returns the rows that the first process asks for, or nil if it asks for none.
func (c *collector) exchange(matrix, start, end int) []float64 {
	request := []float64{float64(matrix), float64(start), float64(end)}
	device.Fail(c.group.Sum(request))
	if matrix, start, end = int(request[0]), int(request[1]), int(request[2]); end == 0 {
		return nil
	}
	rows, cols := c.shards[matrix].Dims()
	first, values := c.rowsBefore(matrix, c.group.Rank()), make([]float64, (end-start)*cols)
	if from, to := max(start, first), min(end, first+rows); from < to {
		host.ReadRows(values[(from-start)*cols:], c.shards[matrix], from-first, to-first)
	}
	device.Fail(c.group.Sum(values))
	return values
}

func (c *collector) whole(matrix int) mat.Matrix {
	_, cols := c.shards[matrix].Dims()
	rows, start, end := c.rowsBefore(matrix, c.group.Size()), 0, 0
	var batch []float64
	return &host.Lazy{Rows: rows, Cols: cols, Read: func(dst []float64, i int) {
		if i < start || i >= end {
			start, end = i, min(i+max(1<<18/max(cols, 1), 1), rows)
			batch = c.exchange(matrix, start, end)
		}
		copy(dst, batch[(i-start)*cols:])
	}}
}
