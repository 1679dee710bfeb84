package clrr_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
)

// sizes returns a classifier that tells small samples from large ones.
func sizes() *clrr.Model {
	train := clrr.Data{
		X:      mat.NewDense(6, 2, []float64{1, 2, 2, 1, 2, 2, 8, 9, 9, 8, 9, 9}),
		Labels: []string{"small", "small", "small", "large", "large", "large"},
	}
	model, err := clrr.Fit(context.Background(), train, clrr.Settings{}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return model
}

func ExampleModel_Predict() {
	samples := clrr.Data{X: mat.NewDense(2, 2, []float64{1, math.NaN(), 8, 8})} // a gap is no obstacle
	answer, err := sizes().Predict(context.Background(), samples, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Labels)
	// Output: [small large]
}

// A model that was fitted without labels tells outliers.
func ExampleModel_Predict_outliers() {
	ctx := context.Background()
	model, err := clrr.Fit(ctx, clrr.Data{X: gauges()}, clrr.Settings{}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	readings := mat.NewDense(2, 4, []float64{
		15, 30, 45, 60,
		11, 38, 45, 60, // each is a usual value, but they do not belong together
	})
	answer, err := model.Predict(ctx, clrr.Data{X: readings}, clrr.Options{FalseAlarms: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Outlier)
	// Output: [false true]
}

func ExampleModel_Evaluate() {
	test := clrr.Data{
		X:      mat.NewDense(4, 2, []float64{1, 1, 2, 3, 9, 7, 8, 8}),
		Labels: []string{"small", "small", "large", "small"}, // the last is wrong
	}
	result, err := sizes().Evaluate(context.Background(), test, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.ErrorRate, result.Classes, result.Confusion)
	// Output: 0.25 [large small] [[1 0] [1 2]]
}

func ExampleModel_Transform() {
	ctx := context.Background()
	model, err := clrr.Fit(ctx, clrr.Data{X: gauges()}, clrr.Settings{Norm: clrr.L1}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	cleaned, err := model.Transform(ctx, clrr.Data{X: mat.NewDense(1, 4, []float64{15, 99, 45, 60})}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", cleaned.Clean.RawRowView(0))
	// Output: [15 30 45 60]
}

func ExampleModel_Info() {
	info := sizes().Info()
	fmt.Println(info.Task, info.Classes, info.Samples, info.Chosen.Error)
	// Output: classification [large small] 6 0
}

func ExampleModel_Save() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "sizes.clrr")
	if err := sizes().Save(path); err != nil {
		log.Fatal(err)
	}
	model, err := clrr.Load(path)
	if err != nil {
		log.Fatal(err)
	}
	if err := os.RemoveAll(folder); err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Info().Classes)
	// Output: [large small]
}

// This model was saved in the first format. Every later release opens it.
func ExampleLoad() {
	model, err := clrr.Load("testdata/v1/plain-svm.clrr")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Info().Task, model.Info().Settings.Classifier)
	// Output: classification svm
}

func ExampleModel_WriteTo() {
	var file bytes.Buffer
	if _, err := sizes().WriteTo(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q\n", file.Next(8))
	// Output: "CLRR\x00MDL"
}

func ExampleReadModel() {
	var file bytes.Buffer
	if _, err := sizes().WriteTo(&file); err != nil {
		log.Fatal(err)
	}
	model, err := clrr.ReadModel(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Info().Classes)
	// Output: [large small]
}
