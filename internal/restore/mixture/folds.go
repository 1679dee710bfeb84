package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Held is a number or a category that was hidden from a fit, with what the fit made of it.
type Held struct {
	Field           int
	Truth, Estimate []float64 // the number, or the indicators

	// Weight makes the held entries stand for the real missing values; see weighLikeMissing.
	Weight float64

	row int
}

// fold is the samples with some of their entries hidden.
type fold struct {
	x    *mat.Dense
	held []Held
}

const (
	// parts are what the entries are dealt into. A fold hides one, which leaves the samples nearly as they are.
	parts = 10
	// wantedHeld entries tell apart errors that differ by about 1%, and mostHeld are plenty.
	wantedHeld = 3000
	mostHeld   = 50000
)

// makeFolds hides entries of the fields that vary. It makes as many folds as it takes to hide enough, up to a limit.
func makeFolds(x *mat.Dense, coding Coding, mostFolds int, random *rand.Rand) []fold {
	n, _ := x.Dims()
	fields := coding.Fields()
	varies := func(field Field) bool { return field.End > field.Start && coding.Scale[field.End-1] != 0 }
	varying := slices.DeleteFunc(slices.Clone(fields), func(field Field) bool { return !varies(field) })
	var places []int
	for i := range n {
		row := x.RawRowView(i)
		for f, field := range fields {
			if varies(field) && !math.IsNaN(row[field.Start]) {
				places = append(places, i*len(fields)+f)
			}
		}
	}
	size := min(max(len(places)/parts, 1), mostHeld)
	count := min((wantedHeld+size-1)/size, mostFolds, len(places)/size)
	for at := range count * size { // the start of a shuffle
		other := at + random.IntN(len(places)-at)
		places[at], places[other] = places[other], places[at]
	}
	var folds []fold
	for hidden := range slices.Chunk(places[:count*size], size) {
		f := fold{x: host.Clone(x)}
		for _, place := range slices.Sorted(slices.Values(hidden)) {
			row, number := place/len(fields), place%len(fields)
			field := fields[number]
			f.held = append(f.held, Held{Field: number, Truth: x.RawRowView(row)[field.Start:field.End], Weight: 1, row: row})
			for j := field.Start; j < field.End; j++ {
				f.x.Set(row, j, math.NaN())
			}
		}
		folds = append(folds, f)
	}
	weighLikeMissing(x, folds, varying)
	return folds
}

// weighLikeMissing matters in a narrow table, where one more missing value in a row makes its others much harder to fill.
// It weights the held entries so that rows with 1, 2, … missing values count as they do in the data.
func weighLikeMissing(x *mat.Dense, folds []fold, fields []Field) {
	const (
		mostFields = 32
		leastCover = 0.8 // of the real missing values must have held entries like them
	)
	if len(fields) > mostFields {
		return
	}
	missingIn := func(row []float64) (count int) {
		for _, field := range fields {
			if math.IsNaN(row[field.Start]) {
				count++
			}
		}
		return count
	}
	actual, hidden := make([]float64, len(fields)+1), make([]float64, len(fields)+1)
	for i := range x.RawMatrix().Rows {
		count := missingIn(x.RawRowView(i))
		actual[count] += float64(count)
	}
	if floats.Sum(actual) == 0 { // a new row most likely has one
		actual[1] = 1
	}
	for _, f := range folds {
		for _, h := range f.held {
			hidden[missingIn(f.x.RawRowView(h.row))]++
		}
	}
	if floats.Dot(actual, host.Map(hidden, func(count float64) float64 { return min(count, 1) })) < leastCover*floats.Sum(actual) {
		return
	}
	for _, f := range folds {
		for at, h := range f.held {
			count := missingIn(f.x.RawRowView(h.row))
			f.held[at].Weight = actual[count] / hidden[count]
		}
	}
}

// loss is a residual's square while it is within a unit, and then grows only linearly, so that no few entries decide.
func (h Held) loss(unit float64) float64 {
	square := 0.0
	for j, truth := range h.Truth {
		residual := min(math.Abs(h.Estimate[j]/unit-truth/unit), Farthest)
		square += residual * residual
	}
	return 2 * square / (math.Sqrt(1+square) + 1)
}
