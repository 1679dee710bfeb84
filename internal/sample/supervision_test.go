package sample

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func TestLabelsGiveOneHotRowsAndBlanksAreNotTaught(t *testing.T) {
	s := Supervise([]string{"b", "", "a", "b"}, []string{"a", "b"}, nil).Pick([]int{3, 1, 2})
	testkit.Near(t, "Y", s.Y, mat.NewDense(3, 2, []float64{0, 1, 0, 0, 1, 0}), 0)
	if !slices.Equal(s.Class, []int{1, labels.None, 0}) || !slices.Equal(s.Labelled(3), []int{0, 2}) {
		t.Errorf("got %+v", s)
	}
}

func TestTargetsTakeThePlaceOfLabelsInYAlone(t *testing.T) {
	targets := mat.NewDense(2, 1, []float64{7, 8})
	s := Supervise([]string{"a", ""}, []string{"a"}, targets)
	testkit.Near(t, "Y", s.Y, targets, 0)
	if !slices.Equal(s.Class, []int{0, labels.None}) || !slices.Equal(s.Labelled(2), []int{0, 1}) {
		t.Errorf("got %+v", s)
	}
}
