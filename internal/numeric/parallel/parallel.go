// Package parallel spreads loops over goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For calls do for every task below tasks, on at most workers goroutines, and
// waits for them. No two calls with the same worker number overlap.
func For(workers, tasks int, do func(worker, task int)) {
	workers = min(workers, tasks)
	if workers <= 1 {
		for task := range tasks {
			do(0, task)
		}
		return
	}
	var next atomic.Int64
	drain := func(worker int) {
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { drain(worker) })
	}
	drain(0)
	group.Wait()
}

// Ranges cuts [0, n) into at most parts even ranges that start at multiples of
// align, and calls do on all at once. The cut depends on the arguments alone,
// so sums made part by part are repeatable.
func Ranges(parts, n, align int, do func(part, start, end int)) {
	units := (n + align - 1) / align
	parts = min(max(parts, 1), units)
	For(parts, parts, func(_, part int) {
		do(part, units*part/parts*align, min(units*(part+1)/parts*align, n))
	})
}
