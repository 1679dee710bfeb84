//go:build cuda

package gpu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/gpu/internal/driver"
	"github.com/clrr-go/lowrank/gpu/internal/nvlib"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
	"github.com/clrr-go/lowrank/kernels"
)

// card implements device.Backend. It holds what its sessions share.
type card struct {
	info       device.Info
	ordinal    cu.Device
	capability int // ten times the major version, plus the minor
	primary    cu.CUContext
	module     cu.Module
	kernels    *simd.Set // the host's
	safeSyevd  bool

	guard    sync.Mutex // of the fields below
	idle     []*stream
	retained bool // whether we hold the primary context
	loaded   bool // and the module
}

// firstSafeSolver is the cuSOLVER of CUDA 12.1 update 1. Before it, syevd can crash on ill-conditioned matrices.
var firstSafeSolver = []int{11, 4, 5}

func count() (int, error) {
	if err := driver.Start(); err != nil {
		return 0, err
	}
	cards, err := cu.NumDevices()
	if err != nil || cards == 0 {
		return 0, fmt.Errorf("the NVIDIA driver sees no card (%w); check nvidia-smi and CUDA_VISIBLE_DEVICES", cmp.Or(err, error(cu.NoDevice)))
	}
	return cards, nil
}

func nameOf(index int) string { return fmt.Sprint("cuda:", index) }

func open(options Options) (*device.Device, error) {
	c, err := find(options)
	if err != nil {
		return nil, err
	}
	if err := c.start(); err != nil {
		return nil, cmp.Or(c.explain(err), c.Close())
	}
	return device.New(c), nil
}

func describe(options Options) (string, error) {
	c, err := find(options)
	if err != nil {
		return "", err
	}
	return c.info.Detail, nil
}

// find returns a card that has not been started, once it and the libraries seem fit for use.
func find(options Options) (*card, error) {
	cards, err := count()
	switch {
	case err != nil:
		return nil, err
	case options.Index < 0 || options.Index >= cards:
		return nil, fmt.Errorf("there is no cuda:%d; the cards are numbered from 0 to %d", options.Index, cards-1)
	case options.Threads < 0:
		return nil, fmt.Errorf("threads is %d; it must be positive, or 0 for all", options.Threads)
	case cu.Version() < 12000:
		return nil, errors.New("the NVIDIA driver is too old for CUDA 12; install version 525 or later")
	}
	c := &card{kernels: simd.Available()[0], info: device.Info{
		Name:        nameOf(options.Index),
		Precision:   options.Precision,
		HasLaunches: true,
		Threads:     cmp.Or(options.Threads, runtime.GOMAXPROCS(0)),
	}}
	if err := c.describe(options.Index); err != nil {
		return nil, c.explain(err)
	}
	newest := cu.Version() / 1000
	if c.capability < 75 {
		newest = 12 // CUDA 13 dropped Volta
	}
	if err := nvlib.Load(newest, options.LibraryPath); err != nil {
		return nil, err
	}
	return c, c.explain(c.describeSolver())
}

// explain adds the card's name and a remedy to the error of a CUDA call.
func (c *card) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cu.OutOfMemory), errors.Is(err, nvlib.ErrNoMemory), errors.Is(err, driver.ErrNoMemory):
		return &device.MemoryError{Device: c.info.Name}
	case errors.Is(err, nvlib.ErrTooLarge):
		return fmt.Errorf("%s: %w; use fewer features, or ‹Device: cpu›", c.info.Name, err)
	default:
		const remedy = "please report this, or use ‹Device: cpu›"
		return device.Fault{Err: fmt.Errorf("%s: %w; %s", c.info.Name, err, remedy)}
	}
}

// call names the function that failed.
func call(function string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", function, err)
	}
	return nil
}

// enter ties the goroutine to its thread, and makes the card's context current there, until leave.
func (c *card) enter() error {
	runtime.LockOSThread()
	err := cu.PushCurrentCtx(c.primary)
	if err != nil {
		runtime.UnlockOSThread()
	}
	return call("cuCtxPushCurrent", err)
}

// leave gives the thread back with the context that it had.
func (c *card) leave() error {
	defer runtime.UnlockOSThread()
	_, err := cu.PopCurrentCtx()
	return call("cuCtxPopCurrent", err)
}

