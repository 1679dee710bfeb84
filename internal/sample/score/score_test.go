package score

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestLabelsSkipBlanksAndCountUnseenClassesAsErrors(t *testing.T) {
	got := Labels([]string{"a", "b", "a", "a", "b", "b"}, []string{"a", "a", "", "c", "b", "b"}, []string{"a", "b"})
	want := Classification{
		Samples:           5,
		ErrorRate:         0.4,
		BalancedErrorRate: (0.5 + 0 + 1) / 3,
		Unseen:            []string{"c"},
		Classes:           []string{"a", "b", "c"},
		Confusion:         [][]int{{1, 1, 0}, {0, 2, 0}, {1, 0, 0}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestTargetsSkipGapsAndWrapAngles(t *testing.T) {
	gap := math.NaN()
	predicted := mat.NewDense(3, 2, []float64{1, 179, 5, 0, 0, 0})
	truth := mat.NewDense(3, 2, []float64{4, -179, 1, gap, gap, gap})
	got, err := Targets(predicted, truth, []int{1}) // the misses are 3 and 4, and 2°
	figures := append([]float64{got.RMSE, got.MAE, got.AngleError}, got.TargetRMSE...)
	want := []float64{math.Sqrt(29.0 / 3), 3, 2, math.Sqrt(12.5), 2}
	if err != nil || got.Samples != 2 || !floats.EqualApprox(figures, want, 1e-12) {
		t.Errorf("got %+v, %v", got, err)
	}
	truth.Set(0, 1, gap)
	if _, err := Targets(predicted, truth, nil); err == nil {
		t.Error("a target with no values was scored")
	}
}

func TestHowSureAModelIsIsScoredAsByHand(t *testing.T) {
	p := mat.NewDense(5, 2, []float64{0.9, 0.1, 0.6, 0.4, 0.6, 0.4, 0.2, 0.8, 0, 1})
	truth := []int{0, 0, 1, 1, -1}
	if got, want := LogLoss(p, truth), -math.Log(0.9*0.6*0.4*0.8)/4; math.Abs(got-want) > 1e-12 {
		t.Errorf("the log loss is %v, want %v", got, want)
	}
	if got := AUC(p, truth); got != 3.5/4 { // of the four pairs, one is a tie
		t.Errorf("the AUC is %v", got)
	}
	if got := AUC(p, []int{1, 1, 1, 1, -1}); !math.IsNaN(got) {
		t.Errorf("the AUC of one class is %v", got)
	}
	low, high := mat.NewDense(2, 2, []float64{0, 170, 0, 170}), mat.NewDense(2, 2, []float64{1, 190, 1, 190})
	if got := Coverage(low, high, mat.NewDense(2, 2, []float64{1, -175, math.NaN(), 160}), []int{1}); got != 2.0/3 {
		t.Errorf("the coverage is %v", got)
	}
}
