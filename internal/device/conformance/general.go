package conformance

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

var bothWays = []bool{false, true}

func transfer(t *trial) {
	for _, shape := range append(shapes, [2]int{0, 3}, [2]int{3, 0}) {
		rows, cols := shape[0], shape[1]
		t.compare("Alloc", t.Get(t.New(rows, cols)), host.Dense(rows, cols, nil), 0)
		x := t.input(rows, cols)
		t.compare("Upload", t.read("Upload", x), x.want, 0)
		t.uploadFloat32(x.want)
		t.setOneHot(rows, cols)
		for _, p := range []device.Precision{device.Float64, device.Float32} {
			for _, transposed := range bothWays {
				x, dst := t.oriented(rows, cols, transposed), t.output(p, rows, cols)
				t.Copy(dst.Matrix, x.Matrix)
				t.compare("Copy", t.read("Copy", dst), x.want, 0)
				t.Copy(dst.Matrix, t.Filled(t.Precision, 3))
				t.expect("Copy of one value", dst, func(int, int) float64 { return 3 })
			}
		}
	}
	// A device that transfers in pieces must keep them apart, with long rows and with many.
	const manyPieces = 2_500_000 // entries
	for _, rows := range []int{2, 1000} {
		x := t.input(rows, manyPieces/rows)
		t.compare("a large transfer", t.Get(x.Matrix), x.want, 0)
		t.uploadFloat32(x.want)
	}
}

func (t *trial) setOneHot(rows, cols int) {
	dst, index := t.output(t.Precision, rows, cols), make([]int, rows)
	for i := range index {
		index[i] = t.random.IntN(cols+1) - 1
	}
	t.Set(dst.Matrix, &host.OneHot{Index: index, Cols: cols})
	t.expect("Set of indicators", dst, func(i, j int) float64 { return host.Indicator(index[i] == j) })
}

func (t *trial) uploadFloat32(m *mat.Dense) {
	rows, cols := m.Dims()
	dst, values := t.output(device.Float32, rows, cols), make([]float32, rows*cols)
	host.Narrow(values, m.RawMatrix().Data)
	t.UploadFloat32(dst.Matrix, values)
	t.compare("UploadFloat32", t.read("UploadFloat32", dst), m, 0)
}

// An array must outlast its scope, and its memory must not be handed out again.
func arrays(t *trial, n, d int) {
	scope, want := t.Scope(), t.normal(n, d)
	array := scope.Keep(scope.Put(t.Precision, want))
	scope.Close()
	t.Copy(t.New(want.Dims()), t.Filled(t.Precision, math.NaN()))
	for _, p := range []device.Precision{device.Float64, device.Float32} {
		t.compare("a copy of an array", t.Get(t.Put(p, array)), want, 0)
	}
	t.compare("an array on the host", host.Clone(array), want, 0)
	device.Fail(array.Close())
}

func multiply(t *trial) {
	for _, shape := range [][3]int{
		{1, 1, 1}, {1, 9, 5}, {7, 1, 3}, {5, 4, 1}, {6, 16, 8}, {13, 49, 7}, {3, 3, 0}, {0, 3, 2},
		{103, 67, 35}, {8, 150, 830}, {211, 100, 110}, {20, 1100, 100},
	} {
		m, n, k := shape[0], shape[1], shape[2]
		for form := range 4 {
			what := fmt.Sprintf("Multiply (depth %d, transposed a %v, b %v)", k, form&1 != 0, form&2 != 0)
			a, b := t.oriented(m, k, form&1 != 0), t.oriented(k, n, form&2 != 0)
			want := product(a.want, b.want)
			fresh, old := t.output(t.Precision, m, n), t.input(m, n)
			t.Multiply(fresh.Matrix, 1, a.Matrix, b.Matrix, 0)
			t.expect(what, fresh, want.At)
			t.Multiply(old.Matrix, -0.5, a.Matrix, b.Matrix, 2)
			t.expect(what, old, func(i, j int) float64 { return -0.5*want.At(i, j) + 2*old.want.At(i, j) })
		}
	}
}

