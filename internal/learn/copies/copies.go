// Package copies finds near copies: small groups of samples that lie far closer together than independent ones would,
// as repeated measurements of one subject do.
//
// Let rⱼ be the distance from a sample to its jth neighbour. Where independent samples have a smooth density in D dimensions, the
// spacings j·log(rⱼ₊₁/rⱼ) are independent, and exponential with the rate D (Levina and Bickel, 2004). So one spacing, over the sum s
// of the m after it, exceeds t with the probability (1 + t)⁻ᵐ, whatever D is. A spacing that fails this test is the edge of a group.
package copies

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

const (
	later        = 10  // the m of the test
	leastRatio   = 1.5 // of the distances beyond an edge and within it; across a narrower one a sample is no copy, however significant it is
	exactRatio   = 10  // across which samples are copies even in few dimensions, where the test is weak
	fewestGroups = 20  // a larger part of the samples is a cluster, into which new ones will fall too
	largestGroup = 64  // which bounds the work
)

// InTable finds the copies among samples in any units, by each column's ranks, which neither skew nor outliers disturb.
// A column of two values does not count, since it is often one of a category's indicators. The classes may be nil.
func InTable(w *device.Work, x mat.Matrix, class []int, seed uint64) labels.Groups {
	const enoughColumns = 256 // copies are near in any of them
	n, d := x.Dims()
	some := host.Clone(host.PickColumns(x, labels.Draw(d, enoughColumns, seed)))
	var ranks, steps []float64
	for j := range min(d, enoughColumns) {
		values := mat.Col(nil, j, some)
		column := host.MidRanks(values)
		if runs := profile.Sorted(values).Runs(); len(runs) > 2 {
			ranks = append(ranks, column...)
			steps = append(steps, float64(slices.MaxFunc(runs, func(a, b profile.Run) int { return a.Count - b.Count }).Count-1))
		}
	}
	if steps == nil {
		return labels.Apart(n)
	}
	return Find(w, host.Dense(len(steps), n, ranks).T(), host.Median(steps), class)
}

// Find takes samples whose values are rounded to a step, which may be 0. Where that is coarse, equal samples are chance.
// A group is at most half of its class, since more is the class itself.
func Find(w *device.Work, x mat.Matrix, step float64, class []int) labels.Groups {
	// A few samples fail a test by chance, and more do along a curve. If far more do, subjects were measured
	// repeatedly, and any likely edge is one. Otherwise only the evident ones are.
	const (
		evident, significant, likely = 1e-6, 1e-3, 0.2
		common                       = 0.25
	)
	edges := edgesOf(w, host.Centred(x), step, class)
	n, _ := x.Dims()
	if float64(joinedWithin(edges, significant, n).InCompany()) > common*float64(n) {
		return joinedWithin(edges, likely, n)
	}
	return joinedWithin(edges, evident, n)
}

// edge is a gap around a sample and its nearest neighbours.
type edge struct {
	within []int
	pValue float64
}

func edgesOf(w *device.Work, x *mat.Dense, step float64, class []int) (edges []edge) {
	const rounding = 1e-5 // of a squared length, in float32
	n, _ := x.Dims()
	largest := min(max(n/fewestGroups, 3), largestGroup, n-later-1)
	if largest < 2 {
		return nil
	}
	sizes := map[int]int{}
	for _, c := range class {
		sizes[c]++
	}
	count := largest + later + 1 // the sample itself comes first
	found := kmeans.Nearest(w, device.Float32, x, x, count)
	typical := math.Pow(floats.Norm(x.RawMatrix().Data, 2), 2) / float64(n)
	for i := range n {
		square := floats.Dot(x.RawRowView(i), x.RawRowView(i))
		logs := host.Map(found.Closeness[i*count:][:count], func(closeness float64) float64 {
			return math.Log(max(square-2*closeness, 0)+step*step+rounding*max(square, typical)) / 2
		})
		spacings := make([]float64, count-1)
		for j := 1; j < len(spacings); j++ {
			spacings[j] = float64(j) * (logs[j+1] - logs[j])
		}
		for j := 1; j < largest && (class == nil || class[i] == labels.None || 2*(j+1) <= sizes[class[i]]); j++ {
			if logs[j+1]-logs[j] > math.Log(leastRatio) {
				t := spacings[j] / floats.Sum(spacings[j+1:][:later])
				if logs[j+1]-logs[j] > math.Log(exactRatio) {
					t = math.Inf(1)
				}
				edges = append(edges, edge{append(slices.Clone(found.Centres[i*count:][:j+1]), i), math.Pow(1+t, -later)})
			}
		}
	}
	return edges
}

func joinedWithin(edges []edge, level float64, n int) labels.Groups {
	groups := labels.Apart(n)
	for _, e := range edges {
		for at := 1; e.pValue < level && at < len(e.within); at++ {
			groups.Join(e.within[0], e.within[at])
		}
	}
	return groups
}
