// Package report writes results as one HTML page that works offline. Users' text
// only ever passes through html/template, and never into a plot.
package report

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/output"
)

//go:embed page.html
var layout string

// Page is a report.
type Page struct {
	Title, Command, Version string
	Seed                    uint64
	Sections                []Section
}

// Section is a heading, with any of a note, a table and figures.
type Section struct {
	Heading, Note string
	Header        []string
	Rows          [][]Cell
	Figures       []Figure
	AreThumbnails bool
}

// Cell is text on a background from 0 (none) to 1.
type Cell struct {
	Text  string
	Shade float64
}

// Figure is an embedded image.
type Figure struct {
	Description string
	Wide        bool
	draw        func(io.Writer) error
	mediaType   string
}

// Source draws the figure into a data URL.
func (f Figure) Source() (template.URL, error) {
	var image bytes.Buffer
	err := f.draw(&image)
	return template.URL("data:" + f.mediaType + ";base64," + base64.StdEncoding.EncodeToString(image.Bytes())), err
}

// Row makes plain cells.
func Row(values ...any) (cells []Cell) {
	for _, value := range values {
		cells = append(cells, Cell{Text: fmt.Sprint(value)})
	}
	return cells
}

// Facts makes the section of the result, from lines that each have a name, a tab and a value.
func Facts(lines []string) Section {
	s := Section{Heading: "Result"}
	for _, line := range lines {
		name, value, _ := strings.Cut(line, "\t")
		s.Rows = append(s.Rows, Row(name, value))
	}
	return s
}

// Write writes the page, without the sections that have nothing to show.
func (p Page) Write(ctx context.Context, path string) error {
	p.Sections = slices.DeleteFunc(slices.Clone(p.Sections), func(s Section) bool { return s.Rows == nil && s.Figures == nil })
	return output.Write(ctx, path, func(w io.Writer) error { return template.Must(template.New("").Parse(layout)).Execute(w, p) })
}
