package clrr

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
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
	data []float64
}

var errIncoherentModel = errors.New("its header does not fit its numbers; fit again")

// transfer moves what a chain learnt into a model's file, or out of one. Either way it lists the
// stages that it passes, so a file is sound if its own list is the same.
type transfer struct {
	isLoading bool
	given     []stageEntry // in the file that is being loaded

	stages []stageEntry
	width  int // of a sample, as the next stage takes it
	err    error
}

func (t *transfer) begin(name string) {
	t.stages = append(t.stages, stageEntry{Name: name, Values: map[string]json.RawMessage{}})
}

// entry returns that of the file for the stage with this number, or an empty one.
func (t *transfer) entry(number int) stageEntry {
	if number < len(t.given) {
		return t.given[number]
	}
	return stageEntry{}
}

// isNext reports whether a file that is being loaded goes on with a stage of this name.
func (t *transfer) isNext(name string) bool { return t.entry(len(t.stages)).Name == name }

func (t *transfer) require(isCoherent bool) {
	if !isCoherent {
		t.err = errIncoherentModel
	}
}

// value transfers what a pointer points to, as JSON.
func (t *transfer) value(name string, pointer any) {
	current := len(t.stages) - 1
	if t.isLoading {
		t.require(json.Unmarshal(t.entry(current).Values[name], pointer) == nil)
	}
	text, err := json.Marshal(pointer)
	t.stages[current].Values[name] = text
	t.err = cmp.Or(t.err, err)
}

func (t *transfer) vector(name string, values *[]float64, length int) {
	loaded := t.array(name, *values, 1, length)
	if t.isLoading {
		*values = loaded
	}
}

// number is an array of one, which unlike a value may be infinite.
func (t *transfer) number(name string, value *float64) {
	if loaded := t.array(name, []float64{*value}, 1, 1); loaded != nil {
		*value = loaded[0]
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

// columns transfers the places of some of so many.
func (t *transfer) columns(name string, places *[]int, count int) {
	t.value(name, places)
	t.require(!slices.ContainsFunc(*places, func(j int) bool { return j < 0 || j >= count }))
}

// lists transfers them end to end in one array. A value has their sizes, or null if all are empty.
func (t *transfer) lists(name string, lists [][]float64) {
	all, sizes := slices.Concat(lists...), mapped(lists, func(list []float64) int { return len(list) })
	if len(all) == 0 {
		sizes = nil
	}
	t.value(name+"_sizes", &sizes)
	t.require(sizes == nil || (len(sizes) == len(lists) && len(sizes) > 0 && slices.Min(sizes) >= 0 && slices.Max(sizes) <= math.MaxInt32))
	t.vector(name, &all, host.Sum(sizes))
	for j := 0; t.isLoading && t.err == nil && j < len(sizes); j++ {
		lists[j], all = all[:sizes[j]], all[sizes[j]:]
	}
}

// array saves the entries, or returns the file's next array. The sizes come from a header, so they may be anything.
func (t *transfer) array(name string, entries []float64, rows, cols int) []float64 {
	current := len(t.stages) - 1
	given, at := t.entry(current).Arrays, len(t.stages[current].Arrays)
	t.stages[current].Arrays = append(t.stages[current].Arrays, arrayEntry{name, rows, cols, entries})
	t.require(!t.isLoading || (at < len(given) && given[at].Rows == rows && given[at].Cols == cols))
	if !t.isLoading || t.err != nil {
		return nil
	}
	return given[at].data
}

// finishLoading checks that the file held just what was taken from it.
func (t *transfer) finishLoading() error {
	for i, given := range t.given {
		if i < len(t.stages) && given.Name == t.stages[i].Name && t.err == nil {
			if part := given.partBeyond(t.stages[i]); part != "" {
				return newerPart(given.Name + "." + part)
			}
		}
	}
	isSame := func(a, b stageEntry) bool { return a.Name == b.Name && len(a.Arrays) == len(b.Arrays) }
	t.require(slices.EqualFunc(t.given, t.stages, isSame))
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
