//go:build !cuda

package gpu

import "github.com/clrr-go/lowrank/internal/device"

func open(Options) (*device.Device, error) { return nil, ErrNotBuilt }

func count() (int, error) { return 0, ErrNotBuilt }

func describe(Options) (string, error) { return "", ErrNotBuilt }

func wrap(*device.Device, Memory) (*device.Array, error) { return nil, ErrNotBuilt }

func expose(*device.Array) (Memory, error) { return Memory{}, ErrNotBuilt }

func indexOf(uint64) (int, error) { return 0, ErrNotBuilt }
