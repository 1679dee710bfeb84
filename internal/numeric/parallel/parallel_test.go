package parallel

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Loops come from several goroutines, inside one another, and after pauses in which the helpers leave.
func TestEveryTaskRunsOnceAndNoWorkerOverlapsItself(t *testing.T) {
	check := func(workers, tasks int, inside func()) {
		runs, isBusy := make([]int, tasks), make([]atomic.Bool, workers)
		For(workers, tasks, func(worker, task int) {
			if isBusy[worker].Swap(true) {
				t.Errorf("worker %d has two tasks at once", worker)
			}
			inside()
			runs[task]++
			isBusy[worker].Store(false)
		})
		for task, count := range runs {
			if count != 1 {
				t.Errorf("of %d tasks on %d workers, number %d ran %d times", tasks, workers, task, count)
			}
		}
	}
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for round := range 300 {
				check(1+round%5, round%9, func() { check(2, round%4, func() {}) })
				if round%50 == 0 {
					time.Sleep(2 * linger)
				}
			}
		})
	}
	callers.Wait()
}

func TestTasksRunAtTheSameTime(t *testing.T) {
	const workers = 4
	for range 20 {
		var arrived sync.WaitGroup
		arrived.Add(workers)
		met := atomic.Int64{}
		For(workers, workers, func(_, _ int) {
			arrived.Done()
			arrived.Wait()
			met.Add(1)
		})
		if met.Load() != workers {
			t.Fatalf("For returned after %d of %d tasks", met.Load(), workers)
		}
	}
}

// Whichever goroutine a panic is on, the caller gets it, and only when the memory that the tasks use may be freed.
func TestAPanicReachesTheCallerAfterTheOtherTasks(t *testing.T) {
	const workers = 4
	for faulty := range workers {
		var started sync.WaitGroup
		var running atomic.Int64
		started.Add(workers)
		cause := func() (cause any) {
			defer func() { cause = recover() }()
			For(workers, workers, func(worker, _ int) {
				running.Add(1)
				defer running.Add(-1)
				started.Done()
				started.Wait() // so that each task has a worker of its own
				if worker == faulty {
					panic("a fault")
				}
				time.Sleep(5 * time.Millisecond)
			})
			return nil
		}()
		text := fmt.Sprint(cause)
		if !strings.Contains(text, "a fault") || !strings.Contains(text, "parallel_test.go") || running.Load() != 0 {
			t.Errorf("worker %d panicked; the caller got %q, with %d tasks running", faulty, text, running.Load())
		}
	}
}
