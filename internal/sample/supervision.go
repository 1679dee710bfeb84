// Package sample holds what is known of samples beside their features.
// The packages below it index classes, scale columns and handle angles.
package sample

import (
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
	return s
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

// Balancing returns the weight of a sample of each class that makes all classes weigh the same. The mean weight is 1.
func Balancing(sizes []float64) []float64 {
	present := floats.Count(func(size float64) bool { return size > 0 }, sizes)
	share := floats.Sum(sizes) / float64(present)
	return host.Map(sizes, func(size float64) float64 { return share / max(size, 1) })
}
