package clrr

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/cluster"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Clustering is the result of [Cluster].
type Clustering struct {
	Clusters []int // each sample's, numbered from 0 in the order in which they first appear
	K        int
	Method   string  // "graph", or "mixture" if a mixture of affine subspaces suited the data better
	Lambda   float64 // of the graph, for the samples at unit length; 0 for a mixture
	Rank     int     // of the graph's solve, or of each subspace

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
	if err := checkFinite("X", data.X); err != nil {
		return nil, err
	}
	c := &Clustering{ErrorRate: math.NaN(), NMI: math.NaN()}
	options = options.warningInto(&c.Warnings)
	err := options.run(ctx, func(w *device.Work) {
		data, _ = data.withoutEmptyColumns(w, options.warnings)
		cluster.RequireMemory(w, data.X, k, options.inner())
		filled, _, _ := restore.Filled(w, data.profiled(w), options.inner())
		restore.WarnOfEmptyRows(options.warnings, data.X)
		found := cluster.Run(w, filled, k, options.inner())
		c.Clusters = found.Clusters
		c.K = found.K
		c.Lambda = found.Lambda
		c.Rank = found.Rank
		c.Method = "graph"
		if found.ByMixture {
			c.Method = "mixture"
		}
	})
	if err != nil {
		return nil, err
	}
	if classes := labels.Classes(data.Labels); len(classes) > 0 {
		c.ErrorRate, c.NMI = labels.Agreement(c.Clusters, labels.Index(data.Labels, classes))
	}
	return c, nil
}
