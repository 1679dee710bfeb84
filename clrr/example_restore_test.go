package clrr_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
)

// gauges returns readings of four gauges, which show 1, 2, 3 and 4 times a load of 10 to 20, with a little noise.
func gauges() *mat.Dense {
	const n = 300
	random := rand.New(rand.NewPCG(1, 1))
	readings := mat.NewDense(n, 4, nil)
	for i := range n {
		load := 10 + 10*random.Float64()
		for j := range 4 {
			readings.Set(i, j, float64(j+1)*load+0.05*random.NormFloat64())
		}
	}
	return readings
}

// stillScene returns six frames of eight pixels, in which nothing moves.
func stillScene() *mat.Dense {
	return mat.NewDense(6, 8, slices.Repeat([]float64{10, 20, 30, 40, 50, 60, 70, 80}, 6))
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

func ExampleFitImputer() {
	model, err := clrr.FitImputer(context.Background(), clrr.Data{X: gauges()}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("It misses hidden values by %.2f deviations.\n", model.Info().Imputer.Error)
	// Output: It misses hidden values by 0.01 deviations.
}

func ExampleModel_Impute() {
	ctx := context.Background()
	model, err := clrr.FitImputer(ctx, clrr.Data{X: gauges()}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	gap := math.NaN()
	filled, err := model.Impute(ctx, clrr.Data{X: mat.NewDense(1, 4, []float64{gap, gap, 36, 48})}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", filled.Clean.RawRowView(0))
	// Output: [12 24 36 48]
}

func ExampleRecover() {
	readings := gauges()
	readings.SetRow(7, []float64{15, 300, 45, 60}) // a slipped decimal point
	repaired, err := clrr.Recover(context.Background(), clrr.Data{X: readings}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d replaced: %.0f\n", repaired.Replaced, repaired.Clean.RawRowView(7))
	// Output: 1 replaced: [15 30 45 60]
}

func ExampleFitRepairer() {
	model, err := clrr.FitRepairer(context.Background(), clrr.Data{X: gauges()}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Info().Task, model.Info().Width)
	// Output: repair 4
}

func ExampleModel_Recover() {
	ctx := context.Background()
	model, err := clrr.FitRepairer(ctx, clrr.Data{X: gauges()}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	repaired, err := model.Recover(ctx, clrr.Data{X: mat.NewDense(1, 4, []float64{12, 24, 360, 48})}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", repaired.Clean.RawRowView(0))
	// Output: [12 24 36 48]
}

func ExampleSeparate() {
	frames := stillScene()
	frames.Set(2, 5, 255) // something passes
	parts, err := clrr.Separate(context.Background(), clrr.Data{X: frames}, 0, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rank %d, behind it %.0f, standing out %v\n", parts.Rank, parts.Clean.At(2, 5), parts.StandingOut)
	// Output: rank 1, behind it 60, standing out [0 0 1 0 0 0]
}

func ExampleFitSeparator() {
	const rank = 0 // to have it chosen
	model, err := clrr.FitSeparator(context.Background(), clrr.Data{X: stillScene()}, rank, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("rank", model.Info().Summary.Rank)
	// Output: rank 1
}

func ExampleModel_Separate() {
	ctx := context.Background()
	model, err := clrr.FitSeparator(ctx, clrr.Data{X: stillScene()}, 1, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	later := mat.NewDense(1, 8, []float64{10, 20, 255, 40, 50, 60, 70, 80})
	parts, err := model.Separate(ctx, clrr.Data{X: later}, clrr.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 0, parts.Mask))
	// Output: [0 0 1 0 0 0 0 0]
}
