package clrr

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// stageEntry is a stage as a model's header lists it.
type stageEntry struct {
	Name   string                     `json:"name"`
	Values map[string]json.RawMessage `json:"values,omitempty"`
	Arrays []arrayEntry               `json:"arrays,omitempty"` // whose numbers follow the header, in this order
}

type arrayEntry struct {
	Name string `json:"name"`
	Rows int    `json:"rows"`
	Cols int    `json:"cols"`
}

var errIncoherentModel = errors.New("its header does not fit its numbers; fit again")

// transfer moves what a chain learnt into a model's file, or out of one. Either way it lists the
// stages that it passes, so a file is sound if its own list is the same.
type transfer struct {
	isLoading  bool
	isVersion1 bool         // then one entry holds the values of all the stages
	given      []stageEntry // in the file that is being loaded

	stages  []stageEntry
	numbers []float64 // those saved so far, or those still to be loaded
	width   int       // of a sample, as the next stage takes it
	err     error
}

func (t *transfer) begin(name string) {
	t.stages = append(t.stages, stageEntry{Name: name, Values: map[string]json.RawMessage{}})
}

func (t *transfer) require(isCoherent bool) {
	if !isCoherent {
		t.err = errIncoherentModel
	}
}

// value transfers what a pointer points to, as JSON.
func (t *transfer) value(name string, pointer any) {
	current := len(t.stages) - 1
	if t.isLoading {
		from := current
		if t.isVersion1 {
			from = 0
		}
		t.require(from < len(t.given) && json.Unmarshal(t.given[from].Values[name], pointer) == nil)
	}
	text, err := json.Marshal(pointer)
	t.stages[current].Values[name] = text
	t.err = cmp.Or(t.err, err)
}

// flag is value for a bool that a file leaves out when it is false.
func (t *transfer) flag(name string, isSet *bool) {
	current := len(t.stages) - 1
	isGiven := t.isLoading && !t.isVersion1 && current < len(t.given) && t.given[current].Values[name] != nil
	if isGiven || *isSet {
		t.value(name, isSet)
	}
}

func (t *transfer) vector(name string, values *[]float64, length int) {
	loaded := t.array(name, *values, 1, length)
	if t.isLoading {
		*values = loaded
	}
}

func (t *transfer) matrix(name string, m **mat.Dense, rows, cols int) {
	if !t.isLoading {
		t.array(name, (*m).RawMatrix().Data, rows, cols)
		return
	}
	entries := t.array(name, nil, rows, cols)
	if t.err == nil {
		*m = host.Dense(rows, cols, entries)
	}
}

// array saves the entries, or returns the next rows×cols numbers. Those sizes come from a header, so they may be anything.
func (t *transfer) array(name string, entries []float64, rows, cols int) []float64 {
	stage := &t.stages[len(t.stages)-1]
	stage.Arrays = append(stage.Arrays, arrayEntry{name, rows, cols})
	if !t.isLoading {
		t.numbers = append(t.numbers, entries...)
		return nil
	}
	t.require(rows >= 0 && cols >= 0 && (cols == 0 || rows <= len(t.numbers)/cols))
	if t.err != nil {
		return nil
	}
	count := rows * cols
	entries = t.numbers[:count:count]
	t.numbers = t.numbers[count:]
	return entries
}

// finishLoading checks that the file held just what was taken from it.
func (t *transfer) finishLoading() error {
	if t.isVersion1 {
		t.require(len(t.numbers) == 0)
		return t.err
	}
	for i, given := range t.given {
		if i < len(t.stages) && given.Name == t.stages[i].Name && t.err == nil {
			if part := given.partBeyond(t.stages[i]); part != "" {
				return newerPart(given.Name + "." + part)
			}
		}
	}
	isSame := func(a, b stageEntry) bool { return a.Name == b.Name && slices.Equal(a.Arrays, b.Arrays) }
	t.require(len(t.numbers) == 0 && slices.EqualFunc(t.given, t.stages, isSame))
	return t.err
}

// partBeyond names a value or an array that the entry has, and the other has not.
func (e stageEntry) partBeyond(known stageEntry) string {
	for name := range e.Values {
		if known.Values[name] == nil {
			return name
		}
	}
	for _, a := range e.Arrays {
		if !slices.ContainsFunc(known.Arrays, func(k arrayEntry) bool { return k.Name == a.Name }) {
			return a.Name
		}
	}
	return ""
}

func newerPart(name string) error {
	return fmt.Errorf("it has a part, %.60q, that is newer than this clrr; upgrade clrr", name)
}
