package clrr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// batch is some samples, cleaned.
type batch struct {
	start     int
	columns   []int      // the data's column for each of the model's
	fit       *mat.Dense // the low-rank part, in the model's units
	filled    *mat.Dense // the samples without gaps, in the model's units
	features  *mat.Dense // what the head takes
	distances []float64
	far       int // samples far beyond the training data
}

func (m *Model) eachBatch(ctx context.Context, data Data, options Options, do func(batch)) (warnings []string, err error) {
	if m.cleaner == nil {
		return nil, errEmptyModel
	}
	if err := errors.Join((Data{X: data.X, Features: data.Features}).checkShapes(), options.check()); err != nil {
		return nil, err
	}
	n, d := data.X.Dims()
	if want := m.info.Shape; len(want) > 1 && len(data.Shape) > 1 && !slices.Equal(want[:2], data.Shape[:2]) {
		return nil, fmt.Errorf("the images are %dx%d and the model takes %dx%d; give them in that shape, as --resize %[3]dx%[4]d does for a folder", data.Shape[1], data.Shape[0], want[1], want[0])
	}
	if d != m.info.Width && (data.Features == nil || m.info.Features == nil) {
		return nil, fmt.Errorf("the data have %d features and the model takes %d; give the same columns as in training, without the labels", d, m.info.Width)
	}
	columns, err := matchColumns("feature", m.info.Features, data.Features, m.info.Width, d)
	if err = errors.Join(err, checkFinite("X", data.X)); err != nil {
		return nil, err
	}
	x, size := m.samples.Apply(pickColumns(data.X, columns)), max(1<<22/d, 1)
	if m.info.Settings.PaperProtocol {
		size = n
	}
	far := 0
	err = options.run(ctx, func(w *device.Work) {
		for start := 0; start < n; start += size {
			options.report("cleaning", float64(start)/float64(n))
			b := m.clean(w, host.Clone(host.RowRange(x, start, min(start+size, n))), options)
			b.start, b.columns, far = start, columns, far+b.far
			do(b)
		}
	})
	if warnings = append(emptyRows(data.X), emptyColumns(data, columns)...); 2*far > n && !m.info.Settings.PaperProtocol {
		warnings = append(warnings, "most samples are over ten times further from the training mean than the training samples were; check their units or bit depth")
	}
	return warnings, err
}

// clean takes scaled samples, and fills their gaps in place.
func (m *Model) clean(w *device.Work, x *mat.Dense, options Options) (b batch) {
	if m.info.Settings.PaperProtocol {
		b.fit = host.Clone(cleanAsPaper(w, x, m.info.Settings, options))
		if b.features = x; m.info.Task == Classification {
			b.features = host.Clone(b.fit)
		}
	} else {
		if !m.headTakesCoordinates() {
			m.cleaner.Fill(x, m.gapNoise)
		}
		b.features = m.coordinates(w, x)
		if b.fit = host.Clone(m.cleaner.Rebuild(b.features)); !m.headTakesCoordinates() {
			b.features = x
		}
	}
	b.filled = x
	residual := make([]float64, m.info.Width)
	for i := range x.RawMatrix().Rows {
		row := x.RawRowView(i)
		for j, fit := range b.fit.RawRowView(i) {
			if math.IsNaN(row[j]) {
				row[j] = fit
			}
			residual[j] = (row[j] - fit) * m.samples.Scale[j]
		}
		if b.distances = append(b.distances, floats.Norm(residual, 2)); floats.Norm(row, 2) > 10 {
			b.far++
		}
	}
	return b
}

// coordinates cleans in float64, so that devices agree, unless the user asked for float32.
func (m *Model) coordinates(w *device.Work, x mat.Matrix) *mat.Dense {
	scope := w.Scope()
	defer scope.Close()
	if scope.Precision = Float64; w.Info.Precision == Float32 {
		scope.Precision = Float32
	}
	return m.cleaner.Coordinates(scope, x)
}

// matchColumns returns the given column for each wanted one: by name if both sides have names, and else in order.
func matchColumns(kind string, wanted, given []string, wantedCount, givenCount int) ([]int, error) {
	if wanted == nil || given == nil || slices.Equal(wanted, given) {
		return labels.All(wantedCount), nil
	}
	places := map[string][]int{}
	for j, name := range given {
		places[strings.ToLower(name)] = append(places[strings.ToLower(name)], j)
	}
	columns := make([]int, len(wanted))
	for j, name := range wanted {
		key := strings.ToLower(name)
		at := max(slices.IndexFunc(places[key], func(column int) bool { return given[column] == name }), 0)
		if len(places[key]) == 0 {
			return nil, fmt.Errorf("the data have no %s named %q (they have %d, and the model takes %d); add or rename the column", kind, name, givenCount, wantedCount)
		}
		columns[j] = places[key][at]
		places[key] = slices.Delete(places[key], at, at+1)
	}
	return columns, nil
}

func pickColumns(m mat.Matrix, columns []int) mat.Matrix {
	n, d := m.Dims()
	if len(columns) == d && slices.IsSorted(columns) {
		return m
	}
	row := make([]float64, d)
	return &host.Lazy{Rows: n, Cols: len(columns), Read: func(dst []float64, i int) {
		host.ReadRow(row, m, i)
		for j, column := range columns {
			dst[j] = row[column]
		}
	}}
}
