package category

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device/testkit"
)

func TestIndicatorsOnAWorkedExample(t *testing.T) {
	coding := Learn([][]string{{"b", "a", "", "b", "b"}, {"True", "False", "True", "False", "False"}})
	columns := [][]string{{"a", "", "new"}, {"TRUE", "0", ""}}
	testkit.Near(t, "the coded samples", coding.Append(mat.NewDense(3, 1, []float64{7, 8, 9}), columns), mat.NewDense(3, 5, []float64{
		7, 1, 0, 0, 1,
		8, 0.25, 0.75, 1, 0,
		9, 0.25, 0.75, 0.6, 0.4,
	}), 0)
	if !slices.Equal(coding.Unseen(0, columns[0]), []string{"new"}) || len(coding.Unseen(1, columns[1])) > 0 {
		t.Error("the wrong values are unseen")
	}
}
