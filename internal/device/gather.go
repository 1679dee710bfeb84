package device

import (
	"bytes"
	"encoding/gob"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Shard returns where this process's n samples start among all, and how many there are in all.
func (w *Work) Shard(n int) (first, total int) {
	if w.group == nil {
		return 0, n
	}
	counts := make([]float64, w.group.Size())
	counts[w.group.Rank()] = float64(n)
	w.SampleSum(counts)
	for rank, count := range counts {
		if rank < w.group.Rank() {
			first += int(count)
		}
		total += int(count)
	}
	return first, total
}

// Gather returns the given rows of a sharded matrix, numbered over all shards, in every process.
func (w *Work) Gather(m mat.Matrix, rows []int) *mat.Dense {
	n, cols := m.Dims()
	first, _ := w.Shard(n)
	all := host.Dense(len(rows), cols, nil)
	for i, row := range rows {
		if row >= first && row < first+n {
			host.ReadRow(all.RawRowView(i), m, row-first)
		}
	}
	w.SampleSum(all.RawMatrix().Data)
	return all
}

// GatherBytes returns every process's bytes, in the order of their ranks.
func (w *Work) GatherBytes(own []byte) []byte {
	first, total := w.Shard(len(own))
	values, all := make([]float64, total), make([]byte, total)
	for i, b := range own {
		values[first+i] = float64(b)
	}
	w.SampleSum(values)
	for i, v := range values {
		all[i] = byte(v)
	}
	return all
}

// Agreed has the first process alone make a value, and returns it in all. Devices
// that differ could otherwise come to different choices. Only exported fields travel.
func Agreed[T any](w *Work, produce func() T) (value T) {
	if w.group == nil {
		return produce()
	}
	var message bytes.Buffer
	if w.group.Rank() == 0 {
		Fail(gob.NewEncoder(&message).Encode(produce()))
	}
	Fail(gob.NewDecoder(bytes.NewReader(w.GatherBytes(message.Bytes()))).Decode(&value))
	return value
}
