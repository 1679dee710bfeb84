package dataset

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func (o Options) markers() table.Markers {
	return table.Markers{Given: o.Missing, Learnt: o.Expect.Missing, Values: o.Expect.Values}
}

// valuesIn returns a column of text with "" for each missing value, and tells the user of markers that stay as values.
func (s *Set) valuesIn(t *table.Table, content *table.Content, at int) []string {
	values, missing, kept := t.Values(content, at)
	s.Missing = append(s.Missing, missing...)
	for _, marker := range kept {
		if t.Markers.Given == nil && !slices.Contains(t.Markers.Values, marker) {
			s.note("took %s in %s as a value, since nothing shows that it means \"missing\"; if it does, give ‹Missing: %s›",
				marker, t.Describe(at), shellWord(marker))
		}
	}
	s.origin.markersKept = append(s.origin.markersKept, kept...)
	return values
}

func shellWord(marker string) string {
	if strings.ContainsAny(marker, "?<") {
		return "'" + marker + "'"
	}
	return marker
}

// markMissing blanks the listed numbers in any format, and settles what a model is to keep of the markers.
func (s *Set) markMissing(listed []string) {
	var numbers []float64
	for _, text := range listed {
		if value, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(value) <= math.MaxFloat64 {
			numbers = append(numbers, value)
			if isInexact := value != math.Trunc(value) || math.Abs(value) > math.MaxInt64; isInexact { // as a column of float32 holds it
				numbers = append(numbers, float64(float32(value)))
			}
		}
	}
	if numbers != nil {
		s.X = blanked(s.X, numbers)
		if s.Targets != nil {
			s.Targets = blanked(s.Targets, numbers)
		}
		if o := s.origin.table; o != nil && s.origin.transposed { // a rewrite looks for the changes there
			blanked(o.content.Features, numbers)
		}
	}
	for row := 0; row < len(s.Labels) && len(listed) > 0; row++ {
		if label := s.Labels[row]; slices.Contains(listed, label) && !table.IsMissing(label) {
			s.Labels[row] = ""
		}
	}
	isValue := func(marker string) bool { return slices.Contains(s.origin.markersKept, marker) }
	s.Missing = slices.DeleteFunc(labels.Classes(slices.Concat(listed, s.Missing)), isValue)
}

// blanked returns the matrix with NaN for some numbers. It changes the one that it is given, unless that is sparse.
func blanked(m mat.Matrix, numbers []float64) mat.Matrix {
	if singles, is := m.(*host.Float32); is {
		array.Blank(singles.Data, numbers)
		return m
	}
	rows, hasRows := m.(mat.RawRowViewer)
	if !hasRows {
		return blanked(host.Clone(m), numbers)
	}
	n, _ := m.Dims()
	for i := range n {
		array.Blank(rows.RawRowView(i), numbers)
	}
	return m
}
