//go:build mpi

package mpi

/*
#cgo pkg-config: ompi
#include <mpi.h>
#include <sched.h>
#include <stdlib.h>

typedef struct { int rank, size, local_rank, local_size; } place;

static MPI_Comm local; // the processes on this machine

// MPI's default handler ends the whole job on any error, with the cause.
static place start(void) {
	place p;
	int provided;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
	MPI_Comm_rank(MPI_COMM_WORLD, &p.rank);
	MPI_Comm_size(MPI_COMM_WORLD, &p.size);
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &local);
	MPI_Comm_rank(local, &p.local_rank);
	MPI_Comm_size(local, &p.local_size);
	return p;
}

static int local_largest(int value) {
	MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MAX, local);
	return value;
}

// Each process has written its own part of all.
static void local_gather(void *all, int each) { MPI_Allgather(MPI_IN_PLACE, 0, MPI_BYTE, all, each, MPI_BYTE, local); }

static MPI_Request request;

static void begin_reduce(double *values, int count, int largest) {
	MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, largest ? MPI_MAX : MPI_SUM, MPI_COMM_WORLD, &request);
}

// Polls for a while, and reports whether the reduction is done.
static int reduced(void) {
	int done = 0;
	for (int i = 0; i < 2000 && !done; i++) {
		MPI_Test(&request, &done, MPI_STATUS_IGNORE);
		if (!done) sched_yield();
	}
	return done;
}

static void finish(int status) { status ? MPI_Abort(MPI_COMM_WORLD, status) : MPI_Finalize(); }
*/
import "C"

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"runtime"
	"slices"
	"unsafe"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Start joins the job, and keeps this process to its share of what the job has on this machine.
// The calling goroutine makes all later calls.
func Start(ctx context.Context) *World {
	runtime.LockOSThread()
	p := C.start()
	if p.local_size > 1 {
		all := gatherAllowances(int(p.local_rank), int(p.local_size))
		threads, memory := all[p.local_rank].Share(all)
		runtime.GOMAXPROCS(min(threads, runtime.GOMAXPROCS(0)))
		host.KeepTo(memory)
	}
	return &World{ctx, int(p.rank), int(p.size), int(p.local_rank)}
}

// gatherAllowances returns those of the processes on this machine. They travel as JSON, padded with spaces.
func gatherAllowances(rank, size int) []host.Allowance {
	own, _ := json.Marshal(host.OwnAllowance()) // whose numbers are all finite
	each := int(C.local_largest(C.int(len(own))))
	texts := bytes.Repeat([]byte{' '}, size*each)
	copy(texts[rank*each:], own)
	C.local_gather(unsafe.Pointer(&texts[0]), C.int(each))
	all := make([]host.Allowance, size)
	for i := range all {
		if err := json.Unmarshal(texts[i*each:][:each], &all[i]); err != nil {
			panic(fmt.Sprintf("mpi: another process is not this program: %v", err))
		}
	}
	return all
}

// Finish leaves the job. A failure ends every process, so that none waits for this one.
func (w *World) Finish(status int) {
	if w.size == 1 {
		status = 0
	}
	C.finish(C.int(status))
}

// reduce is an all-reduce that can be cancelled, so that a process whose peer died still cleans up.
func (w *World) reduce(values []float64, largest bool) error {
	operation := map[bool]C.int{true: 1}[largest]
	for part := range slices.Chunk(values, 1<<24) {
		buffer := (*float64)(C.malloc(C.size_t(8 * len(part)))) // MPI keeps it between calls
		copy(unsafe.Slice(buffer, len(part)), part)
		for C.begin_reduce((*C.double)(buffer), C.int(len(part)), operation); C.reduced() == 0; {
			if err := w.ctx.Err(); err != nil {
				return err
			}
		}
		copy(part, unsafe.Slice(buffer, len(part)))
		C.free(unsafe.Pointer(buffer))
	}
	return nil
}
