package bridge

import (
	"encoding/json"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// result is what a job gives. Its values and warnings are in its reply, and the rest is for later jobs.
type result struct {
	values   object
	warnings diagnostic.List
	matrices map[string]mat.Matrix
	file     []byte // of a model that was learnt
	model    *clrr.Model
}

type object = map[string]any

func (r result) reply() object {
	sizes := map[string][2]int{}
	for name, m := range r.matrices {
		rows, cols := m.Dims()
		sizes[name] = [2]int{rows, cols}
	}
	var warnings diagnostic.List
	for _, warning := range r.warnings {
		warnings.Add("%s", spelt(warning))
	}
	return object{"values": r.values, "warnings": warnings, "matrices": sizes, "file": len(r.file)}
}

func column(values []float64) mat.Matrix { return host.Dense(len(values), 1, values) }

// bug is a panic, or a request that no caller of ours should make.
type bug struct {
	cause any
	stack []byte
}

func (b bug) Error() string {
	return fmt.Sprintf("clrr has a bug; please report this message: %v\n\n%s", b.cause, b.stack)
}

// fileError is a failure to write.
type fileError struct{ error }

// failureReply says which kind of exception an error should become.
func failureReply(err error) []byte {
	kind := "value"
	switch {
	case errors.As(err, new(*device.MemoryError)), errors.As(err, new(*host.MemoryError)):
		kind = "memory"
	case errors.As(err, new(device.Fault)), errors.As(err, new(bug)):
		kind = "runtime"
	case errors.As(err, new(fileError)):
		kind = "file"
	}
	reply, _ := json.Marshal(object{"error": spelt(err.Error()), "kind": kind}) // two strings always encode
	return reply
}
