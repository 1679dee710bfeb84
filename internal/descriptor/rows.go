package descriptor

import (
	"errors"
	"fmt"
	"image"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// FromRows returns the images that are the rows of x, with the given shape. The matrix may be nil.
func FromRows(x mat.Matrix, shape []int) (Source, error) {
	const remedy = "give a folder of images, or an array of them as samples × height × width, with any 3 colours last"
	switch {
	case x == nil || len(shape) < 2:
		return nil, errors.New("descriptors are for images, and these samples are not; " + remedy)
	case !bitmap.IsPictureShape(shape):
		return nil, fmt.Errorf("each sample has the shape %v, which is not that of an image; %s", shape, remedy)
	case len(shape) == 2 && shape[1] == 3 && shape[0] > 3:
		return nil, fmt.Errorf("each sample has the shape %v, so they seem to be the rows of one colour image; %s", shape, remedy)
	}
	n, d := x.Dims()
	channels := 1
	if len(shape) > 2 {
		channels = shape[2]
	}
	if min(n, d, shape[0], shape[1]) < 1 || shape[0]*shape[1]*channels != d {
		return nil, fmt.Errorf("%d samples of %d values are not images of the shape %v; %s", n, d, shape, remedy)
	}
	return &rows{x: x, height: shape[0], width: shape[1]}, nil
}

type rows struct {
	x             mat.Matrix
	reading       sync.Mutex // since not every matrix can be read from two goroutines
	height, width int
}

func (r *rows) Len() int {
	n, _ := r.x.Dims()
	return n
}

func (r *rows) Image(i int) (image.Image, error) {
	_, d := r.x.Dims()
	values := make([]float64, d)
	r.reading.Lock()
	host.ReadRow(values, r.x, i)
	r.reading.Unlock()
	shown, err := bitmap.FromValues(values, r.height, r.width, 0)
	if err != nil {
		return nil, fmt.Errorf("image %d: %w", i+1, err)
	}
	return shown, nil
}
