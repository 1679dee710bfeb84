package main

import (
	"os"
	"runtime/debug"
	"slices"

	"github.com/clrr-go/lowrank/clrr"
)

// spareMemory has garbage collected sooner during a job on large data, and returns what undoes that. By default the heap
// would grow to twice the size of the samples and their copies, which have no pointers and so cost nothing to scan.
func spareMemory(in input, names []clrr.Descriptor) (undo func()) {
	const largeEntries, garbagePercent = 1 << 22, 30
	n, d := in.X.Dims()
	learnsCodebook := slices.Contains(names, clrr.HOG) || slices.Contains(names, clrr.SIFT) // from half a gigabyte
	isLarge := n*d >= largeEntries || learnsCodebook
	if !isLarge || os.Getenv("GOGC") != "" {
		return func() {}
	}
	before := debug.SetGCPercent(garbagePercent)
	return func() { debug.SetGCPercent(before) }
}
