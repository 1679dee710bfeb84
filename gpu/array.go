//go:build cuda

package gpu

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/gpu/internal/driver"
	"github.com/clrr-go/lowrank/internal/device"
)

// This file has the memory that outlasts a session: ours, and that of other libraries.

// Detach holds the card's context for as long as the memory, which may thus be freed after the device is closed.
func (s *session) Detach(m device.Matrix) (release func() error) {
	c, b := s.card, m.Buffer.(*buffer)
	if b.bytes == 0 {
		return func() error { return nil }
	}
	_, err := c.ordinal.RetainPrimaryCtx()
	device.Fail(c.explain(call("cuDevicePrimaryCtxRetain", err)))
	s.pool.disown(b)
	var guard sync.Mutex
	return func() error {
		guard.Lock()
		defer guard.Unlock()
		if b.bytes == 0 {
			return nil
		}
		if err := c.enter(); err != nil {
			return c.explain(err)
		}
		// Another library may have been given the address, and have work queued on it.
		err := errors.Join(cu.Synchronize(), cu.MemFree(b.pointer), c.leave(), c.ordinal.ReleasePrimaryCtx())
		*b = buffer{}
		return c.explain(call("freeing an array", err))
	}
}

// encoding says how entries are read.
type encoding struct {
	bytes     uint64
	precision device.Precision // which holds them
	code      int              // an Element of kernels/elements.cuh, or native
}

const native = -1

var encodings = map[Element]encoding{
	"float32": {4, device.Float32, native}, "float64": {8, device.Float64, native},
	"bool": {1, device.Float32, 0}, "uint8": {1, device.Float32, 0}, "int8": {1, device.Float32, 1},
	"uint16": {2, device.Float32, 2}, "int16": {2, device.Float32, 3},
	"uint32": {4, device.Float64, 4}, "int32": {4, device.Float64, 5},
	"uint64": {8, device.Float64, 6}, "int64": {8, device.Float64, 7},
	"float16": {2, device.Float32, 8}, "bfloat16": {2, device.Float32, 9},
}

// check refuses what would make a kernel fault, since that would end all of the process's work on the card.
func (m Memory) check(d *device.Device) error {
	e, isKnown := encodings[m.Element]
	switch {
	case !isKnown:
		return fmt.Errorf("the array holds %s; give real numbers, such as float32", m.Element)
	case m.Rows < 0 || m.Cols < 0:
		return fmt.Errorf("the array is %d×%d; neither can be negative", m.Rows, m.Cols)
	case m.Rows == 0 || m.Cols == 0:
		return nil
	case m.Address%e.bytes != 0:
		return fmt.Errorf("the array's entries of %s are not aligned; give a copy of it", m.Element)
	}
	index, err := indexOf(m.Address)
	if err == nil && nameOf(index) != d.Name() {
		return fmt.Errorf("the array is on %s, and the device is %s; open that card", nameOf(index), d.Name())
	}
	return err
}

func wrap(d *device.Device, m Memory) (array *device.Array, err error) {
	e := encodings[m.Element]
	view := device.Matrix{
		Buffer: &buffer{pointer: cu.DevicePtr(m.Address)}, Precision: e.precision,
		Rows: m.Rows, Cols: m.Cols, RowStep: m.RowStep, ColStep: m.ColStep,
	}
	err = device.Run(context.Background(), d, func(w *device.Work) {
		s, isCard := w.Session.(*session)
		if !isCard {
			device.Fail(fmt.Errorf("the device is %s; memory on a card needs one from gpu.Open", d.Name()))
		}
		device.Fail(m.check(d))
		s.check(driver.AwaitStream(m.Stream))
		if e.code == native {
			array = device.NewArray(d, view, func() error { return nil })
			return
		}
		converted := w.Alloc(e.precision, m.Rows, m.Cols)
		s.onEntries("convert", converted, converted, view, e.code)
		array = w.Keep(converted)
	})
	if err != nil {
		return nil, err
	}
	return array, nil
}

func expose(a *device.Array) (Memory, error) {
	home, view := device.Locate(a)
	if _, isOnCard := view.Buffer.(*buffer); !isOnCard {
		return Memory{}, fmt.Errorf("the array is on %s, and not on a card", home.Name())
	}
	return Memory{
		Address: address(view), Element: Element(fmt.Sprint("float", 8*device.Size(view.Precision))),
		Rows: view.Rows, Cols: view.Cols, RowStep: view.RowStep, ColStep: view.ColStep,
	}, nil
}

func indexOf(address uint64) (int, error) {
	if _, err := count(); err != nil {
		return 0, err
	}
	index, err := driver.CardOf(address)
	if err != nil {
		return 0, fmt.Errorf("the array's address, %#x, is on no card that this process sees (%w); has it been freed?", address, err)
	}
	return index, nil
}
