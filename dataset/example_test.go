package dataset_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/dataset"
)

func ExampleRead() {
	set, err := dataset.Read(context.Background(), "testdata/example/plants.csv", dataset.Options{Labels: "species"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(set.Roles)
	fmt.Println(set.Features, mat.Row(nil, 1, set.X))
	fmt.Println(set.CategoryNames, set.Categories)
	fmt.Println(set.Labels)
	// Output:
	// [key number number category answer]
	// [height width] [NaN 2.25]
	// [soil] [[clay sand clay]]
	// [fern moss fern]
}

func ExampleWrite() {
	names := dataset.Array{Name: "plant", Text: []string{"fern", "moss"}}
	sizes := dataset.Array{Numbers: mat.NewDense(2, 2, []float64{30, 12.5, 2, 2.25}), Columns: []string{"height", "width"}}
	if err := dataset.Write(context.Background(), "-", names, sizes); err != nil {
		log.Fatal(err)
	}
	// Output:
	// plant,height,width
	// fern,30,12.5
	// moss,2,2.25
}

// Only the cells whose values changed are written anew.
func ExampleSet_Rewrite() {
	ctx := context.Background()
	set, err := dataset.Read(ctx, "testdata/example/plants.csv", dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	changed := mat.DenseCopyOf(set.X)
	changed.Set(1, 0, 2)

	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(folder, "filled.csv")
	if err := set.Rewrite(ctx, path, changed); err != nil {
		log.Fatal(err)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	if err := os.RemoveAll(folder); err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(text))
	// Output:
	// id;height;width;soil;species
	// 1;30;12,50;clay;fern
	// 2;2;2,25;sand;moss
	// 3;28;11,00;clay;fern
}

func ExampleCheckOutput() {
	err := dataset.CheckOutput("testdata/example/plants.csv", "testdata/example/plants.csv")
	fmt.Println("refused:", err != nil)
	// Output: refused: true
}
