package dataset

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// isFolder reports whether a path stands for a folder of images.
func isFolder(path string) bool {
	info, err := os.Stat(path)
	extension, _ := kindOf(path)
	return extension == "" || (err == nil && info.IsDir())
}

// CheckRewrite says, before any work is done, whether [Set.Rewrite] can write path.
func (s *Set) CheckRewrite(path string) error {
	if s.Images != nil {
		return fmt.Errorf("cannot write %s like the images, which were left in their files; read them without KeepImages", path)
	}
	if !isFolder(path) {
		return s.checkFile(path)
	}
	if !bitmap.IsPictureShape(s.Shape) {
		return fmt.Errorf("%s would be a folder of images, but the samples are not images; give a file such as %[1]s.npz or %[1]s.csv", filepath.Clean(path))
	}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a file; give the name of a folder for the images", path)
	}
	for _, input := range s.Files {
		if output.Within(input, path) || (s.origin.images != nil && output.Within(path, input)) {
			return fmt.Errorf("%s and the input %s overlap; choose a folder beside it", path, input)
		}
	}
	if exists(path) {
		return output.Check(filepath.Join(path, "probe"))
	}
	return output.Check(filepath.Clean(path))
}

func (s *Set) checkFile(path string) error {
	extension, _ := kindOf(path)
	isOwnFormat := s.origin.table != nil && s.origin.table.staysAsItIs(extension)
	if path != "-" && (isOwnFormat || s.canStack(extension)) {
		return CheckFile(path, s.Files...)
	}
	if s.isOneImage(extension) {
		if _, _, err := s.oneImage(s.X, extension); err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
		return CheckFile(path, s.Files...)
	}
	if s.origin.images != nil && !slices.Contains(writable, extension) {
		return fmt.Errorf("cannot write the images as %s; give a folder, or end the name with .tif, .npy, .npz or .mat", path)
	}
	return CheckOutput(path, s.Files...)
}

// Rewrite writes x in place of the set's numbers, in the form that they came in. In a table only
// the cells that differ change, an image that does not differ is copied, and an array keeps its shape.
// An .npz or .mat file holds x as "clean", with a row for each sample, unless an extra has that name, and then
// the extras, the labels, the targets, and the input's other variables.
// Images, and any other file of more than 32 MB that is needed, are read again, and must not have changed.
func (s *Set) Rewrite(ctx context.Context, path string, x mat.Matrix, extras ...Array) error {
	if err := s.CheckRewrite(path); err != nil {
		return err
	}
	n, d := s.X.Dims()
	if rows, cols := x.Dims(); rows != n || cols != d {
		return fmt.Errorf("cannot write %s: %d×%d values do not fit %d×%d samples", path, rows, cols, n, d)
	}
	isSameLength := func(a, b []string) bool { return len(a) == len(b) }
	if s.origin.categories != nil && !slices.EqualFunc(s.Categories, s.origin.categories, isSameLength) {
		return fmt.Errorf("cannot write %s: the new categories do not have the shape of the table's", path)
	}
	clean := Array{Name: "clean", Numbers: x, Columns: s.Features}
	switch extension, _ := kindOf(path); {
	case isFolder(path):
		return s.writeImages(ctx, path, x)
	case extension == ".npz" || extension == ".mat":
		if !slices.ContainsFunc(extras, func(a Array) bool { return a.Name == clean.Name }) {
			extras = append([]Array{clean}, extras...)
		}
		return s.WriteWithOthers(ctx, path, slices.Concat(extras, s.answers())...)
	case extension == ".npy":
		return Write(ctx, path, s.InShape(clean))
	}
	return writeFile(ctx, path, func(w io.Writer, extension string) error {
		if s.canStack(extension) {
			return s.writeStack(w, x)
		}
		if s.isOneImage(extension) {
			return s.writeOneImage(w, x, extension)
		}
		if s.origin.table != nil {
			return s.rewriteTable(w, extension, x)
		}
		arrays := []Array{clean}
		if s.RowNames != nil {
			arrays = []Array{{Text: s.RowNames}, clean}
		}
		return writeTable(w, extension, styleFor(extension, table.Style{}), sideBySide(append(arrays, s.answers()...)))
	})
}

// InShape gives an array with a value for each of X's the shape that the set came in.
func (s *Set) InShape(a Array) Array {
	n, d := s.X.Dims()
	sample := s.Shape
	if sample == nil {
		sample = []int{d}
	}
	if s.origin.transposed {
		a.Numbers, a.Shape, a.Columns = a.Numbers.T(), append(slices.Clone(sample), n), s.RowNames
	} else {
		a.Shape = append([]int{n}, sample...)
	}
	return a
}

func (s *Set) answers() (arrays []Array) {
	if s.Labels != nil {
		arrays = append(arrays, Array{Name: "labels", Text: s.Labels, Numbers: labels.AsNumbers(s.Labels, labels.Classes(s.Labels)), Shape: []int{len(s.Labels)}})
	}
	if s.Targets != nil {
		arrays = append(arrays, Array{Name: "targets", Numbers: s.Targets, Columns: s.TargetNames})
	}
	return arrays
}
