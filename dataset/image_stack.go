package dataset

import (
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// imageStack joins pictures into a matrix, with a row for each.
type imageStack struct {
	width, height int // to resize to, or 0
	asStored      bool

	first  *images.Picture // without its values, and in colour if any picture is
	names  []string
	whites []int
	// One of these holds the rows.
	singles []float32
	doubles []float64

	turned, alphaOnly, transparent []string // for the notes
}

// add appends a picture, after which so many more are expected.
func (a *imageStack) add(name string, p *images.Picture, more int) (err error) {
	if !a.asStored {
		a.observe(name, p)
		p = p.Viewed()
	}
	if a.width > 0 {
		if p, err = p.Resized(a.width, a.height); err != nil {
			return err
		}
	}
	if a.first == nil {
		a.first = p.Blank()
	}
	switch first := a.first; {
	case p.Width != first.Width || p.Height != first.Height:
		return fmt.Errorf("%s is %dx%d but %s is %dx%d; bring all to one size with ‹Resize: %[5]dx%[6]d›, "+
			"or have fit, compare or features describe them as they are, with ‹Descriptors›",
			name, p.Width, p.Height, a.names[0], first.Width, first.Height)
	case p.Depth() != first.Depth():
		return fmt.Errorf("%s has %s but %s has %s; save all with one bit depth", name, p.Depth(), a.names[0], first.Depth())
	case p.Channels < first.Channels:
		p = p.InColour()
	case p.Channels > first.Channels:
		first.Channels = p.Channels
		a.singles, a.doubles = images.Tripled(a.singles), images.Tripled(a.doubles)
	}
	a.names = append(a.names, name)
	a.whites = append(a.whites, p.White)
	if p.NeedsDoubles() {
		a.doubles, err = appendRow(a.doubles, p.Values, len(a.names)+more, 8)
	} else {
		a.singles, err = appendRow(a.singles, p.Values, len(a.names)+more, 4)
	}
	return err
}

func (a *imageStack) observe(name string, p *images.Picture) {
	if p.IsTurned() {
		a.turned = append(a.turned, name)
	}
	if p.IsAlphaOnly() {
		a.alphaOnly = append(a.alphaOnly, name)
	} else if p.Opacity != nil {
		a.transparent = append(a.transparent, name)
	}
}

// appendRow makes room for all the expected rows at once, so that too many are refused before they are decoded.
func appendRow[T float32 | float64](rows []T, row []float64, expected int, valueBytes int64) ([]T, error) {
	if d := len(row); cap(rows)-len(rows) < d {
		n := max(expected, len(rows)/d*5/4+1)
		if err := array.Reserve([]int{n, d}, valueBytes*int64(n)*int64(d)); err != nil {
			return nil, fmt.Errorf("%w; or shrink the images with ‹Resize›", err)
		}
		rows = append(make([]T, 0, n*d), rows...)
	}
	for _, value := range row {
		rows = append(rows, T(value))
	}
	return rows, nil
}

func (a *imageStack) finish(set *Set) {
	n, first := len(a.names), a.first
	d := first.Height * first.Width * first.Channels
	set.RowNames = a.names
	set.Shape = []int{first.Height, first.Width, first.Channels}[:2+first.Channels/3]
	if first.NeedsDoubles() {
		set.X = host.Dense(n, d, a.doubles)
	} else {
		set.X = &host.Float32{Rows: n, Cols: d, Data: a.singles}
	}
	first.White = slices.Max(a.whites)
	if !a.asStored {
		a.matchWhiteLevels(set, d)
	}
	if a.turned != nil {
		set.note("turned %d images upright, as their Exif says: %s", len(a.turned), abridged(a.turned))
	}
	if a.alphaOnly != nil {
		set.note("%d images are drawn in their transparency alone, so they were read as on paper: %s", len(a.alphaOnly), abridged(a.alphaOnly))
	}
	if a.transparent != nil {
		set.note("read the colours behind the transparent pixels of %d images, which a viewer hides: %s",
			len(a.transparent), abridged(a.transparent))
	}
}

// matchWhiteLevels scales the pictures whose white is lower than the others', as a PGM's can be.
func (a *imageStack) matchWhiteLevels(set *Set, d int) {
	var scaled []string
	for i, white := range a.whites {
		if white == a.first.White {
			continue
		}
		scaled = append(scaled, a.names[i])
		row := a.singles[i*d:][:d]
		for j, level := range row {
			row[j] = float32(float64(level) * float64(a.first.White) / float64(white))
		}
	}
	if scaled != nil {
		set.note("scaled %d images with a lower white to the others' %d: %s", len(scaled), a.first.White, abridged(scaled))
	}
}
