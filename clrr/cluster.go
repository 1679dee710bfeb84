package clrr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/spectral"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Clustering is the result of [Cluster].
type Clustering struct {
	Clusters []int // each sample's, numbered from 0 in the order in which they first appear
	K        int
	Lambda   float64 // for the samples at unit length
	Rank     int

	// With labels: the error rate under the best matching of clusters to classes,
	// and the normalised mutual information. Both are NaN without.
	ErrorRate, NMI float64
	Warnings       []string
}

// Cluster groups samples by the subspaces that they lie in. With k = 0 it also
// estimates the number of clusters, up to 50. Labels only score the result.
func Cluster(ctx context.Context, data Data, k int, options Options) (*Clustering, error) {
	if err := errors.Join(data.checkShapes(), options.check()); err != nil {
		return nil, err
	}
	n, _ := data.X.Dims()
	if k < 0 || k > n {
		return nil, fmt.Errorf("k is %d, and there are %d samples; it must be from 1 to %[2]d, or be left out to estimate it", k, n)
	}
	c := &Clustering{Clusters: make([]int, n), ErrorRate: math.NaN(), NMI: math.NaN()}
	err := options.run(ctx, func(w *device.Work) {
		x, _ := withoutGaps(w, data, options, &c.Warnings)
		x, group := distinctDirections(x)
		distinct, d := x.Dims()
		found := labels.All(distinct)
		if d == 1 {
			c.Warnings = append(c.Warnings, "samples are clustered by direction, and with one feature that is only their sign")
		}
		if w.Precision = solver.ChoosePrecision(w, x, options.inner()); distinct > max(k, 2) {
			found = (&clusterer{w, options, rand.New(rand.NewPCG(options.Seed, 4)), k}).run(x, c)
		}
		if k != 1 {
			c.Clusters = labels.Pick(found, group)
		}
	})
	if err != nil {
		return nil, err
	}
	numbers := map[int]int{}
	for i, cluster := range c.Clusters {
		if _, seen := numbers[cluster]; !seen {
			numbers[cluster] = len(numbers)
		}
		c.Clusters[i] = numbers[cluster]
	}
	if c.K = len(numbers); c.K < k {
		c.Warnings = append(c.Warnings, fmt.Sprintf("the samples fall into only %d distinct clusters", c.K))
	}
	if classes := labels.Classes(data.Labels); len(classes) > 0 {
		c.ErrorRate, c.NMI = labels.Agreement(c.Clusters, labels.Index(data.Labels, classes))
	}
	return c, nil
}

// distinctDirections returns the samples at unit length, and each one's place among them. They are
// sorted along a fixed direction, so that neither their order nor their units can matter.
// Copies count once, or they would use up each other's links.
func distinctDirections(x mat.Matrix) (mat.Matrix, []int) {
	n, d := x.Dims()
	unit := &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		host.ReadRow(dst, x, i)
		spectral.UnitRows(mat.NewDense(1, d, dst))
	}}
	random, row, keys := rand.New(rand.NewPCG(0, 0)), make([]float64, d), make([]float64, n)
	direction := host.Map(row, func(float64) float64 { return random.NormFloat64() })
	for i := range keys {
		unit.Read(row, i)
		keys[i] = floats.Dot(row, direction)
	}
	rows, group := host.Distinct(n, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return host.Pick(unit, rows), group
}
