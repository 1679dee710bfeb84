// Package device is the boundary between the algorithms and the hardware.
//
// An algorithm runs inside [Run], on matrices that stay on the device. Rows
// are samples. An operation that fails, or is cancelled, unwinds to Run, which
// frees everything and returns the error, so the algorithms read as algebra.
//
// A back end implements [Backend] and [Session], which are the core, and passes package conformance.
// Package jobs has the kernels that only some jobs need.
package device

import (
	"context"
	"errors"
	"fmt"
)

// Precision is the floating-point type of the large matrices.
type Precision int

// The precisions. Auto leaves the choice to each problem.
const (
	Auto Precision = iota
	Float64
	Float32
)

// String returns the name used on the command line.
func (p Precision) String() string {
	if p < Auto || p > Float32 {
		return fmt.Sprintf("Precision(%d)", int(p))
	}
	return [...]string{"auto", "f64", "f32"}[p]
}

// MarshalText implements encoding.TextMarshaler.
func (p Precision) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Precision) UnmarshalText(text []byte) error {
	for *p = Auto; *p <= Float32; *p++ {
		if p.String() == string(text) {
			return nil
		}
	}
	*p = Auto
	return fmt.Errorf("the precision is %q; it must be auto, f64 or f32", text)
}

// Size returns the bytes of one entry.
func Size(p Precision) int {
	if p == Float32 {
		return 4
	}
	return 8
}

// Info describes a back end.
type Info struct {
	Name      string    // cpu, or cuda:N
	Detail    string    // the hardware and the kernels
	Precision Precision // what the user asked for
	Threads   int       // for work on the host

	// HasLaunches is set where every operation has a fixed cost, so that large batches beat those that fit a cache.
	HasLaunches bool
	// SlowFloat64 is set where float64 costs many times what float32 does, and not just twice.
	SlowFloat64 bool
}

// GainsByFloat32 reports whether to take float32, if it is safe, for work that is otherwise kept in float64.
func (i Info) GainsByFloat32() bool { return i.SlowFloat64 && i.Precision != Float64 }

// ErrNoDriver is wrapped by the error of a machine that has no NVIDIA driver at all, and so most likely no card.
var ErrNoDriver = errors.New("there is no NVIDIA driver")

// Fault is a failure of a device, and not of the data or the settings.
type Fault struct{ Err error }

func (f Fault) Error() string { return f.Err.Error() }
func (f Fault) Unwrap() error { return f.Err }

// Backend is a piece of hardware. It is safe for concurrent use.
type Backend interface {
	Info() Info
	Open(ctx context.Context) (Session, error)
	Close() error
}

// Device is the handle that users hold. It is safe for concurrent use.
type Device struct {
	backend Backend
	info    Info
	group   Group
}

// New wraps a back end.
func New(backend Backend) *Device { return &Device{backend: backend, info: backend.Info()} }

// InPrecision returns another handle on d's hardware, with another requested precision. Closing either closes both.
func InPrecision(d *Device, p Precision) *Device {
	other := *d
	other.info.Precision = p
	return &other
}

// Describe returns the details that the handle keeps from users.
func Describe(d *Device) Info { return d.info }

// Name returns "cpu" or "cuda:N".
func (d *Device) Name() string { return d.info.Name }

// String describes the hardware and the kernels in use.
func (d *Device) String() string { return fmt.Sprintf("%s (%s)", d.info.Name, d.info.Detail) }

// Close releases the device. No call may be using it.
func (d *Device) Close() error { return d.backend.Close() }
