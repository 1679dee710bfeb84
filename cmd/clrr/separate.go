package main

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func (a *app) separate() *cobra.Command {
	j := &job{app: a}
	var rank int
	c := a.command("separate DATA -o OUT [--rank N]", "Part a background or a signal from what stands out from it",
		"clrr separate traffic.mp4 -o background/\nclrr separate spectra.csv -o denoised.csv\n"+
			"clrr separate cube.npy --transpose -o parts.npz",
		func(ctx context.Context, args []string) error { return j.runSeparate(ctx, args[0], rank) })
	c.Long = c.Short + ".\n\nOUT is the low-rank part, in the form that DATA came in. An .npz or .mat holds clean, error, mask,\n" +
		"components, weights, noise and scale. Beside images come OUT_foreground and OUT_mask, and beside any other\n" +
		"OUT come OUT_error and OUT_mask. Both have OUT_components. For frames there is also OUT_sheet.png."
	a.outputFlag(c, &j.output, "a folder for images, or a file", true)
	c.Flags().Var(count{&rank}, "rank", "the rank of the low-rank part; a still background has 1 (default: chosen)")
	j.addReportFlag(c)
	j.addExtrapolateFlag(c)
	j.addModelFlags(c)
	c.MarkFlagsMutuallyExclusive("rank", "model")
	return c
}

func (j *job) runSeparate(ctx context.Context, path string, rank int) error {
	if err := j.open(ctx, path); err != nil {
		return err
	}
	in := j.in
	if j.model == nil && !j.reading.Transpose && in.mayBeCube() {
		n, _ := in.X.Dims()
		j.note("%s: if the %s array is height×width×bands, add --transpose", path, array.ShapeText(append([]int{n}, in.Shape...)))
	}
	files := planSeparation(j.output, in)
	if err := cmp.Or(files.check(in), j.checkOutputs(files.names()...)); err != nil {
		return err
	}
	separate := withModel(j, withArgument(clrr.Separate, rank), withArgument(clrr.FitSeparator, rank), (*clrr.Model).Separate)
	s, err := perform(ctx, j, placement.Work(placement.Separate, in.data(), j.model), separate)
	if err != nil {
		return err
	}
	j.warn(s.Warnings...)
	if err := j.noting(in.Set, func() error { return files.write(ctx, in, s, j.progress.show) }); err != nil {
		return err
	}
	j.describeSeparated(s)
	if err := j.finish(ctx, files.names()...); err != nil {
		return err
	}
	return j.writeReport(ctx, "Separation of "+path, func() []report.Section {
		return []report.Section{report.Frames(in.X, s, in.Shape), report.Components(s, in.Shape)}
	})
}

// mayBeCube is true of an array whose first two sides are more like a picture's than its last two, unless the reader has said so.
func (in input) mayBeCube() bool {
	const mostChannels, widescreen = 4, 1.8
	isArray := in.Format != "images" && in.Format != "video" && in.RowNames == nil
	wasSaid := slices.ContainsFunc(in.Notes, func(note string) bool { return strings.Contains(note, "‹Transpose›") })
	if len(in.Shape) != 2 || !isArray || wasSaid || in.Shape[1] <= mostChannels {
		return false
	}
	n, _ := in.X.Dims()
	aspect := func(a, b int) float64 { return float64(max(a, b)) / float64(min(a, b)) }
	isLandscape := in.Shape[0] <= in.Shape[1] && aspect(in.Shape[0], in.Shape[1]) < widescreen
	return !isLandscape && aspect(n, in.Shape[0]) < aspect(in.Shape[0], in.Shape[1])
}

func (a *app) describeSeparated(s *clrr.Separated) {
	total := host.Sum(s.StandingOut)
	noise := slices.Sorted(slices.Values(s.Noise))[len(s.Noise)/2]
	share := float64(total) / float64(len(s.StandingOut)) / float64(len(s.Noise))
	a.result["rank"], a.result["masked"], a.result["threshold"], a.result["noise"] = s.Rank, total, s.Threshold, noise
	a.addLine("rank\t%d, with noise of %.3g in the median column", s.Rank, noise)
	a.addLine("standing out\t%s (%.2f%%), by over %.2g times the noise", counted(total, "value"), 100*share, s.Threshold)
}

// separationFiles are the outputs of separate. All but the first may be empty.
type separationFiles struct{ clean, errors, foreground, mask, components, sheet string }

func planSeparation(path string, in input) separationFiles {
	files := separationFiles{clean: path}
	if isStream(path) {
		return files
	}
	if bitmap.IsPictureShape(in.Shape) {
		files.sheet = companion(path, "_sheet.png")
	}
	if holdsSeveral(path) {
		return files
	}
	files.components, files.mask = numbersBeside(path, "_components", in), layerBeside(path, "_mask", in)
	if in.WritesImages(path) {
		files.foreground = layerBeside(path, "_foreground", in)
	} else {
		files.errors = layerBeside(path, "_error", in)
	}
	return files
}

func (f separationFiles) names() []string {
	return withoutBlanks(f.clean, f.errors, f.foreground, f.mask, f.components, f.sheet)
}

// check is for those that take the input's form.
func (f separationFiles) check(in input) error {
	if f.foreground == "" {
		return in.CheckRewrite(f.clean)
	}
	return cmp.Or(in.CheckRewrite(f.clean), in.CheckRewrite(f.foreground), in.CheckRewrite(f.mask))
}

func (f separationFiles) write(ctx context.Context, in input, s *clrr.Separated, progress func(clrr.Progress)) error {
	_, isSingle := in.X.(*host.Float32) // as pixels are, whose parts would otherwise take longer to write than to find
	clean := dataset.Array{Name: "clean", Numbers: s.Clean, Single: isSingle}
	errs := dataset.Array{Name: "error", Numbers: s.Error, Columns: in.Features, Single: isSingle}
	components := dataset.Array{Name: "components", Numbers: s.Components, Columns: in.Features}
	weights := dataset.Array{Name: "weights", Numbers: s.Weights}
	writers := map[string]func() error{
		f.clean: func() error {
			noise, scale := vector("noise", s.Noise), vector("scale", s.Scales)
			return in.Rewrite(ctx, f.clean, s.Clean, clean, errs, maskArray(in, s.Mask), components, weights, noise, scale)
		},
		f.errors:     func() error { return dataset.Write(ctx, f.errors, in.InShape(errs)) },
		f.foreground: func() error { return in.Rewrite(ctx, f.foreground, foreground(in, s.Mask)) },
		f.mask:       func() error { return writeMask(ctx, f.mask, in, s.Mask) },
		f.components: func() error { return dataset.Write(ctx, f.components, components) },
		f.sheet: func() error {
			sheet := report.SeparationSheet(in.X, s, in.Shape)
			return output.Write(ctx, f.sheet, func(w io.Writer) error { return sheet.Encode(w, f.sheet) })
		},
	}
	names := f.names()
	for done, name := range names {
		progress(clrr.Progress{Stage: "writing", Done: float64(done) / float64(len(names))})
		if err := writers[name](); err != nil {
			return err
		}
	}
	return nil
}

// foreground is the frames where a pixel stands out in any channel, and black elsewhere.
func foreground(in input, mask mat.Matrix) mat.Matrix {
	n, d := in.X.Dims()
	channels, marks := d/in.Shape[0]/in.Shape[1], make([]float64, d)
	return &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		host.ReadRow(dst, in.X, i)
		host.ReadRow(marks, mask, i)
		for at := 0; at < d; at += channels {
			if floats.Max(marks[at:at+channels]) == 0 {
				clear(dst[at : at+channels])
			}
		}
	}}
}
