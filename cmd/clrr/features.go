package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

type featuresFlags struct {
	modelFlags
	descriptors []clrr.Descriptor
	components  int
}

func (a *app) features() *cobra.Command {
	var f featuresFlags
	c := a.command("features IMAGES -o FILE", "Describe images of any size by GIST, LBP, dense HOG or dense SIFT",
		"clrr features photos/ --descriptor gist -o gist.npz\n"+
			"clrr features train/ --descriptor sift --pca 2000 -o train.npz --save sift.clrr\n"+
			"clrr features test/ --model sift.clrr -o test.npz",
		func(ctx context.Context, args []string) error { return a.runFeatures(ctx, args[0], &f) })
	c.Long = c.Short + ".\n\nThe codebooks of HOG and SIFT, and any principal components, are learnt from IMAGES. Features from two\n" +
		"runs are comparable only if the second takes --model. To classify images, give fit --descriptor instead."
	outputFlag(c, &f.output, "an .npz or .mat for X, y and name; a table; or a .npy for X alone", true)
	addFlag(c, descriptors{&f.descriptors}, "descriptor", descriptorUsage)
	c.Flags().Var(count{&f.components}, "pca", "reduce each descriptor to so many principal components")
	f.addWithoutReport(c)
	c.MarkFlagsOneRequired("descriptor", "model")
	c.MarkFlagsMutuallyExclusive("descriptor", "model")
	c.MarkFlagsMutuallyExclusive("pca", "model")
	return c
}

func (a *app) runFeatures(ctx context.Context, path string, f *featuresFlags) error {
	f.data.KeepImages = true
	model, in, err := a.open(ctx, path, &f.modelFlags)
	if err != nil {
		return err
	}
	if err := cmp.Or(dataset.CheckOutput(f.output, in.Files...), f.check(in, []string{f.output})); err != nil {
		return err
	}
	defer spareMemory(in, f.descriptors)()
	var x mat.Matrix
	work := placement.Work(placement.Describe*placement.Job(len(f.descriptors)), in.data(), model)
	result, err := a.computeFrom(in, &f.compute, work, func(options clrr.Options) (err error) {
		if f.model != "" {
			x, err = model.Describe(ctx, in.data(), options)
		} else {
			x, model, err = clrr.Describe(ctx, in.data(), f.descriptors, f.components, options)
		}
		return err
	})
	if err != nil {
		return err
	}
	a.progress.clear()
	if f.model == "" {
		a.warn(model.Info().Warnings...)
	}
	if err := dataset.Write(ctx, f.output, in.featureArrays(x, f.output)...); err != nil {
		return err
	}
	written, err := f.keep(model, []string{f.output})
	if err != nil {
		return err
	}
	n, d := x.Dims()
	names := model.Info().Settings.Descriptors
	result["samples"], result["features"], result["descriptors"] = n, d, names
	a.finish(result, written, fmt.Sprintf("described\t%s by %s of %s", counted(n, "image"), counted(d, "feature"), descriptors{&names}))
	return nil
}

// featureArrays have the names under which every command finds the samples and their answers again.
func (in input) featureArrays(x mat.Matrix, path string) []dataset.Array {
	features := dataset.Array{Name: "X", Numbers: x, Single: true}
	if holdsOne(path) {
		return []dataset.Array{features}
	}
	arrays := append(in.rowNames(), features)
	targets := dataset.Array{Name: "y", Numbers: in.Targets}
	if len(in.TargetNames) > 1 {
		targets.Columns = in.TargetNames
	}
	if in.Labels != nil {
		numbers := labels.AsNumbers(in.Labels, labels.Classes(in.Labels))
		arrays = append(arrays, dataset.Array{Name: "y", Text: in.Labels, Numbers: numbers, Shape: []int{len(in.Labels)}})
		targets.Name = "targets"
	}
	if in.Targets != nil {
		arrays = append(arrays, targets)
	}
	return arrays
}
