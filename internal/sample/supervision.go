// Package sample holds what is known of samples beside their features.
// The packages below it index classes, scale columns and handle angles.
package sample

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Supervision is what is known of the samples, on the host. Its zero value knows nothing.
type Supervision struct {
	Y       mat.Matrix // nil if there is none
	Known   []bool     // which rows of Y count; nil for all
	Class   []int      // nil without labels
	Classes int
	Weights []float64 // of the samples, in a head and in validation; nil if they are equal
}

// ClassesOf returns the classes of all shards, in order.
func ClassesOf(w *device.Work, local []string) []string {
	classes := labels.Classes(local)
	if w.Group() == nil {
		return classes
	}
	return labels.Classes(strings.Split(string(w.GatherBytes([]byte(strings.Join(append(classes, ""), "\x00")))), "\x00"))
}

// Supervise takes Y from the targets, or if they are nil, from the samples' labels.
func Supervise(names, classes []string, targets mat.Matrix) Supervision {
	var s Supervision
	if len(classes) > 0 {
		s.Class, s.Classes = labels.Index(names, classes), len(classes)
		s.Y = labels.OneHot(s.Class, s.Classes)
		s.Known = make([]bool, len(names))
		for i, class := range s.Class {
			s.Known[i] = class != labels.None
		}
	}
	if targets != nil {
		s.Y, s.Known = targets, nil
	}
	return s
}

// Pick returns the supervision of some of the samples.
func (s Supervision) Pick(rows []int) Supervision {
	if s.Y != nil {
		s.Y = host.Pick(s.Y, rows)
	}
	s.Known, s.Class = labels.Pick(s.Known, rows), labels.Pick(s.Class, rows)
	s.Weights = labels.Pick(s.Weights, rows)
	return s
}

// Without returns the supervision with the answers of some samples unknown.
func (s Supervision) Without(rows []int) Supervision {
	if len(rows) == 0 {
		return s
	}
	n, _ := s.Y.Dims()
	s.Known, s.Class = slices.Clone(s.Known), slices.Clone(s.Class)
	if s.Known == nil {
		s.Known = slices.Repeat([]bool{true}, n)
	}
	for _, i := range rows {
		s.Known[i] = false
		if s.Class != nil {
			s.Class[i] = labels.None
		}
	}
	return s
}

// Weighted returns the supervision with these weights, brought to a mean of 1 over all shards. A sample without weight loses its answer.
func (s Supervision) Weighted(w *device.Work, weights []float64) Supervision {
	s = s.Without(labels.Where(len(weights), func(i int) bool { return weights[i] == 0 }))
	counting := labels.Pick(weights, s.Labelled(len(weights)))
	largest := []float64{floats.Norm(counting, math.Inf(1))}
	w.SampleMax(largest)
	shares := host.Map(counting, func(weight float64) float64 { return weight / largest[0] }) // whose sum cannot overflow
	sums := []float64{floats.Sum(shares), float64(len(shares))}
	w.SampleSum(sums)
	s.Weights = host.Map(weights, func(weight float64) float64 { return min(weight/largest[0], 1) * sums[1] / sums[0] })
	return s
}

// SampleWeights returns the weight of each sample, which is 0 where its answer is unknown.
// If balanced is set, all classes weigh the same over all shards.
func (s Supervision) SampleWeights(w *device.Work, balanced bool) []float64 {
	n, _ := s.Y.Dims()
	weights, labelled := make([]float64, n), s.Labelled(n)
	for _, i := range labelled {
		weights[i] = 1
		if s.Weights != nil {
			weights[i] = s.Weights[i]
		}
	}
	if !balanced {
		return weights
	}
	sizes := make([]float64, s.Classes)
	for _, i := range labelled {
		sizes[s.Class[i]] += weights[i]
	}
	w.SampleSum(sizes)
	share := floats.Sum(sizes) / float64(floats.Count(func(size float64) bool { return size > 0 }, sizes))
	for _, i := range labelled {
		weights[i] *= share / sizes[s.Class[i]]
	}
	return weights
}

// KnownY returns Y, with zeros in the rows that do not count.
func (s Supervision) KnownY() mat.Matrix {
	if !slices.Contains(s.Known, false) {
		return s.Y
	}
	n, k := s.Y.Dims()
	return &host.Lazy{Rows: n, Cols: k, Concurrent: host.IsConcurrent(s.Y), Read: func(row []float64, i int) {
		if clear(row); s.Known[i] {
			host.ReadRow(row, s.Y, i)
		}
	}}
}

// Labelled returns the samples, among n, whose Y is known.
func (s Supervision) Labelled(n int) []int {
	return labels.Where(n, func(i int) bool { return s.Known == nil || s.Known[i] })
}

// ClassSizes counts each class's samples, over all shards.
func (s Supervision) ClassSizes(w *device.Work) []float64 {
	sizes := labels.Counts(s.Class, s.Classes)
	w.SampleSum(sizes)
	return sizes
}