func sums(t *trial) {
	for _, shape := range append(shapes, [2]int{0, 2}, [2]int{9001, 5}, [2]int{531, 70}, [2]int{3, 1030}) {
		n, d := shape[0], shape[1]
		for _, transposed := range bothWays {
			a, b := t.oriented(n, d, transposed), t.input(n, d/2+1)
			gram, cross := t.output(device.Float64, d, d), t.output(device.Float64, d, d/2+1)
			t.Gram(gram.Matrix, a.Matrix)
			t.compare("Gram", t.read("Gram", gram), product(a.want.T(), a.want), 1e-13) // exact in both precisions
			t.Cross(cross.Matrix, a.Matrix, b.Matrix)
			t.expect("Cross", cross, product(a.want.T(), b.want).At)
			square := t.output(device.Float64, d, d)
			t.Cross(square.Matrix, a.Matrix, a.Matrix)
			t.expect("Cross with itself", square, product(a.want.T(), a.want).At)
		}
		if n > 0 {
			a, got := t.input(n, d), mat.NewDense(2, d, nil)
			t.Totals(got.RawRowView(0), got.RawRowView(1), a.Matrix)
			t.compare("Totals", got, tabulate(2, d, func(i, j int) float64 {
				return []func([]float64) float64{floats.Sum, floats.Max}[i](mat.Col(nil, j, a.want))
			}), 1e-13)
		}
	}
	if sum := t.ColumnSums(t.Row(t.Precision, []float64{1, math.NaN()}).T())[0]; !math.IsNaN(sum) {
		t.failf("Totals hid a NaN, and gave %v", sum)
	}
}

func weightedGrams(t *trial) {
	const grams = 3
	for _, shape := range [][2]int{{1, 1}, {1, 7}, {5, 1}, {11, 70}, {3, 2100}} {
		n, d := shape[0], shape[1]
		a := t.place(device.Float64, t.normal(n, d))
		divisors := t.place(device.Float64, tabulate(grams, d, func(int, int) float64 { return 0.1 + t.random.Float64() }))
		dst, want := t.output(device.Float64, grams, device.Packed(n, 0)), host.Dense(grams, device.Packed(n, 0), nil)
		t.WeightedGrams(dst.Matrix, a.Matrix, divisors.Matrix)
		for j := range grams {
			gram := product(host.ScaledColumns(a.want, host.Inverse(divisors.want.RawRowView(j))), a.want.T())
			for k := range n {
				copy(want.RawRowView(j)[device.Packed(k, 0):], gram.RawRowView(k)[:k+1])
			}
		}
		t.compare("WeightedGrams", t.read("WeightedGrams", dst), want, 1e-13)
	}
}

