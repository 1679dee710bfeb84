package repair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Misfits returns by how much each repaired sample lies further from its rough estimate than
// the usual sample may, which for most is 0. A sample that is off as a whole has no
// entry to blame, and shows only here. far counts those at over three times the usual distance.
func (r Result) Misfits(w *device.Work) (excess []float64, far int) {
	moments := scale.MomentsOf(w, r.X)
	units := moments.Scaler(moments.EvidentlyMixed()).Scale
	n, d := r.X.Dims()
	excess, distances, miss := make([]float64, n), make([]float64, n), make([]float64, d)
	for i := range n {
		excess[i] = floats.Norm(floats.SubTo(miss, r.X.RawRowView(i), r.Rough.RawRowView(i)), 2)
		distances[i] = floats.Norm(floats.DivTo(miss, miss, units), 2)
	}
	const leastFence = 1e-2 // robust PCA is no more exact
	usual := median(slices.Clone(distances))
	fence := max(usual+3*spread(host.Map(distances, func(v float64) float64 { return math.Abs(v - usual) })), leastFence)
	for i, distance := range distances {
		excess[i] *= 1 - fence/max(distance, fence)
	}
	return excess, floats.Count(func(v float64) bool { return v > max(3*usual, 2*fence, 0.2) }, distances)
}
