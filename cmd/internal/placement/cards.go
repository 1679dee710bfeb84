package placement

import (
	"sync"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/device"
)

// LibraryPath is the gpu.Options field of that name, for every card. It is set before the first job, if at all.
var LibraryPath string

// A card takes far longer to start than many jobs take, so each stays open until the process ends.
var (
	opening sync.Mutex
	opened  = map[int]*clrr.Device{}
)

// Card returns a card, which it opens only the first time. The caller does not close it.
func Card(index int, precision clrr.Precision) (*clrr.Device, error) {
	opening.Lock()
	defer opening.Unlock()
	if opened[index] == nil {
		card, err := gpu.Open(gpu.Options{Index: index, LibraryPath: LibraryPath})
		if err != nil {
			return nil, device.Fault{Err: err}
		}
		opened[index] = card
	}
	return device.InPrecision(opened[index], precision), nil
}
