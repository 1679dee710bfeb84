// Command libclrr is the shared library behind the Python package. Build it with -buildmode=c-shared.
// Its functions are private to that package, and may change in any release. Package bridge describes them.
package main

// #include <stdint.h>
import "C"

import (
	"time"
	"unsafe"

	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/cmd/libclrr/internal/bridge"
)

var jobs bridge.Jobs

func init() { bridge.ShareProcessors() }

// clrr_search names more folders in which to look for NVIDIA's libraries. It is called before any job.
//
//export clrr_search
func clrr_search(path *C.char) { placement.LibraryPath = C.GoString(path) }

//export clrr_start
func clrr_start(id C.int64_t, request *C.char, buffers *unsafe.Pointer, count C.int64_t) {
	jobs.Start(int64(id), []byte(C.GoString(request)), unsafe.Slice(buffers, count))
}

// clrr_wait returns the size of the job's reply, or 0 if it has none after so many milliseconds.
//
//export clrr_wait
func clrr_wait(id, milliseconds C.int64_t) C.int64_t {
	return C.int64_t(len(jobs.Reply(int64(id), time.Duration(milliseconds)*time.Millisecond)))
}

//export clrr_reply
func clrr_reply(id C.int64_t, dst unsafe.Pointer) {
	reply := jobs.Reply(int64(id), 0)
	copy(unsafe.Slice((*byte)(dst), len(reply)), reply)
}

//export clrr_close
func clrr_close(id C.int64_t) { jobs.Close(int64(id)) }

func main() {}
