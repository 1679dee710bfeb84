package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func (a *app) features() *cobra.Command {
	j := &job{app: a}
	c := a.command("features IMAGES -o FILE", "Describe images of any size by GIST, LBP, dense HOG or dense SIFT",
		"clrr features photos/ --descriptor gist -o gist.npz\n"+
			"clrr features train/ --descriptor sift --pca 2000 -o train.npz --save sift.clrr\n"+
			"clrr features test/ --model sift.clrr -o test.npz",
		j.runFeatures)
	c.Long = c.Short + ".\n\nThe codebooks of HOG and SIFT, and any principal components, are learnt from IMAGES. Features from two\n" +
		"runs are comparable only if the second takes --model. To classify images, give fit --descriptor instead."
	a.outputFlag(c, &j.output, "an .npz or .mat for X, y and name; a table; or a .npy for X alone", true)
	addFlag(c, descriptors{&j.settings.Descriptors}, "descriptor", descriptorUsage)
	c.Flags().Var(count{&j.settings.Components}, "pca", "reduce each descriptor to so many principal components")
	j.addModelFlags(c)
	c.MarkFlagsOneRequired("descriptor", "model")
	c.MarkFlagsMutuallyExclusive("descriptor", "model")
	c.MarkFlagsMutuallyExclusive("pca", "model")
	return c
}

func (j *job) runFeatures(ctx context.Context, args []string) error {
	j.reading.KeepImages = true
	if err := j.open(ctx, args[0]); err != nil {
		return err
	}
	if err := cmp.Or(dataset.CheckOutput(j.output, j.in.Files...), j.checkOutputs(j.output)); err != nil {
		return err
	}
	defer spareMemory(j.in, j.settings.Descriptors)()
	work := placement.Work(placement.Describe(len(j.settings.Descriptors)), j.in.data(), j.model)
	x, err := perform(ctx, j, work, func(ctx context.Context, data clrr.Data, options clrr.Options) (x mat.Matrix, err error) {
		if j.modelPath != "" {
			return j.model.Describe(ctx, data, options)
		}
		x, j.model, err = clrr.Describe(ctx, data, j.settings.Descriptors, j.settings.Components, options)
		return x, err
	})
	if err != nil {
		return err
	}
	j.progress.clear()
	info := j.model.Info()
	if j.modelPath == "" {
		j.warn(info.Warnings...)
	}
	if err := dataset.Write(ctx, j.output, j.in.featureArrays(x, j.output)...); err != nil {
		return err
	}
	n, d := x.Dims()
	j.result["samples"], j.result["features"], j.result["descriptors"] = n, d, info.Settings.Descriptors
	j.addLine("described\t%s by %s of %s", counted(n, "image"), counted(d, "feature"), descriptors{&info.Settings.Descriptors})
	return j.finish(ctx, j.output)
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
