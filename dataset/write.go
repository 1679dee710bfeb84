package dataset

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/matfile"
	"github.com/clrr-go/lowrank/internal/format/npy"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Array is something to write: numbers, or else one text for each row.
type Array struct {
	Name    string
	Numbers mat.Matrix
	Text    []string
	Shape   []int    // to store Numbers under, where the format has shapes; nil means its own
	Columns []string // names of the columns of Numbers, where the format has them
	Single  bool     // store float32
	Bytes   bool     // store whole numbers from 0 to 255 in a byte each, where the format is NumPy's
}

// kindOf returns a path's extension, in lower case and before any .gz. Streams are CSV.
func kindOf(path string) (extension string, compressed bool) {
	if info, err := os.Stat(path); path == "-" || (err == nil && !info.Mode().IsRegular() && !info.IsDir() && filepath.Ext(path) == "") {
		return ".csv", false
	}
	name, compressed := strings.CutSuffix(strings.ToLower(path), ".gz")
	return filepath.Ext(name), compressed
}

var delimiters = map[string]byte{".csv": ',', ".tsv": '\t', ".txt": ' '}

// writable lists the extensions that any result can have.
var writable = []string{".csv", ".tsv", ".txt", ".xlsx", ".npy", ".npz", ".mat"}

// CheckOutput says, before any work is done, whether [Write] can write path without harm to the inputs.
func CheckOutput(path string, inputs ...string) error {
	if extension, _ := kindOf(path); !slices.Contains(writable, extension) {
		return fmt.Errorf("cannot tell the format of %s; end its name with .csv, .tsv, .txt, .xlsx, .npy, .npz or .mat", path)
	}
	if path == "-" {
		return nil
	}
	return CheckFile(path, inputs...)
}

// CheckFile is [CheckOutput] for a file of any format, such as a model. The images in a folder are inputs too.
func CheckFile(path string, inputs ...string) error {
	if images.IsImage(path) && exists(path) && slices.ContainsFunc(inputs, func(input string) bool { return output.Within(input, path) }) {
		inputs = []string{path}
	}
	return output.Check(path, inputs...)
}

// Write writes a file whole or not at all, in the format of its extension; "-"
// is CSV on standard output. An .npz or .mat file holds each array by name, a
// table holds them side by side, and a .npy file holds just one.
func Write(ctx context.Context, path string, arrays ...Array) error {
	return write(ctx, path, arrays, others{})
}

func write(ctx context.Context, path string, arrays []Array, kept others) error {
	if err := CheckOutput(path); err != nil {
		return err
	}
	outputs := make([]array.Output, len(arrays))
	for i, a := range arrays {
		outputs[i] = array.Output(a)
		if count, err := array.Count(outputs[i].Dims()); err != nil || (a.Numbers != nil && count != entries(a.Numbers)) {
			return fmt.Errorf("cannot write %s: the shape %v does not fit %s", path, a.Shape, a.Name)
		}
	}
	return writeFile(ctx, path, func(w io.Writer, extension string) error {
		switch {
		case extension == ".npz":
			return npy.WriteArchive(w, append(outputs, kept.converted...), kept.copies)
		case extension == ".mat":
			return matfile.Write(w, append(outputs, kept.converted...), kept.copies)
		case len(arrays) == 0 || (extension == ".npy" && len(arrays) > 1):
			return fmt.Errorf("it cannot hold %d arrays; use .npz", len(arrays))
		case extension == ".npy":
			return npy.Write(w, outputs[0])
		}
		return writeTable(w, extension, styleFor(extension, table.Style{}), sideBySide(arrays))
	})
}

func entries(m mat.Matrix) int {
	rows, cols := m.Dims()
	return rows * cols
}

func writeFile(ctx context.Context, path string, write func(w io.Writer, extension string) error) error {
	extension, compressed := kindOf(path)
	if path == "-" {
		return write(os.Stdout, extension)
	}
	return output.Write(ctx, path, func(w io.Writer) error {
		if !compressed {
			return write(w, extension)
		}
		packed := gzip.NewWriter(w)
		if err := write(packed, extension); err != nil {
			return err
		}
		return packed.Close()
	})
}

func writeTable(w io.Writer, extension string, style table.Style, rows table.Rows) error {
	if extension == ".xlsx" {
		return table.WriteWorkbook(w, rows)
	}
	return table.Write(w, style, rows)
}

// styleFor returns as much of a style as an extension allows. A .csv may have semicolons, and a .txt anything.
func styleFor(extension string, style table.Style) table.Style {
	if style.Delimiter == 0 || extension == ".tsv" || (extension == ".csv" && style.Delimiter != ';') {
		style.Delimiter = delimiters[extension]
	}
	style.DecimalComma = style.DecimalComma && style.Delimiter != ','
	return style
}

// sideBySide returns the rows of a table with the arrays as its columns.
func sideBySide(arrays []Array) table.Rows {
	return func(emit func([]table.Cell) error) error {
		const batch = 256
		var cells []table.Cell
		n, buffers := array.Output(arrays[0]).Dims()[0], make([][]float64, len(arrays))
		for i, a := range arrays {
			if array.Output(a).Dims()[0] != n {
				return errors.New("a table cannot hold arrays of different lengths; use .npz or .mat")
			}
			for _, name := range a.columnNames() {
				cells = append(cells, table.Cell{Text: name, IsText: true})
			}
			buffers[i] = make([]float64, batch*len(a.columnNames()))
		}
		if err := emit(cells); err != nil {
			return err
		}
		for row := range n {
			cells = cells[:0]
			for i, a := range arrays {
				if a.Numbers == nil {
					cells = append(cells, table.Cell{Text: a.Text[row], IsText: true})
					continue
				}
				if row%batch == 0 {
					host.ReadRows(buffers[i], a.Numbers, row, min(row+batch, n))
				}
				width := len(buffers[i]) / batch
				for _, v := range buffers[i][row%batch*width:][:width] {
					cells = append(cells, table.Cell{Number: v, Single: a.Single})
				}
			}
			if err := emit(cells); err != nil {
				return err
			}
		}
		return nil
	}
}

func (a Array) columnNames() []string {
	if a.Numbers == nil {
		return []string{a.Name}
	}
	_, cols := a.Numbers.Dims()
	if len(a.Columns) == cols {
		return a.Columns
	}
	if cols == 1 {
		return []string{a.Name}
	}
	names := make([]string, cols)
	for j := range names {
		names[j] = fmt.Sprint(a.Name, "_", j+1)
	}
	return names
}