func (c *card) describeSolver() error {
	version, err := nvlib.SolverVersion()
	if err != nil {
		return err
	}
	c.info.Detail += fmt.Sprintf(", cuSOLVER %d.%d.%d", version[0], version[1], version[2])
	c.safeSyevd = slices.Compare(version, firstSafeSolver) >= 0
	if !c.safeSyevd {
		c.info.Detail += ", whose eigensolver can crash, so the host's is used; update to CUDA 12.1.1 or later"
	}
	return nil
}

// start loads the kernels and makes the first stream, so that a card that cannot work is found out at once.
func (c *card) start() (err error) {
	if c.primary, err = c.ordinal.RetainPrimaryCtx(); err != nil {
		return call("cuDevicePrimaryCtxRetain", err)
	}
	c.retained = true
	if err := c.enter(); err != nil {
		return err
	}
	return cmp.Or(c.load(), c.leave())
}

// load takes machine code if the build has any that the driver accepts. Otherwise the driver compiles the PTX, which takes seconds.
func (c *card) load() (err error) {
	cubin := kernels.Cubin(c.capability)
	if cubin != "" {
		c.module, err = cu.LoadData(cubin)
	}
	if cubin == "" || err != nil {
		c.module, err = cu.LoadData(kernels.PTX())
	}
	if err != nil {
		return call("cuModuleLoadData", err)
	}
	c.loaded = true
	first, err := newStream()
	c.returnStream(first)
	return err
}

func (c *card) describe(index int) (err error) {
	if c.ordinal, err = cu.GetDevice(index); err != nil {
		return call("cuDeviceGet", err)
	}
	name, err := c.ordinal.Name()
	if err != nil {
		return call("cuDeviceGetName", err)
	}
	var major, minor, ratio int
	for attribute, value := range map[cu.DeviceAttribute]*int{
		cu.ComputeCapabilityMajor: &major, cu.ComputeCapabilityMinor: &minor, cu.SingleToDoublePrecisionPerfRatio: &ratio,
	} {
		if *value, err = c.ordinal.Attribute(attribute); err != nil {
			return call("cuDeviceGetAttribute", err)
		}
	}
	if major < 7 {
		return fmt.Errorf("the %s has compute capability %d.%d, and 7.0 or later is needed", name, major, minor)
	}
	c.capability = 10*major + minor
	c.info.SlowFloat64 = ratio > 4 // it is 2 on cards for computing, and 32 or 64 on the others
	c.info.Detail = fmt.Sprintf("%s, compute capability %d.%d, f64 at 1/%d of f32", name, major, minor, ratio)
	if kernels.Cubin(c.capability) == "" {
		c.info.Detail += ", kernels from PTX"
	}
	return nil
}

func (c *card) Info() device.Info { return c.info }

func (c *card) Open(ctx context.Context) (device.Session, error) {
	st, isOpen := c.idleStream()
	if !isOpen {
		return nil, fmt.Errorf("%s has been closed; open it again", c.info.Name)
	}
	err := c.enter()
	if err != nil {
		c.returnStream(st)
		return nil, c.explain(err)
	}
	if st == nil {
		if st, err = newStream(); err != nil {
			return nil, c.explain(cmp.Or(err, c.leave()))
		}
	}
	return newSession(ctx, c, st), nil
}

// idleStream takes a stream that no session has, if there is one.
func (c *card) idleStream() (st *stream, isOpen bool) {
	c.guard.Lock()
	defer c.guard.Unlock()
	if last := len(c.idle) - 1; last >= 0 {
		st = c.idle[last]
		c.idle = c.idle[:last]
	}
	return st, c.retained
}

func (c *card) returnStream(st *stream) {
	c.guard.Lock()
	defer c.guard.Unlock()
	if st != nil {
		c.idle = append(c.idle, st)
	}
}

func (c *card) Close() error {
	c.guard.Lock()
	defer c.guard.Unlock()
	if !c.retained {
		return nil
	}
	if err := c.enter(); err != nil {
		return call("closing "+c.info.Name, err)
	}
	var err error
	for _, st := range c.idle {
		err = errors.Join(err, st.close())
	}
	if c.loaded {
		err = errors.Join(err, c.module.Unload())
	}
	c.idle = nil
	c.retained = false
	return call("closing "+c.info.Name, errors.Join(err, c.leave(), c.ordinal.ReleasePrimaryCtx()))
}
