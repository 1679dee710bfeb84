// Package cpu is the device that runs on the host's processors, with no cgo.
//
// It picks the fastest kernels that the machine can run. The environment
// variable CLRR_KERNEL forces a set: avx512, avx2, neon or portable.
package cpu

import (
	"context"
	"fmt"
	"os"
	"runtime"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// Options configure the device. The zero value suits most uses.
type Options struct {
	// Threads is the most threads for the device's own work. 0 means GOMAXPROCS, which respects a container's limit.
	// Passes that check and code the samples are bounded by GOMAXPROCS alone.
	Threads int
	// Precision is clrr.Float64, clrr.Float32 or, by default, chosen for each problem.
	Precision device.Precision
}

const maxThreads = 4096

// Open returns the CPU device.
func Open(options Options) (*device.Device, error) {
	if options.Threads < 0 || options.Threads > maxThreads {
		return nil, fmt.Errorf("threads is %d; it must be from 1 to %d, or 0 for all", options.Threads, maxThreads)
	}
	if options.Threads == 0 {
		options.Threads = runtime.GOMAXPROCS(0)
	}
	set, err := simd.Named(os.Getenv("CLRR_KERNEL"))
	if err != nil {
		return nil, fmt.Errorf("CLRR_KERNEL: %w", err)
	}
	return device.New(&backend{options, set}), nil
}

type backend struct {
	Options
	set *simd.Set
}

func (b *backend) Info() device.Info {
	detail := fmt.Sprintf("%s kernel, %d threads", b.set.Name, b.Threads)
	if b.Threads == 1 {
		detail = b.set.Name + " kernel, 1 thread"
	}
	return device.Info{Name: "cpu", Detail: detail, Precision: b.Precision, Threads: b.Threads}
}

func (b *backend) Open(ctx context.Context) (device.Session, error) {
	return newSession(ctx, b.set, b.Threads), nil
}

func (b *backend) Close() error { return nil }
