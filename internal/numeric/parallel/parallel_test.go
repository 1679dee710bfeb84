package parallel

import (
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
