//go:build cuda

// Package driver lets a program that links gorgonia.org/cu start without NVIDIA's driver.
//
// That package links to libcuda, and exits the process if cuInit fails. So this
// one defines the driver's functions itself, and forwards them once Start has
// found the real ones. The archive libcuda.a is empty, and only satisfies -lcuda.
// It lies beside the sources, since `go mod vendor` copies nothing else.
package driver

// #cgo CFLAGS: -I/usr/local/cuda/include -I/opt/cuda/include
// #cgo LDFLAGS: -L${SRCDIR} -ldl -lpthread
// int clrr_start_driver(const char **missing);
import "C"

import (
	"errors"
	"fmt"

	"github.com/clrr-go/lowrank/internal/device"
)

// Start loads and initialises the driver, once.
func Start() error {
	const notInitialised, stubLibrary, noDevice, mismatch, unsupported = 3, 34, 100, 803, 804
	var missing *C.char
	status := C.clrr_start_driver(&missing)
	switch {
	case missing != nil:
		const remedy = "install version 525 or later, or start the container with --gpus all"
		return fmt.Errorf("%w (%s); %s", device.ErrNoDriver, C.GoString(missing), remedy)
	case status == noDevice:
		return errors.New("the NVIDIA driver sees no card; check nvidia-smi and CUDA_VISIBLE_DEVICES")
	case status == notInitialised:
		return errors.New("the NVIDIA driver did not start (CUDA error 3), as it cannot in a process that was forked after " +
			"CUDA had started; start the process by 'spawn' instead, or if it was not forked, check that nvidia-smi works")
	case status == stubLibrary:
		return errors.New("libcuda.so.1 is the toolkit's stub; take its stubs folder out of LD_LIBRARY_PATH")
	case status == unsupported:
		return errors.New("this card cannot use CUDA's compatibility driver; update the driver, or take CUDA's compat folder off the library path")
	case status == mismatch:
		return fmt.Errorf("libcuda.so.1 does not match the kernel's NVIDIA driver (CUDA error %d); reboot, or install the driver again", status)
	case status != 0:
		return fmt.Errorf("the NVIDIA driver did not start (CUDA error %d); check that nvidia-smi works", status)
	}
	return nil
}
