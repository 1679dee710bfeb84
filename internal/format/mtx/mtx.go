// Package mtx reads the MatrixMarket exchange format: a banner, comments, the sizes, and an entry on each line.
package mtx

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/table"
)

const banner = "%%matrixmarket"

// Recognise reports whether text starts with the banner.
func Recognise(start []byte) bool {
	return len(start) >= len(banner) && bytes.EqualFold(start[:len(banner)], []byte(banner))
}

// mirrors gives the factor from an entry to its mirror image across the diagonal, which the file leaves out.
var mirrors = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

type reader struct {
	lines *bufio.Scanner
	line  int

	listsPlaces bool // "coordinate"; an "array" lists all values, column by column
	hasValues   bool // a "pattern" has only places, where the value is 1
	mirror      float64

	rows, cols, entries int
	matrix              *array.Sparse
}

// Read returns the matrix. Entries at the same place add up.
func Read(text io.Reader) (*array.Array, error) {
	r := &reader{lines: table.Lines(text)}
	for _, step := range []func() error{r.readBanner, r.readSizes, r.readEntries} {
		err := step()
		if cut := table.LinesError(r.lines, r.line); cut != nil {
			return nil, cut
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	return r.matrix.Array(), nil
}

// next returns the words of the next line that is neither blank nor a comment, or nil at the end.
func (r *reader) next() []string {
	for r.lines.Scan() {
		r.line++
		words := strings.Fields(r.lines.Text())
		if len(words) > 0 && !strings.HasPrefix(words[0], "%") {
			return words
		}
	}
	return nil
}

var errBanner = errors.New("its banner is not that of a real matrix, such as " +
	"%%MatrixMarket matrix coordinate real general; mend it, or save complex values as two real matrices")

func (r *reader) readBanner() error {
	r.lines.Scan()
	r.line++
	words := strings.Fields(strings.ToLower(r.lines.Text()))
	if len(words) != 5 || words[1] != "matrix" {
		return errBanner
	}
	layout, field := words[2], words[3]
	r.listsPlaces = layout == "coordinate"
	r.hasValues = slices.Contains([]string{"real", "double", "integer", "unsigned-integer"}, field)
	mirror, isSymmetry := mirrors[words[4]]
	r.mirror = mirror
	isPattern := r.listsPlaces && field == "pattern"
	if !isSymmetry || (!r.listsPlaces && layout != "array") || (!r.hasValues && !isPattern) {
		return errBanner
	}
	return nil
}

func (r *reader) readSizes() (err error) {
	sizes := []*int{&r.rows, &r.cols}
	if r.listsPlaces {
		sizes = append(sizes, &r.entries)
	}
	words := r.next()
	if len(words) != len(sizes) || !readCounts(words, sizes...) {
		return fmt.Errorf("%.60q is not the %d sizes of the matrix; mend it", strings.Join(words, " "), len(sizes))
	}
	if r.mirror != 0 && r.rows != r.cols {
		return fmt.Errorf("a %d×%d matrix cannot be symmetric; mend the banner or the sizes", r.rows, r.cols)
	}
	r.matrix, err = array.NewSparse(r.rows, r.cols)
	return err
}

// readCounts reads the first words as whole numbers, none negative.
func readCounts(words []string, counts ...*int) bool {
	for i, count := range counts {
		value, err := strconv.Atoi(words[i])
		if err != nil || value < 0 {
			return false
		}
		*count = value
	}
	return true
}

func (r *reader) readEntries() error {
	for range r.entries {
		if err := r.readEntry(0, 0); err != nil {
			return err
		}
	}
	for column := 0; !r.listsPlaces && r.rows > 0 && column < r.cols; column++ {
		for row := r.firstListedRow(column); row < r.rows; row++ {
			if err := r.readEntry(row+1, column+1); err != nil {
				return err
			}
		}
	}
	if r.next() != nil {
		return errors.New("it has more entries than its sizes say; mend the sizes, or save it again")
	}
	return nil
}

// firstListedRow skips what symmetry implies: the upper triangle, and a skew matrix's diagonal of zeros.
func (r *reader) firstListedRow(column int) int {
	switch {
	case r.mirror > 0:
		return column
	case r.mirror < 0:
		return column + 1
	default:
		return 0
	}
}

// readEntry reads one line. The row and the column count from 1, and apply if the line has none.
func (r *reader) readEntry(row, column int) error {
	words := r.next()
	if words == nil {
		return errors.New("it ends before all the entries that its sizes promise; it is cut short, so copy it again")
	}
	value, ok := r.parseEntry(words, &row, &column)
	if !ok {
		return fmt.Errorf("%.60q is not an entry of the kind that the banner names; mend it", strings.Join(words, " "))
	}
	if err := r.matrix.Add(row-1, column-1, value); err != nil || r.mirror == 0 || row == column {
		return err
	}
	return r.matrix.Add(column-1, row-1, r.mirror*value)
}

func (r *reader) parseEntry(words []string, row, column *int) (value float64, ok bool) {
	if r.listsPlaces {
		if len(words) < 2 || !readCounts(words, row, column) {
			return 0, false
		}
		words = words[2:]
	}
	if !r.hasValues {
		return 1, len(words) == 0
	}
	if len(words) != 1 {
		return 0, false
	}
	value, err := strconv.ParseFloat(words[0], 64)
	return value, err == nil
}
