package conformance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

func posterior(t *trial) {
	for _, c := range []struct {
		order, count, n int
		size            float64 // of P, which in the last two would take its determinant out of range
	}{{1, 1, 1, 1}, {2, 3, 5, 1}, {5, 2, 131, 1}, {17, 1, 3, 0x1p70}, {17, 1, 2, 0x1p-70}} {
		size := device.Packed(c.order+1, 0)
		given, want := mat.NewDense(size*c.count, c.n, nil), mat.NewDense(size*c.count, c.n, nil)
		wantNLLs := tabulate(c.count, c.n, func(k, i int) float64 {
			root := t.normal(c.order+1, 3*c.order)
			form := product(root, root.T())
			form.Scale(c.size, form)
			form.Set(c.order, c.order, 0)
			moments, nll := momentsOf(form)
			for p := range c.order + 1 {
				for q := range p + 1 {
					given.Set(device.Packed(p, q)*c.count+k, i, form.At(p, q))
					want.Set(device.Packed(p, q)*c.count+k, i, moments.At(p, q))
				}
			}
			return nll
		})
		forms, nlls := t.place(device.Float64, given), t.output(device.Float64, c.count, c.n)
		jobs.Of[jobs.Mixture](t.Work).Posterior(forms.Matrix, nlls.Matrix)
		t.expect("Posterior's moments", forms, want.At)
		t.expect("Posterior's negative log-likelihoods", nlls, wantNLLs.At)
	}
}

// momentsOf is Posterior on one form, by gonum's LU factorisation.
func momentsOf(form *mat.Dense) (moments *mat.Dense, nll float64) {
	order := form.RawMatrix().Rows - 1
	p, h := form.Slice(0, order, 0, order), form.Slice(0, order, order, order+1)
	var inverse mat.Dense
	device.Fail(inverse.Inverse(p))
	m := product(&inverse, h)
	extended := append(mat.Col(nil, 0, m), 1)
	moments = tabulate(order+1, order+1, func(i, j int) float64 {
		if i < order && j < order {
			return inverse.At(i, j) + extended[i]*extended[j]
		}
		return extended[i] * extended[j]
	})
	logDeterminant, _ := mat.LogDet(p)
	return moments, form.At(order, order) - product(h.T(), m).At(0, 0) + logDeterminant
}

func softmax(t *trial, count, n int) {
	given := t.normal(count, n)
	given.Apply(func(_, i int, v float64) float64 { return 20*v + 3000*float64(i%3-1) }, given) // beyond exp's range
	nlls, total := t.place(device.Float64, given), t.output(device.Float64, 1, n)
	moments, weights := t.place(device.Float64, t.normal(3*count, n)), t.place(device.Float64, t.normal(1, n))
	logSums := make([]float64, n)
	for i := range logSums {
		exponents := mat.Col(nil, i, given)
		floats.Scale(-0.5, exponents)
		logSums[i] = floats.LogSumExp(exponents)
	}
	responsibility := func(k, i int) float64 { return math.Exp(-given.At(k%count, i)/2 - logSums[i]) }
	jobs.Of[jobs.Mixture](t.Work).Softmax(nlls.Matrix, total.Matrix, moments.Matrix, weights.Matrix)
	t.expect("Softmax's responsibilities", nlls, responsibility)
	t.expect("Softmax's total", total, func(_, i int) float64 { return -2 * logSums[i] })
	t.expect("Softmax's moments", moments, func(e, i int) float64 {
		return moments.want.At(e, i) * responsibility(e, i) * weights.want.At(0, i)
	})
}

func tukeyPsi(t *trial, n, d int) {
	given := t.normal(n, d)
	given.Apply(func(i, j int, v float64) float64 { return math.Ldexp(v, (i+j)%7) }, given)
	before := tabulate(n, 3, func(i, column int) float64 { return []float64{0.5, 0.25 + float64(i%2), 1 / float64(d)}[column] })
	after := mat.DenseCopyOf(before)
	for i := range n {
		sum := 0.0
		for _, residual := range given.RawRowView(i) {
			sum += min(math.Abs(residual), jobs.ScaleCap*before.At(i, 0))
		}
		after.Set(i, 0, max(before.At(i, 1), before.At(i, 2)*sum))
	}
	residuals, scales := t.place(t.Precision, given), t.place(t.Precision, before)
	jobs.Of[jobs.Separation](t.Work).TukeyPsi(residuals.Matrix, scales.Matrix)
	t.expect("TukeyPsi's scales", scales, after.At)
	t.expect("TukeyPsi", residuals, func(i, j int) float64 {
		u := given.At(i, j) / (jobs.TukeyCutoff * after.At(i, 0))
		return given.At(i, j) * math.Pow(max(1-u*u, 0), 2)
	})
}