func elementwise(t *trial) {
	for _, shape := range append(rowShapes, [2]int{600, 500}) {
		n, d := shape[0], shape[1]
		x := t.input(n, d)
		for _, y := range []operand{t.oriented(n, d, true), t.input(1, d), t.input(n, 1), t.input(1, 1)} {
			other := func(i, j int) float64 { return y.want.At(i%y.Rows, j%y.Cols) }
			dst := t.output(t.Precision, n, d)
			t.Add(dst.Matrix, 2, x.Matrix, -3, y.Matrix)
			t.Times(dst.Matrix, dst.Matrix, y.Matrix)
			t.expect("Add and Times", dst, func(i, j int) float64 { return (2*x.want.At(i, j) - 3*other(i, j)) * other(i, j) })
			t.Min(dst.Matrix, x.Matrix, y.Matrix)
			t.expect("Min", dst, func(i, j int) float64 { return min(x.want.At(i, j), other(i, j)) })
		}
		divisors := t.normal(n, d)
		divisors.Set(n/2, d/2, 0)
		quotients := t.output(t.Precision, n, d)
		t.Divide(quotients.Matrix, x.Matrix, t.place(t.Precision, divisors).Matrix)
		divisors.Set(n/2, d/2, math.Inf(1))
		t.expect("Divide", quotients, func(i, j int) float64 { return x.want.At(i, j) / divisors.At(i, j) })
		powers := t.output(t.Precision, n, d)
		t.Exp(powers.Matrix, x.Matrix)
		t.expect("Exp", powers, func(i, j int) float64 { return math.Exp(min(x.want.At(i, j), 0)) })
		for _, norm := range norms {
			dst := t.output(t.Precision, n, 1)
			t.Norms(dst.Matrix, x.Matrix, norm)
			t.expect("Norms", dst, func(i, _ int) float64 { return measure(x.want.RawRowView(i), norm) })
		}
	}
	exponents := t.place(t.Precision, tabulate(1, 401, func(_, j int) float64 { return device.MinExponent * float64(j) / 400 }))
	t.Exp(exponents.Matrix, exponents.Matrix)
	powers := t.Values(exponents.Matrix)
	ratios := tabulate(1, 401, func(_, j int) float64 { return powers[j] / math.Exp(exponents.want.At(0, j)) })
	t.expect("Exp over eˣ", t.place(t.Precision, ratios), func(int, int) float64 { return 1 })
	edges := t.Row(t.Precision, []float64{device.MinExponent, math.Inf(-1), math.Inf(1), math.NaN()})
	t.Exp(edges, edges)
	got := t.Values(edges)
	isLeast := math.Abs(math.Log(got[0])-device.MinExponent) < 1e-5 && got[1] == got[0]
	if !isLeast || got[2] != 1 || !math.IsNaN(got[3]) {
		t.failf("Exp gave %v at its edges", got)
	}
	square := t.input(5, 5)
	t.Scale(square.Diagonal(), 2)
	t.expect("Add on a diagonal", square, func(i, j int) float64 { return square.want.At(i, j) * (1 + host.Indicator(i == j)) })
}

func missing(t *trial, n, d int) {
	whole := t.normal(n, d)
	either := func(ifMissing float64, elsewhere func(i, j int) float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if (i+2*j)%3 == 0 {
				return ifMissing
			}
			return elsewhere(i, j)
		}
	}
	x, present := t.place(t.Precision, tabulate(n, d, either(math.NaN(), whole.At))), t.output(t.Precision, n, d)
	t.MaskMissing(x.Matrix, present.Matrix)
	t.expect("MaskMissing's values", x, either(0, whole.At))
	t.expect("MaskMissing's marks", present, either(0, func(int, int) float64 { return 1 }))
}

// topK is checked against a stable sort. Rounded entries make ties, and the shift makes whole rows negative.
func topK(t *trial, n, d int) {
	normal := t.normal(n, d)
	x := t.place(t.Precision, tabulate(n, d, func(i, j int) float64 { return math.Round(3*normal.At(i, j)) - float64(i%2*20) }))
	placeOf := func(i, rank int) int {
		negated, order := mat.Row(nil, i, x.want), make([]int, d)
		floats.Scale(-1, negated)
		floats.ArgsortStable(negated, order)
		return order[rank]
	}
	for _, count := range []int{1, min(3, d)} {
		values, places := t.output(t.Precision, n, count), t.output(t.Precision, n, count)
		t.TopK(values.Matrix, places.Matrix, x.Matrix)
		t.expect("TopK's places", places, func(i, rank int) float64 { return float64(placeOf(i, rank)) })
		t.expect("TopK's values", values, func(i, rank int) float64 { return x.want.At(i, placeOf(i, rank)) })
	}
}

func sweep(t *trial) {
	const n, d, start = 211, 9, 14
	x, b := t.input(n, d), t.input(d, d)
	want := product(x.want, b.want)
	for _, sampleBytes := range []int{1, 1 << 16, 1 << 30} {
		plan, dst := t.Blocks(n, sampleBytes, 0), t.input(n, d)
		scratch := t.Scratch(plan, d)
		t.Sweep(plan, start, n, func(k device.Kernels, block device.Block) {
			k.Multiply(block.In(scratch), 1, block.Of(x.Matrix), b.Matrix, 0)
			k.Add(block.Of(dst.Matrix), 1, block.Of(dst.Matrix), 1, block.In(scratch))
		})
		t.expect("Sweep", dst, func(i, j int) float64 {
			if i < start {
				return dst.want.At(i, j)
			}
			return dst.want.At(i, j) + want.At(i, j)
		})
	}
}
