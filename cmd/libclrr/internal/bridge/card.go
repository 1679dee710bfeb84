package bridge

import (
	"io"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
)

// This file has the caller's arrays on a card.

// onCard is where such an array lies.
type onCard struct {
	Card int
	gpu.Memory
}

// hold keeps memory until the job is closed.
func (c *call) hold(memory io.Closer) { c.held = append(c.held, memory) }

// wrap makes the matrix of each view that is on a card.
func (c *call) wrap(views ...*view) error {
	for _, v := range views {
		if v == nil || v.OnCard == nil {
			continue
		}
		card, err := placement.Card(v.OnCard.Card, 0)
		if err != nil {
			return err
		}
		array, err := gpu.Wrap(card, v.OnCard.Memory)
		if err != nil {
			return err
		}
		c.hold(array)
		v.wrapped = array
	}
	return nil
}

// download replaces the matrix of a view on a card by a copy, for a job that reads it on the host.
func (c *call) download(v *view) (err error) {
	if v != nil && v.OnCard != nil {
		v.wrapped, err = v.wrapped.(*clrr.Array).Download(c.ctx)
	}
	return err
}

// locate finds the card of an address.
func (c *call) locate() error {
	index, err := gpu.IndexOf(c.Array.Address)
	c.result.values = object{"card": index}
	return err
}

// allocate makes a matrix of float32 or float64 on a card, with its rows end to end. It lasts until the job is closed.
func (c *call) allocate() error {
	card, err := placement.Card(c.Array.Card, 0)
	if err != nil {
		return err
	}
	precision := clrr.Float64
	if c.Array.Element == "float32" {
		precision = clrr.Float32
	}
	var array *clrr.Array
	if err := device.Run(c.ctx, card, func(w *device.Work) { array = w.Keep(w.Alloc(precision, c.Array.Rows, c.Array.Cols)) }); err != nil {
		return err
	}
	c.hold(array)
	memory, err := gpu.Expose(array)
	c.result.values = object{"address": memory.Address}
	return err
}

// writeOnCard calls write with the device's view of dst, which came from allocate.
func (c *call) writeOnCard(dst *view, write func(w *device.Work, dst device.Matrix)) error {
	if err := c.wrap(dst); err != nil {
		return err
	}
	card, view := device.Locate(dst.wrapped.(*clrr.Array))
	return device.Run(c.ctx, card, func(w *device.Work) { write(w, view) })
}
