package clrr_test

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// The dictionary X holds the damage, so XZ cannot be the truth. A learnt one comes much closer, in any unit.
func TestALearntDictionaryShedsTheDamage(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	truth := testkit.LowRank(80, 60, 3, 0, 1)
	size := mat.Norm(truth, 2) / 70 // of a typical entry
	for _, unit := range []float64{1, 1e150} {
		x := testkit.Table(80, 60, func(i, j int) float64 {
			return unit * (truth.At(i, j) + indicator(random.Float64() < 0.1)*5*size*random.NormFloat64())
		})
		problem := clrr.Problem{Norm: clrr.L1, Lambda: 0.002 / size / unit}
		residualOf := func(s *clrr.Solution) float64 { return testkit.RMS(testkit.Add(1/unit, s.Clean, 0, truth), truth) }
		plain := solve(t, clrr.Data{X: x}, problem, clrr.Options{})
		problem.LearnDictionary = true
		learnt := solve(t, clrr.Data{X: x}, problem, clrr.Options{})
		if !(residualOf(learnt) < 0.5*residualOf(plain)) || learnt.Turns == 0 || plain.Dictionary != nil {
			t.Errorf("unit %g: %d turns took the miss from %v to %v", unit, learnt.Turns, residualOf(plain), residualOf(learnt))
		}
		rebuilt := host.Mul(learnt.ZRight, host.Mul(learnt.ZLeft.T(), learnt.Dictionary))
		testkit.Near(t, "AZ", rebuilt, learnt.Clean, 1e-8*size*unit)
	}
}

func TestLearningADictionaryNeverRaisesTheObjective(t *testing.T) {
	zeros := clrr.Data{X: mat.NewDense(5, 3, nil)}
	for _, problem := range []clrr.Problem{{}, {NoAffine: true}, {Norm: clrr.L1}, {Beta: 0.1, Alpha: 0.01, Ridge: 0.1}} {
		data := firstDigits(40, 1)
		plain := solve(t, data, problem, clrr.Options{})
		problem.LearnDictionary = true
		if learnt := solve(t, data, problem, clrr.Options{}); !(learnt.Objective <= plain.Objective) {
			t.Errorf("%+v: the objective went from %v to %v", problem, plain.Objective, learnt.Objective)
		}
		problem.Beta = 0
		testkit.Near(t, "the clean part of zeros", solve(t, zeros, problem, clrr.Options{}).Clean, zeros.X, 0)
	}
}
