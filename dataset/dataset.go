// Package dataset reads and writes users' files.
//
// The same numbers give the same [Set] in any form. A file is known by its
// content, not by its name. Where it is ambiguous, the error names the cause
// which may name a field of [Options], as in ‹Header: no›.
package dataset

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Options say what to take from a file. The zero value finds everything unaided.
type Options struct {
	// Labels and Targets each name columns of the table (by name, or by number
	// from 1, with commas between), a variable of the file, or another file.
	// Without either, the usual names are tried, unless Labels is "none".
	Labels, Targets string
	// Groups and Weights each name one in the same way. By default the groups are a key whose values repeat.
	// If Groups is "none", each sample is in one of its own.
	Groups, Weights string
	// Drop names columns that are not features. Keep names columns that are, though they look like
	// keys or free text. Categories names columns whose values are categories, even if they are numbers.
	Drop, Keep, Categories []string
	// DropEmpty leaves out a table's columns that have no values, with a note, unless they are kept or expected.
	DropEmpty bool
	// Remarks takes a column of text that most rows lack for remarks, and not for a category whose blanks are missing values.
	Remarks bool
	// Missing lists what stands for a missing value beside an empty cell, such as "NA" or "-999". If it is nil,
	// NA and its like are missing in a column of text only where the file shows that. Among numbers they always are.
	Missing []string
	// Transpose takes the samples from the last axis, where MATLAB users keep them.
	Transpose bool

	Header     string // "yes" or "no"
	Delimiter  string // one character, "tab" or "space"
	Decimal    string // "point" or "comma"
	Encoding   string // such as "windows-1251"
	Resize     string // WIDTHxHEIGHT, for images and videos
	FirstIndex *int   // 0 or 1, for LIBSVM; by default 1, unless the file has an index 0

	// LabelPattern is a regular expression that finds each image's class in its file's name: what its first
	// group matches, or else all of it. If it has a slash, it sees the image's folders too.
	LabelPattern string
	// SkipUnreadable leaves out a folder's images that cannot be decoded, with a note.
	SkipUnreadable bool
	// KeepImages leaves pictures in their files, at their own sizes, for descriptors. They are then in Set.Images.
	KeepImages bool

	// Expect describes the data that a model was fitted to.
	Expect Expect
	// Part, from 0, of Parts even ranges of samples is all that is read. Only NumPy's files allow it.
	Part, Parts int
	// SingleImage lets a file with one picture be a set of one sample. That is refused otherwise, since few jobs can learn from one.
	SingleImage bool
	// Stdin is read for the path "-"; nil means os.Stdin.
	Stdin io.Reader
}

// Expect lets new data be read as earlier data were.
type Expect struct {
	Width int // of X; a LIBSVM file is widened or cut to it
	// If a table has all the columns in Features and Categories, they have those roles, and its others are set aside.
	Features, Categories []string
	Roles                []string // of the earlier table, for a new one whose columns cannot be matched by name
	Labels               string   // the column to try first for labels, or the pattern, as in Set.LabelName
	Targets              []string // the columns to try first for targets

	// Missing is the earlier set's. Values are its classes and its categories' values, which may include an NA.
	Missing, Values []string
	// One of these says what the usual names hold, where numbers could be either.
	Classes, RealTargets bool
	// StoredPixels reads images as they are stored, and not as a viewer shows them, as models of format 1 expect.
	StoredPixels bool
}

// Set is the content of a file.
type Set struct {
	X mat.Matrix // the numbers, with a row for each sample; NaN where one is missing
	// Categories are a table's other features, each with a text for every sample, or "" where it is missing.
	// If it has only those, X has no columns.
	Categories [][]string
	Labels     []string   // nil without any; "" where one is blank
	Targets    mat.Matrix // nil without any
	Groups     []string   // nil without any; "" where one is blank
	Weights    []float64  // nil without any
	Images     *Images    // only under Options.KeepImages; X then has no columns

	Features      []string // names of X's columns, or nil
	CategoryNames []string // or nil
	LabelName     string   // the column or variable that gave Labels, or their pattern between slashes
	GroupName     string   // the column or variable that gave Groups
	TargetNames   []string // names of Targets' columns, or nil
	RowNames      []string // or nil
	Shape         []int    // of one sample before it was flattened, or nil

	// Roles says what each of a table's columns is: "number", "category", "key", "answer", "text"
	// (which is only carried along) or "dropped". Columns are their names, or nil without a header.
	Roles, Columns []string
	// Missing lists what stood for a missing value, as it was given or found.
	Missing []string

	Format string   // for people
	Notes  []string // what was assumed or skipped, for people
	Files  []string // all that were read

	origin origin
}

// origin is what is needed to point into the file, and to write its like.
type origin struct {
	name       string // of the variable that gave X
	transposed bool
	total      int // samples in the whole file, when only a part is read
	first      int
	table      *tableOrigin
	images     *imageOrigin
	categories [][]string // as they were read, once the set has others

	markersKept []string  // such as NA, that were taken as values
	file        *original // of arrays, if it has other variables than X
	answers     []string  // the variables that gave the labels and the targets
}

// Read reads a file, a folder of images, or "-". A variable or a sheet is named as in "file.mat:obj.X".
func Read(ctx context.Context, path string, options Options) (*Set, error) {
	set, err := read(ctx, path, options)
	if err == nil {
		set.markMissing(options.markers().Listed())
		err = set.check()
	}
	switch {
	case err == nil:
		return set, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case path == "-":
		path = "standard input"
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}

// Place describes where an entry of X stands in the file.
func (s *Set) Place(row, column int) string {
	switch o := s.origin; {
	case o.table != nil && !o.transposed:
		return o.table.table.Place(int(o.table.content.Lines[row]), o.table.features[column])
	case o.transposed:
		return fmt.Sprintf("sample %d, feature %d", row+1, column+1)
	}
	return fmt.Sprintf("row %d, column %d", s.origin.first+row+1, column+1)
}

func (s *Set) check() error {
	n, d := s.X.Dims()
	if n == 0 || (d+len(s.Categories) == 0 && s.Images == nil) {
		return fmt.Errorf("it holds %d samples of %d features; at least one of each is needed", n, d)
	}
	if s.origin.table != nil { // whose reader has refused any infinity
		return nil
	}
	if i, j, found := host.FirstInfinity(s.X); found {
		return fmt.Errorf("%s is %v; replace it, or mark it as missing with NaN", s.Place(i, j), s.X.At(i, j))
	}
	return nil
}

func (s *Set) note(format string, args ...any) {
	(*diagnostic.List)(&s.Notes).Add(format, args...)
}

// abridged lists names for a message, without the middle of a long list.
func abridged(names []string) string {
	const first, last = 8, 5
	if len(names) > first+last+1 {
		names = slices.Concat(names[:first], []string{"…"}, names[len(names)-last:])
	}
	return strings.Join(names, ", ")
}
