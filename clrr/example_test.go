package clrr_test

import (
	"context"
	"fmt"
	"log"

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

// The samples lie by turns on two lines that cross.
func ExampleCluster() {
	x := mat.NewDense(40, 2, nil)
	for i := range 20 {
		along := float64(i) - 9.5
		x.SetRow(2*i, []float64{along, 2 * along})
		x.SetRow(2*i+1, []float64{along, -along})
	}
	found, err := clrr.Cluster(context.Background(), clrr.Data{X: x}, 2, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(found.Clusters[:10])
	// Output: [0 1 0 1 0 1 0 1 0 1]
}

// stripes returns images as the rows of a matrix. A folder of images, at any sizes, comes from dataset.Read with KeepImages.
func stripes(images int) clrr.Data {
	const side = 32
	x := mat.NewDense(images, side*side, nil)
	x.Apply(func(image, pixel int, _ float64) float64 { return float64(pixel / (image + 2) % 2 * 255) }, x)
	return clrr.Data{X: x, Shape: []int{side, side}}
}

func ExampleDescribe() {
	features, _, err := clrr.Describe(context.Background(), stripes(2), []clrr.Descriptor{clrr.GIST, clrr.LBP}, 0, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(features.Dims())
	// Output: 2 1751
}

// New images must be described by the components that were learnt from the first.
func ExampleModel_Describe() {
	ctx := context.Background()
	const components = 3
	_, model, err := clrr.Describe(ctx, stripes(6), []clrr.Descriptor{clrr.LBP}, components, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	features, err := model.Describe(ctx, stripes(1), clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(features.Dims())
	// Output: 1 3
}
