package clrr_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
)

func ExampleFit() {
	ctx := context.Background()
	train := clrr.Data{
		X:      mat.NewDense(6, 2, []float64{1, 2, 2, 1, 2, 2, 8, 9, 9, 8, 9, 9}),
		Labels: []string{"small", "small", "small", "large", "large", "large"},
	}
	model, err := clrr.Fit(ctx, train, clrr.Settings{}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	answer, err := model.Predict(ctx, clrr.Data{X: mat.NewDense(2, 2, []float64{1, 1, 8, 8})}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Labels)
	// Output: [small large]
}

// All the samples but one lie on a line.
func ExampleSolve() {
	x := mat.NewDense(6, 2, []float64{1, 2, 2, 4, 3, 6, 4, 8, 5, 10, 1, -1})
	solution, err := clrr.Solve(context.Background(), clrr.Data{X: x}, clrr.Problem{Lambda: 0.3, NoAffine: true}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d, errors %.0f\n", solution.Rank, solution.Score)
	// Output: rank 1, errors [0 0 0 0 0 1]
}

func ExampleImpute() {
	gap := math.NaN()
	table := clrr.Data{X: mat.NewDense(4, 2, []float64{1, gap, 2, 20, gap, 30, 4, 40})}
	filled, err := clrr.Impute(context.Background(), table, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(filled.Clean.RawMatrix().Data)
	// Output: [1 10 2 20 3 30 4 40]
}

func ExampleSeparate() {
	frames := mat.NewDense(6, 8, slices.Repeat([]float64{10, 20, 30, 40, 50, 60, 70, 80}, 6))
	frames.Set(2, 5, 255) // something passes
	parts, err := clrr.Separate(context.Background(), clrr.Data{X: frames}, 0, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d, behind it %.0f, standing out %v\n", parts.Rank, parts.Clean.At(2, 5), parts.StandingOut)
	// Output: rank 1, behind it 60, standing out [0 0 1 0 0 0]
}

// Here the images are rows of a matrix. A folder of them, at any sizes, comes from dataset.Read with KeepImages.
func ExampleDescribe() {
	const side = 32
	stripes := mat.NewDense(2, side*side, nil)
	stripes.Apply(func(image, pixel int, _ float64) float64 { return float64(pixel / (image + 2) % 2 * 255) }, stripes)
	data := clrr.Data{X: stripes, Shape: []int{side, side}}
	features, _, err := clrr.Describe(context.Background(), data, []clrr.Descriptor{clrr.GIST, clrr.LBP}, 0, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(features.Dims())
	// Output: 2 1751
}
