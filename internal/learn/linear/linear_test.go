package linear

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// withThreesAndEights calls do on those digits, divided by 64.
func withThreesAndEights(t *testing.T, do func(w *device.Work, x *mat.Dense, class []int)) {
	all, names := digits.Load()
	rows := labels.Where(len(names), func(i int) bool { return names[i] == "3" || names[i] == "8" })
	x := host.Clone(host.Pick(all, rows))
	x.Scale(1.0/64, x)
	testkit.Run(t, cpu.Open, func(w *device.Work) { do(w, x, labels.Index(labels.Pick(names, rows), []string{"3", "8"})) })
}

// The objectives are those of scikit-learn 1.9's LinearSVC(loss="hinge", tol=1e-10) on the centred samples.
func TestSVMReachesScikitLearn(t *testing.T) {
	withThreesAndEights(t, func(w *device.Work, x *mat.Dense, class []int) {
		path := SVM(w, x, Unweighted(class, 2), 5e-4, 0)
		for _, c := range [][2]float64{{0.1, 17.523677840704437}, {2, 85.20178364546022}, {50, 184.8489676518949}} {
			h := path(c[0]).Kept()
			outputs := h.Apply(x).RawMatrix().Data
			got := (math.Pow(mat.Norm(h.Weights, 2), 2) + math.Pow(stat.Mean(outputs, nil), 2)) / 2 // the mean output is the centred bias
			for i, output := range outputs {
				got += c[0] * max(1-float64(1-2*class[i])*output, 0)
			}
			if math.Abs(got/c[1]-1) > 1e-3 {
				t.Errorf("C = %v: %v, want %v", c[0], got, c[1])
			}
		}
	})
}

func TestMahalanobisScoresAreItsDistances(t *testing.T) {
	withThreesAndEights(t, func(w *device.Work, x *mat.Dense, class []int) {
		pooled, means, shares := mat.NewSymDense(64, nil), [2]*mat.VecDense{}, [2]float64{}
		for c := range 2 {
			members := host.Clone(host.Pick(x, labels.Where(len(class), func(i int) bool { return class[i] == c })))
			size := float64(members.RawMatrix().Rows)
			var covariance mat.SymDense
			stat.CovarianceMatrix(&covariance, members, nil)
			covariance.ScaleSym((size-1)/float64(len(class)), &covariance)
			pooled.AddSym(pooled, &covariance)
			means[c], shares[c] = mat.NewVecDense(64, nil), size/float64(len(class))
			for j := range 64 {
				means[c].SetVec(j, stat.Mean(mat.Col(nil, j, members), nil))
			}
		}
		for j, ridge := 0, 0.3*mat.Trace(pooled)/64; j < 64; j++ {
			pooled.SetSym(j, j, pooled.At(j, j)+ridge)
		}
		var factor mat.Cholesky
		factor.Factorize(pooled)
		score := func(c int) float64 {
			return math.Log(shares[c]) - math.Pow(stat.Mahalanobis(x.RowView(5), means[c], &factor), 2)/2
		}
		if got := Mahalanobis(w, x, Unweighted(class, 2), 64)(0.3).Apply(x).RawRowView(5); math.Abs(got[0]-got[1]-(score(0)-score(1))) > 1e-8 {
			t.Errorf("the scores differ by %v, want %v", got[0]-got[1], score(0)-score(1))
		}
	})
}

func TestRidgeMeetsItsNormalEquations(t *testing.T) {
	withThreesAndEights(t, func(w *device.Work, x *mat.Dense, class []int) {
		y := host.Clone(labels.OneHot(class, 2))
		h := Ridge(w, x, y, nil)(1e-3)
		var residual, gradient mat.Dense
		residual.Sub(y, h.Apply(x))
		gradient.Mul(x.T(), &residual)
		gradient.Scale(1/(1e-3*float64(len(class))), &gradient)
		if !mat.EqualApprox(&gradient, h.Weights, 1e-8) || math.Abs(floats.Sum(mat.Col(nil, 0, &residual))) > 1e-9 {
			t.Error("the gradient is not 0")
		}
	})
}
