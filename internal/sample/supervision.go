package clrr

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// supervision is what is known of the samples, on the host.
type supervision struct {
	y       mat.Matrix // nil if there is none
	known   []bool     // which rows of y count; nil for all
	class   []int      // nil without labels
	classes int
}

// classesOf returns the classes of all shards, in order.
func classesOf(w *device.Work, local []string) []string {
	classes := labels.Classes(local)
	if w.Group() == nil {
		return classes
	}
	return labels.Classes(strings.Split(string(w.GatherBytes([]byte(strings.Join(append(classes, ""), "\x00")))), "\x00"))
}

// supervisionOf takes Y from the targets, or else from the labels.
func supervisionOf(data Data, classes []string) supervision {
	var s supervision
	if len(classes) > 0 {
		s.class, s.classes = labels.Index(data.Labels, classes), len(classes)
		s.y = labels.OneHot(s.class, s.classes)
		for _, class := range s.class {
			s.known = append(s.known, class != labels.None)
		}
	}
	if !absent(data.Targets) {
		s.y, s.known = data.Targets, nil
	}
	return s
}

// pick returns the supervision of some of the samples.
func (s supervision) pick(rows []int) supervision {
	if s.y != nil {
		s.y = host.Pick(s.y, rows)
	}
	s.known, s.class = labels.Pick(s.known, rows), labels.Pick(s.class, rows)
	return s
}

// taught returns the samples, among n, whose Y is known.
func (s supervision) taught(n int) []int {
	return labels.Where(n, func(i int) bool { return s.known == nil || s.known[i] })
}

// check says whether the supervision is enough for the problem.
func (s supervision) check(p Problem) error {
	if p.Beta > 0 && s.y == nil {
		return fmt.Errorf("beta is %v but there are no labels or targets to fit; give some, or set beta to 0", p.Beta)
	}
	if s.class == nil && slices.Contains([]Laplacian{LaplacianBetween, LaplacianWithin}, p.Laplacian) {
		return fmt.Errorf("the %s-class Laplacian needs labels; give some, or choose total, identity or knn", p.Laplacian)
	}
	return nil
}
