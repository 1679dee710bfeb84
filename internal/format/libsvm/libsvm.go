// Package libsvm reads LIBSVM's sparse text: a label, then index:value pairs.
package libsvm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/table"
)

var typicalLine = regexp.MustCompile(`^\s*[^\s:,;#]+(,\d+)*(\s+qid:\d+)?(\s+\d+:[-+.\w]*)+\s*(#.*)?$`)

// Recognise reports whether the first line with more than a label is LIBSVM's.
func Recognise(start []byte) bool {
	for lines := table.Lines(bytes.NewReader(start)); lines.Scan(); {
		line, _, _ := strings.Cut(lines.Text(), "#")
		if fields := strings.Fields(line); len(fields) > 1 || strings.ContainsAny(line, ",;") {
			return typicalLine.MatchString(strings.Join(fields[:min(len(fields), 4)], " "))
		}
	}
	return false
}

type entry struct {
	index int
	value float64
}

// Content is a file's samples and labels.
type Content struct {
	X                     mat.Matrix
	Labels                *array.Array
	FirstIndex, LastIndex int // that of column 0, and the largest in the file
	Beyond                int // values at indices outside the given width, which were left out
}

// Read returns the samples. A width of 0 is that of the largest index.
// Without a first index, they count from 1 unless the file has an index 0.
func Read(r io.Reader, width int, firstIndex *int) (*Content, error) {
	var rows [][]entry
	var labels []string
	first, last := 1, 0
	if firstIndex != nil {
		if first = *firstIndex; first != 0 && first != 1 {
			return nil, fmt.Errorf("‹FirstIndex› is %d; it must be 0 or 1", first)
		}
	}
	lines := table.Lines(r)
	number := 1
	for ; lines.Scan(); number++ {
		line, _, _ := strings.Cut(lines.Text(), "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		row, err := readLine(fields)
		if err == nil && firstIndex != nil && width == 0 && len(row) > 0 && row[0].index < first {
			err = errors.New("it has an index 0; give ‹FirstIndex: 0›")
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if len(row) > 0 {
			last = max(last, row[len(row)-1].index)
		}
		if len(row) > 0 && firstIndex == nil {
			first = min(first, row[0].index)
		}
		rows, labels = append(rows, row), append(labels, strings.Clone(fields[0]))
	}
	if err := table.LinesError(lines, number-1); err != nil {
		return nil, err
	}
	if firstIndex == nil && first == 0 && width > 0 && last == width {
		return nil, fmt.Errorf("its indices run from 0 to %d, one more than the model's features; "+
			"give ‹FirstIndex: 0› if the training file had an index 0, and else ‹FirstIndex: 1›", last)
	}
	c := &Content{Labels: labelArray(labels), FirstIndex: first, LastIndex: last}
	return c, c.fill(rows, cmp.Or(width, last+1-first))
}

func (c *Content) fill(rows [][]entry, width int) error {
	matrix, err := array.NewSparse(len(rows), width)
	if err != nil {
		return err
	}
	for i, row := range rows {
		for _, e := range row {
			if matrix.Add(i, e.index-c.FirstIndex, e.value) != nil {
				c.Beyond++
			}
		}
	}
	c.X = matrix.Array().Matrix()
	return nil
}

func readLine(fields []string) ([]entry, error) {
	if strings.ContainsAny(fields[0], ":,") {
		return nil, fmt.Errorf("%.30q is not one label; start each line with one", fields[0])
	}
	row := make([]entry, 0, len(fields)-1)
	for _, field := range fields[1:] {
		left, right, _ := strings.Cut(field, ":")
		if left == "qid" {
			continue
		}
		index, badIndex := strconv.ParseUint(left, 10, 31)
		value, badValue := strconv.ParseFloat(right, 64)
		if badIndex != nil || badValue != nil || math.IsInf(value, 0) {
			return nil, fmt.Errorf("%.30q is not index:value with a finite value; mend it", field)
		}
		row = append(row, entry{int(index), value})
	}
	slices.SortFunc(row, func(a, b entry) int { return a.index - b.index })
	for i := 1; i < len(row); i++ {
		if row[i].index == row[i-1].index {
			return nil, fmt.Errorf("index %d comes twice; keep one", row[i].index)
		}
	}
	return row, nil
}

func labelArray(labels []string) *array.Array {
	a := &array.Array{Shape: []int{len(labels)}}
	for _, label := range labels {
		value, err := strconv.ParseFloat(label, 64)
		if err != nil {
			return &array.Array{Shape: a.Shape, Text: labels}
		}
		a.Doubles = append(a.Doubles, value)
	}
	return a
}
