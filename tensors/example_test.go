package tensors_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/clrr-go/lowrank/tensors"
)

func ExampleMatrix() {
	samples := tensor.New(tensor.WithShape(2, 3), tensor.WithBacking([]float32{1, 2, 3, 4, 5, 6}))
	x, err := tensors.Matrix(samples) // which can be the X of a clrr.Data
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 1, x))
	// Output: [4 5 6]
}

func ExampleTensor() {
	result := tensors.Tensor(mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}))
	fmt.Println(result.Shape(), result.Data())
	// Output: (2, 3) [1 2 3 4 5 6]
}
