// Package parallel spreads loops over goroutines.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// linger is how long a goroutine stays awake for more work. Algorithms call many short loops in a row, and on a
// virtual machine it can take longer to wake a processor than to run one of them.
const linger = time.Millisecond

// loop is one call of For.
type loop struct {
	do               func(worker, task int)
	tasks            int
	seats            atomic.Int64 // helpers that have joined
	next, unfinished atomic.Int64
	finished         chan struct{}
	panicked         atomic.Pointer[any] // the first task's that did
}

// A helper that lingers is counted in awake. Whoever takes one off that count either sends it a loop, or is the helper itself.
var (
	awake  atomic.Int64
	offers = make(chan *loop, 1024)
)

// For calls do for every task below tasks, on at most workers goroutines, and
// waits for them. No two calls with the same worker number overlap.
// If a task panics, For panics too once no task is running, so that its caller can recover.
func For(workers, tasks int, do func(worker, task int)) {
	workers = min(workers, tasks)
	if workers <= 1 {
		for task := range tasks {
			do(0, task)
		}
		return
	}
	l := &loop{do: do, tasks: tasks, finished: make(chan struct{})}
	l.unfinished.Store(int64(tasks))
	for range workers - 1 {
		if takeAwake() {
			offers <- l
		} else {
			go help(l)
		}
	}
	l.drain(0)
	if workers <= runtime.GOMAXPROCS(0) {
		spinUntil(func() bool { return l.unfinished.Load() == 0 })
	}
	<-l.finished
	if cause := l.panicked.Load(); cause != nil {
		panic(*cause)
	}
}

// run does a task, unless an earlier one has panicked.
func (l *loop) run(worker, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			l.panicked.CompareAndSwap(nil, new(withOrigin(cause)))
		}
	}()
	if l.panicked.Load() == nil {
		l.do(worker, task)
	}
}

// withOrigin adds the present stack to a fault, since panicking again loses it. Other values are messages to a caller.
func withOrigin(cause any) any {
	switch cause.(type) {
	case error, string:
		return fmt.Errorf("%v\n\n%s", cause, debug.Stack())
	default:
		return cause
	}
}

func (l *loop) drain(worker int) {
	for task := int(l.next.Add(1)) - 1; task < l.tasks; task = int(l.next.Add(1)) - 1 {
		l.run(worker, task)
		if l.unfinished.Add(-1) == 0 {
			close(l.finished)
		}
	}
}

// help works on a loop, and then on any that are offered while it lingers.
func help(l *loop) {
	for {
		l.drain(int(l.seats.Add(1)))
		l = nil
		hasProcessor := awake.Add(1) < int64(runtime.GOMAXPROCS(0))
		if hasProcessor {
			spinUntil(func() bool {
				select {
				case l = <-offers:
				default:
				}
				return l != nil
			})
		}
		if l != nil {
			continue
		}
		if takeAwake() {
			return
		}
		l = <-offers
	}
}

func takeAwake() bool {
	for count := awake.Load(); count > 0; count = awake.Load() {
		if awake.CompareAndSwap(count, count-1) {
			return true
		}
	}
	return false
}

// spinUntil returns when the condition holds, or it has lingered enough. It lets other goroutines run meanwhile.
func spinUntil(condition func() bool) {
	const triesToAYield = 2000 // some microseconds, so that many helpers do not queue for the scheduler's lock
	for began := time.Now(); time.Since(began) < linger; runtime.Gosched() {
		for range triesToAYield {
			if condition() {
				return
			}
		}
	}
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
