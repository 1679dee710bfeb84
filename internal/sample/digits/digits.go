// Package digits embeds real data for the demo and the tests: the test set of
// "Optical Recognition of Handwritten Digits" by E. Alpaydin and C. Kaynak
// (UCI Machine Learning Repository, 1998; CC BY 4.0), as scikit-learn ships it.
package digits

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"encoding/csv"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

//go:embed digits.csv.gz
var compressed []byte

// The images are Side×Side, with values from 0 to White.
const (
	Side  = 8
	White = 16
)

// Load returns the 1,797 images and their labels.
func Load() (*mat.Dense, []string) {
	records := must(csv.NewReader(must(gzip.NewReader(bytes.NewReader(compressed)))).ReadAll())
	x, labels := mat.NewDense(len(records), Side*Side, nil), make([]string, len(records))
	for i, record := range records {
		for j, text := range record[:Side*Side] {
			x.Set(i, j, must(strconv.ParseFloat(text, 64)))
		}
		labels[i] = record[Side*Side]
	}
	return x, labels
}

// Salt returns x with a random share of its entries set to its lowest or its highest value.
func Salt(x mat.Matrix, share float64, seed uint64) *mat.Dense {
	random, extremes := rand.New(rand.NewPCG(seed, 0)), [2]float64{mat.Min(x), mat.Max(x)}
	var salted mat.Dense
	salted.Apply(func(_, _ int, v float64) float64 {
		if random.Float64() < share {
			return extremes[random.IntN(2)]
		}
		return v
	}, x)
	return &salted
}

// must is for the embedded file, which cannot be faulty in a build that passed its tests.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
