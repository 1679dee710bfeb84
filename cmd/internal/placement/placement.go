// Package placement chooses the device for a job, in the same way for the command and for the Python package.
package placement

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"time"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
)

// Request says where a user wants a job to run.
type Request struct {
	Precision clrr.Precision
	Threads   int // 0 means all

	// DataCard is the card on which the data lie, if they do. It is taken for any job, unless the user names another device.
	DataCard *int
	// LocalRank is the process's place on its machine. It picks the card, if the user has not.
	LocalRank int
	// IsShared is set if other processes work on the same job. They cannot start it again on another device.
	IsShared bool
	// OnFallback is told why a card is not used, before the job goes to the CPU in its place.
	OnFallback func(cause error)

	kind string // auto, cpu or cuda
	card *int   // as in cuda:N
}

var deviceName = regexp.MustCompile(`^(auto|cpu|cuda)$|^cuda:(\d{1,4})$`)

// Parse returns the request that a device's name stands for.
func Parse(name string) (Request, error) {
	parts := deviceName.FindStringSubmatch(name)
	if parts == nil {
		return Request{}, fmt.Errorf("device is %q; it must be auto, cpu, cuda or cuda:N", name)
	}
	if parts[1] != "" {
		return Request{kind: parts[1]}, nil
	}
	card, err := strconv.Atoi(parts[2])
	return Request{kind: "cuda", card: &card}, err
}

// Run calls do on a device. Under auto, a card is not taken for work that the CPU would end before a card had started,
// and one that is missing or too small falls back to the CPU. So do may be called twice.
func (r Request) Run(work Cost, do func(*clrr.Device) error) error {
	if r.kind == "cpu" || (r.kind == "auto" && r.isShort(work)) {
		return r.onCPU(do)
	}
	mayFallBack, err := r.onCard(do)
	if !mayFallBack || r.kind == "cuda" {
		return err
	}
	if !errors.Is(err, gpu.ErrNotBuilt) {
		r.OnFallback(err)
	}
	return r.onCPU(do)
}

func (r Request) isShort(work Cost) bool {
	cores := min(cmp.Or(r.Threads, runtime.GOMAXPROCS(0)), runtime.NumCPU())
	return r.DataCard == nil && work.Search+work.Passes/time.Duration(cores) < cardStart
}

func (r Request) onCard(do func(*clrr.Device) error) (mayFallBack bool, err error) {
	card, err := Card(r.cardIndex(), r.Precision)
	if err != nil {
		return true, err
	}
	err = do(card)
	isTooSmall := errors.As(err, new(*device.MemoryError))
	return isTooSmall && !r.IsShared, err
}

func (r Request) cardIndex() int {
	if card := cmp.Or(r.card, r.DataCard); card != nil {
		return *card
	}
	cards, _ := gpu.Count() // Open reports why there are none
	return r.LocalRank % max(cards, 1)
}

func (r Request) onCPU(do func(*clrr.Device) error) error {
	processor, err := cpu.Open(cpu.Options{Threads: r.Threads, Precision: r.Precision})
	if err != nil {
		return err
	}
	return errors.Join(do(processor), processor.Close())
}
