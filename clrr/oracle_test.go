package clrr_test

import (
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// This file is Algorithm 1 as the paper writes it, on dense n×n matrices with
// samples in columns. It shares no code with the solver.

func normal(rows, cols int, random *rand.Rand) *mat.Dense {
	return testkit.Table(rows, cols, func(int, int) float64 { return random.NormFloat64() })
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func eye(n int) *mat.Dense {
	return testkit.Table(n, n, func(i, j int) float64 { return indicator(i == j) })
}

type term struct {
	weight float64
	m      mat.Matrix
}

func sum(terms ...term) *mat.Dense {
	rows, cols := terms[0].m.Dims()
	return testkit.Table(rows, cols, func(i, j int) (total float64) {
		for _, t := range terms {
			total += t.weight * t.m.At(i, j)
		}
		return total
	})
}

// mapSpectrum applies f to each singular value, given the largest.
func mapSpectrum(m mat.Matrix, f func(s, largest float64) float64) *mat.Dense {
	var svd mat.SVD
	if !svd.Factorize(m, mat.SVDThin) {
		panic("gonum's SVD failed")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values, mapped := svd.Values(nil), []float64{}
	for _, s := range values {
		mapped = append(mapped, f(s, values[0]))
	}
	return testkit.Mul(&u, mat.NewDiagDense(len(mapped), mapped), v.T())
}

func pseudoInverse(m mat.Matrix) mat.Matrix {
	return mapSpectrum(m, func(s, largest float64) float64 { return indicator(s > 1e-12*largest) / max(s, 1e-300) }).T()
}

func denseLaplacian(data clrr.Data, p clrr.Problem) mat.Matrix {
	n, _ := data.X.Dims()
	if p.CustomLaplacian != nil {
		return p.CustomLaplacian
	}
	if p.Laplacian == clrr.LaplacianIdentity {
		return eye(n)
	}
	size := map[string]float64{}
	for _, label := range data.Labels {
		size[label]++
	}
	within := func(i, j int) float64 { return indicator(data.Labels[i] == data.Labels[j]) / size[data.Labels[i]] }
	near := func(i, j int) bool {
		distances := make([]float64, n)
		for k := range n {
			distances[k] = floats.Distance(mat.Row(nil, i, data.X), mat.Row(nil, k, data.X), 2)
		}
		distance := distances[j]
		sort.Float64s(distances)
		return distance <= distances[5]
	}
	w := testkit.Table(n, n, func(i, j int) float64 {
		switch {
		case p.Laplacian == clrr.LaplacianTotal:
			return 1 / float64(n)
		case p.Laplacian == clrr.LaplacianKNN:
			return indicator(near(i, j) || near(j, i))
		case data.Labels[i] == "" || data.Labels[j] == "":
			return 0
		case p.Laplacian == clrr.LaplacianWithin:
			return within(i, j)
		default:
			return 1/(float64(n)-size[""]) - within(i, j)
		}
	})
	return testkit.Table(n, n, func(i, j int) float64 { return indicator(i == j)*floats.Sum(w.RawRowView(i)) - w.At(i, j) })
}

func shrink(t *mat.Dense, limit float64, norm clrr.Norm) *mat.Dense {
	rows, cols := t.Dims()
	return testkit.Table(rows, cols, func(i, j int) float64 {
		size := mat.Norm(t.ColView(j), 2)
		if norm == clrr.L1 {
			size = math.Abs(t.At(i, j))
		}
		return t.At(i, j) * max(1-limit/size, 0)
	})
}

// algorithm1 returns Z, E and P for X = AZ + E. The classes are "0", "1" and "2".
func algorithm1(data clrr.Data, dictionary mat.Matrix, p clrr.Problem, iterations int) (z, e, projection *mat.Dense) {
	x, a := data.X.T(), dictionary.T()
	d, n := x.Dims()
	_, m := a.Dims()
	y := testkit.Table(3, n, func(i, j int) float64 { return indicator(data.Labels[j] == string(rune('0'+i))) })
	labelled := testkit.Table(n, n, func(i, j int) float64 { return indicator(i == j && data.Labels[i] != "") })
	one := testkit.Table(m, 1, func(int, int) float64 { return indicator(!p.NoAffine) })
	oneRow := testkit.Table(1, n, func(int, int) float64 { return indicator(!p.NoAffine) })
	penalty := sum(term{p.Alpha, testkit.Mul(x, denseLaplacian(data, p), x.T())}, term{p.Ridge, eye(d)})

	z, e = mat.NewDense(m, n, nil), mat.NewDense(d, n, nil)
	psiA, psiB, psiC := mat.NewDense(d, n, nil), mat.NewDense(m, n, nil), mat.NewDense(1, n, nil)
	for mu := 0.01; iterations > 0; mu, iterations = min(1.3*mu, 1e6), iterations-1 {
		clean := testkit.Mul(a, z, labelled)
		projection = testkit.Mul(pseudoInverse(sum(term{1, penalty}, term{p.Beta, testkit.Mul(clean, clean.T())})), sum(term{p.Beta, testkit.Mul(clean, y.T())}))
		j := mapSpectrum(sum(term{1, z}, term{1 / mu, psiB}), func(s, _ float64) float64 { return max(s-1/mu, 0) })

		b := testkit.Mul(a.T(), projection)
		left := sum(term{mu, testkit.Mul(a.T(), a)}, term{mu, testkit.Mul(one, one.T())}, term{mu, eye(m)})
		right := sum(term{2 * p.Beta, testkit.Mul(b, y)}, term{mu, testkit.Mul(a.T(), x)}, term{-mu, testkit.Mul(a.T(), e)}, term{mu, j},
			term{mu, testkit.Mul(one, oneRow)}, term{1, testkit.Mul(a.T(), psiA)}, term{-1, psiB}, term{-1, testkit.Mul(one, psiC)})
		z = sum(term{1, testkit.Mul(pseudoInverse(sum(term{1, left}, term{2 * p.Beta, testkit.Mul(b, b.T())})), right, labelled)},
			term{1, testkit.Mul(pseudoInverse(left), right, sum(term{1, eye(n)}, term{-1, labelled}))})

		residual := sum(term{1, x}, term{-1, testkit.Mul(a, z)})
		e = shrink(sum(term{1, residual}, term{1 / mu, psiA}), p.Lambda/mu, p.Norm)
		psiA = sum(term{1, psiA}, term{mu, residual}, term{-mu, e})
		psiB = sum(term{1, psiB}, term{mu, z}, term{-mu, j})
		psiC = sum(term{1, psiC}, term{mu, testkit.Mul(one.T(), z)}, term{-mu, oneRow})
	}
	return z, e, projection
}
