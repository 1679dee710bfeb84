// Package gpu is the device that runs on NVIDIA's cards.
//
// It needs the build tag cuda, and cgo. Such a build still starts anywhere: the
// driver, cuBLAS and cuSOLVER are looked for only when a function here is called.
package gpu

import (
	"errors"

	"github.com/clrr-go/lowrank/internal/device"
)

// Options configure the device. The zero value suits most uses.
type Options struct {
	// Index is the card's place among the visible ones.
	Index int
	// Precision is clrr.Float64, clrr.Float32 or, by default, what suits the card and the problem.
	Precision device.Precision
	// Threads is the most threads for transfers, and for factorisations on the host. 0 means GOMAXPROCS.
	// Passes that check and code the samples are bounded by GOMAXPROCS alone.
	Threads int
	// LibraryPath lists more folders in which to look for cuBLAS and cuSOLVER, in the form of LD_LIBRARY_PATH.
	// They come after that variable's, and before the system's. Libraries that the process has loaded already come first of all.
	LibraryPath string
}

// ErrNotBuilt is the error of a program that was built without CUDA.
var ErrNotBuilt = errors.New("this program was built without CUDA; run `make cuda`, and use bin/clrr-cuda")

// Open returns a card, or an error with the cause and the remedy. The caller closes it.
func Open(options Options) (*device.Device, error) { return open(options) }

// Describe names a card and its libraries, or says why Open would refuse it. It takes none of the card's memory.
func Describe(options Options) (string, error) { return describe(options) }

// Count returns the number of visible cards, or an error that says why there are none.
func Count() (int, error) { return count() }
