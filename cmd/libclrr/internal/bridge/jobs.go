// Package bridge runs the library's entry points for a program in another language.
//
// The caller starts a job with a request in JSON, and waits for its reply a little at a time, so that it can heed a signal meanwhile.
// Matrices do not pass through JSON. A request points into the caller's memory, which must stay as it is until the job is closed.
// A reply gives only its matrices' sizes, and the caller then starts a job that reads them into memory of its own.
// The caller's matrices may also lie on a card, where the job allocate makes it more.
package bridge

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"time"
	"unsafe"
)

// Jobs are those that have been started and not closed, under numbers that the caller chooses. They are safe for concurrent use.
type Jobs struct{ open sync.Map }

type job struct {
	cancel context.CancelFunc
	ended  chan struct{} // the fields below may be read once this is closed

	result result
	reply  []byte
	held   []io.Closer // memory on a device
}

// Start begins a job on a goroutine of its own.
func (js *Jobs) Start(id int64, text []byte, memory []unsafe.Pointer) {
	ctx, cancel := context.WithCancel(context.Background())
	j := &job{cancel: cancel, ended: make(chan struct{})}
	js.open.Store(id, j)
	c := &call{ctx: ctx, jobs: js, memory: slices.Clone(memory)}
	go func() {
		defer close(j.ended)
		reply, err := c.answer(text)
		j.reply, j.held = reply, c.held
		if err != nil {
			j.reply = failureReply(err)
			return
		}
		j.result = c.result
	}()
}

// answer turns a panic into an error, since it would otherwise end the caller's whole process.
func (c *call) answer(text []byte) (reply []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = bug{cause: cause, stack: debug.Stack()}
		}
	}()
	if err := c.perform(text); err != nil {
		return nil, err
	}
	return json.Marshal(c.result.reply())
}

// Reply returns a job's reply, or nil if it has not ended in so long.
func (js *Jobs) Reply(id int64, timeout time.Duration) []byte {
	j := js.find(id)
	if j == nil {
		return failureReply(bug{cause: "the job is closed"})
	}
	select {
	case <-j.ended:
	case <-time.After(timeout):
	}
	if !j.hasEnded() {
		return nil
	}
	return j.reply
}

// Close cancels a job, waits until it no longer uses the caller's memory, and forgets it. It ignores a job that it does not know.
func (js *Jobs) Close(id int64) {
	j := js.find(id)
	if j == nil {
		return
	}
	j.cancel()
	<-j.ended
	js.open.Delete(id)
	for _, memory := range j.held {
		_ = memory.Close() // which fails only with the card, and the next job will say so
	}
	returnMemory()
}

func (js *Jobs) find(id int64) *job {
	found, _ := js.open.Load(id)
	j, _ := found.(*job)
	return j
}

// resultOf returns what an earlier job has left for later ones.
func (js *Jobs) resultOf(id int64) result {
	if j := js.find(id); j != nil && j.hasEnded() {
		return j.result
	}
	return result{}
}

func (j *job) hasEnded() bool {
	select {
	case <-j.ended:
		return true
	default:
		return false
	}
}

// ShareProcessors keeps to OMP_NUM_THREADS, unless GOMAXPROCS is set. By that variable joblib divides a machine among its workers.
func ShareProcessors() {
	threads, err := strconv.Atoi(os.Getenv("OMP_NUM_THREADS"))
	if err == nil && threads > 0 && os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(min(threads, runtime.GOMAXPROCS(0)))
	}
}
