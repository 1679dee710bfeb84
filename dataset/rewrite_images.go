package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// writeImages writes all the pictures before it renames any.
func (s *Set) writeImages(ctx context.Context, folder string, x mat.Matrix) error {
	n, d := x.Dims()
	picture := &images.Picture{Height: s.Shape[0], Width: s.Shape[1], Channels: d / s.Shape[0] / s.Shape[1], White: 255, Values: make([]float32, d)}
	if s.origin.images != nil {
		picture.White = s.origin.images.white
	} else if low, high := mat.Min(x), mat.Max(x); high <= 2 || high > 1<<16 || low < -high/4 {
		return errors.New("the values do not look like 8- or 16-bit pixels, so images would lose them; write .npy or .npz instead")
	} else if high > 400 {
		picture.White = 65535
	}
	var files output.Set
	defer files.Discard()
	row := make([]float64, d)
	for i := range n {
		name := fmt.Sprintf("%0*d.png", len(fmt.Sprint(n)), i+1)
		if s.origin.images != nil {
			name, picture.Exif = images.Writable(s.RowNames[i]), s.origin.images.exif[i]
		}
		path := filepath.Join(folder, strings.ReplaceAll(name, "/", string(filepath.Separator)))
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		host.ReadRow(row, x, i)
		host.Narrow(picture.Values, row)
		if err := files.Add(ctx, path, func(w io.Writer) error { return picture.Encode(w, name) }); err != nil {
			return err
		}
	}
	return files.Commit()
}
