package gpu

import "github.com/clrr-go/lowrank/internal/device"

// Memory describes a matrix that another library keeps on a card.
type Memory struct {
	Address    uint64 // of its first entry, in the card's primary context
	Element    Element
	Rows, Cols int
	// RowStep and ColStep are the entries from one row to the next, and from one column to the next.
	RowStep, ColStep int
	// Stream is the CUstream on which the matrix may still be being written, or 0 if it is complete.
	// As in CUDA, 1 is the legacy default stream, and 2 a thread's own.
	Stream uintptr
}

// Element names the type of an entry, as NumPy does: float64, float32, float16, bfloat16, bool, or a whole number such as uint8 or int64.
type Element string

// Wrap waits for the memory's stream, and returns the memory as a clrr.Array on the open card d.
//
// Entries of float32 and float64 are used where they lie, so they must stay as they are until the array is closed.
// Others are converted on the card: to float32 if that holds them all exactly, and else to float64.
func Wrap(d *device.Device, m Memory) (*device.Array, error) { return wrap(d, m) }

// Expose describes an array on a card, so that another library can use it until it is closed.
func Expose(a *device.Array) (Memory, error) { return expose(a) }

// IndexOf returns the place, among the visible cards, of the one that holds an address.
func IndexOf(address uint64) (int, error) { return indexOf(address) }
