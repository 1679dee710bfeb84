package main

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
)

// This file shows what a repair found.

// describeDamage adds the counts to the result, and a line if any sample had damage.
func (a *app) describeDamage(d clrr.Damage) {
	if d.DamagedShare == nil {
		return
	}
	a.result["repaired"], a.result["too_damaged"] = d.Repaired, d.TooDamaged
	if d.Repaired > 0 {
		a.addLine("repaired\t%d of %s, in which %.1f%% of the values were damaged; %d too damaged to trust",
			d.Repaired, counted(len(d.DamagedShare), "sample"), 100*floats.Sum(d.DamagedShare)/float64(d.Repaired), d.TooDamaged)
	}
}

// maskBeside names the file or the folder for the mask of images. It is empty if the output holds that itself, or nothing can be put beside it.
func maskBeside(path string, in input) string {
	if isStream(path) || holdsSeveral(path) || !bitmap.IsPictureShape(in.Shape) {
		return ""
	}
	return layerBeside(path, "_mask", in)
}

// layerBeside names a further output that has the samples' shape, and is of the same sort as the first.
func layerBeside(path, suffix string, in input) string {
	switch {
	case !in.WritesImages(path):
		return numbersBeside(path, suffix, in)
	case images.IsTIFFName(path):
		return companion(path, suffix+".tif")
	default:
		return companion(path, suffix)
	}
}

func maskArray(in input, mask mat.Matrix) dataset.Array {
	return dataset.Array{Name: "mask", Numbers: mask, Columns: in.Features, Bytes: true}
}

// writeMask writes pictures, or else an array in the samples' shape.
func writeMask(ctx context.Context, path string, in input, mask mat.Matrix) error {
	if in.WritesImages(path) {
		return in.WriteMasks(ctx, path, mask)
	}
	return dataset.Write(ctx, path, in.InShape(maskArray(in, mask)))
}

// partsOf returns the arrays that go with the clean samples into a file that holds several.
func partsOf(in input, c *clrr.Cleaned) []dataset.Array {
	parts := []dataset.Array{{Name: "error", Numbers: c.Error, Columns: in.Features}, vector("score", c.Score)}
	if c.Mask == nil {
		return parts
	}
	return append(parts, maskArray(in, c.Mask), vector("damaged_share", c.DamagedShare))
}
