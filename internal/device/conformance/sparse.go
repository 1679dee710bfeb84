package conformance

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// multiplySparse has rows without entries, and entries that share a place.
func multiplySparse(t *trial, n, d int) {
	const inner, mostInRow = 11, 5
	dense := host.Dense(n, inner, nil)
	starts := []float64{0}
	var columns, values []float64
	for i := range n {
		for range t.random.IntN(mostInRow) {
			j, value := t.random.IntN(inner), t.random.NormFloat64()
			columns = append(columns, float64(j))
			values = append(values, value)
			dense.Set(i, j, dense.At(i, j)+value)
		}
		starts = append(starts, float64(len(values)))
	}
	a := jobs.Sparse{
		Starts: t.Row(device.Float64, starts), Columns: t.Row(device.Float64, columns), Values: t.Row(device.Float64, values),
	}
	dst, b := t.place(device.Float64, t.normal(n, d)), t.place(device.Float64, t.normal(inner, d))
	jobs.Of[jobs.Graph](t.Work).MultiplySparse(dst.Matrix, -2, a, b.Matrix)
	want := product(dense, b.want)
	t.expect("MultiplySparse", dst, func(i, j int) float64 { return dst.want.At(i, j) - 2*want.At(i, j) })
}

// groupSums is checked against a product with the groups' indicators. The last group stays empty.
func groupSums(t *trial, n, d int) {
	for _, count := range []int{2, 13} {
		x := t.input(n, d)
		groups := t.place(t.Precision, tabulate(n, 1, func(int, int) float64 { return float64(t.random.IntN(count - 1)) }))
		indicators := tabulate(count, n, func(g, i int) float64 { return host.Indicator(groups.want.At(i, 0) == float64(g)) })
		sums := t.output(device.Float64, count, d)
		t.GroupSums(sums.Matrix, x.Matrix, groups.Matrix)
		t.compare("GroupSums", t.read("GroupSums", sums), product(indicators, x.want), 1e-13)
	}
}
