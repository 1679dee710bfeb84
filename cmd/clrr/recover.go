package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/score"
)

func (a *app) recover() *cobra.Command {
	j := &job{app: a}
	c := a.command("recover DATA -o OUT", "Repair damaged samples and fill gaps, in the form that they came in",
		"clrr recover photos/ -o repaired/\nclrr recover table.csv -o repaired.csv --save repair.clrr\n"+
			"clrr recover new.csv --model repair.clrr -o new_repaired.csv\nclrr recover damaged.npy -o parts.npz --reference original.npy",
		j.runRecover)
	c.Long = c.Short + ".\n\nAn .npz or .mat holds clean, error and score. Beside any other OUT come OUT_error and\n" +
		"OUT_score.csv. For images there is also OUT_sheet.png, and for a table OUT_changes.csv, which\n" +
		"lists the cells that changed and why, and OUT_suspects.csv, with the odd cells that stayed.\nThe weights are for --protocol paper."
	a.outputFlag(c, &j.output, "a folder for images, or a file", true)
	c.Flags().StringVar(&j.reference, "reference", "", "the undamaged data, to report the PSNR with their range as its peak")
	choiceFlag(c, &j.replace, "replace", "suspects also replaces a table's odd cells for which no cause can be named (default damage)", "damage", "suspects")
	j.addProtocolFlag(c, "paper is Algorithm 4: plain XZ and E")
	weightFlags(c, &j.settings, "0 without labels; with them, β is 50/n and α is 0.5/n")
	j.addReportFlag(c)
	j.addExtrapolateFlag(c)
	j.addModelFlags(c)
	return c
}

func (j *job) runRecover(ctx context.Context, args []string) error {
	if w := j.settings; !j.isPaper() && (cmp.Or(w.Lambda, w.Alpha, w.Beta, w.Ridge) != nil || w.Norm != "" || w.NoAffine || w.Neighbors > 0) {
		return usagef("recover chooses its own strength; the weights and the norm are for --protocol paper")
	}
	if j.isPaper() && cmp.Or(j.savePath, j.modelPath) != "" {
		return usagef("--protocol paper solves for the samples at hand, and has no model; leave it out to use --save or --model")
	}
	if err := j.open(ctx, args[0]); err != nil {
		return err
	}
	in := j.in
	original, err := j.readReference(ctx)
	if err != nil {
		return err
	}
	files := planRecovery(j.output, in, j.isPaper())
	if err := cmp.Or(in.CheckRewrite(files.clean), j.checkOutputs(files.names()...)); err != nil {
		return err
	}
	j.compute.options.ReplaceSuspects = j.replace == "suspects"
	repair := withModel(j, clrr.Recover, clrr.FitRepairer, (*clrr.Model).Recover)
	if j.isPaper() {
		repair = withArgument(algorithm4, j.settings)
	}
	r, err := perform(ctx, j, placement.Work(placement.Recover, in.data(), j.model), repair)
	if err != nil {
		return err
	}
	j.warn(r.Warnings...)
	if r.Shape != nil { // flat images have too many to list
		files.changes, files.suspects = "", ""
	}
	if err := j.noting(in.Set, func() error { return files.write(ctx, in, r) }); err != nil {
		return err
	}
	j.describeRecovery(r, original)
	if err := j.finish(ctx, files.names()...); err != nil {
		return err
	}
	if r.Replaced == 0 && len(r.Suspects) == 0 {
		j.note("no damage was found. To fill gaps and nothing else there is impute, and to take out noise or what moves there is separate")
	}
	return j.writeReport(ctx, "Repair of "+in.path, func() []report.Section {
		return []report.Section{report.Pictures("The images", in.X, r.Clean, r.Score, in.Shape), report.Outliers(r.Score, in.RowNames, math.NaN())}
	})
}

func (j *job) describeRecovery(r *clrr.Recovery, original mat.Matrix) {
	n, d := j.in.X.Dims()
	j.result["rank"], j.result["declined"] = r.Rank, r.Declined
	j.result["replaced"], j.result["filled"], j.result["suspects"] = r.Replaced, r.Filled, len(r.Suspects)
	j.addLine("replaced\t%s (%.2f%%), and filled %s, at rank %d",
		counted(r.Replaced, "value"), 100*float64(r.Replaced)/float64(n*d), counted(r.Filled, "gap"), r.Rank)
	if r.Shape != nil && len(j.in.Shape) < 2 {
		j.addLine("shape\tthe rows were taken as images of %d×%d×%d", r.Shape[0], r.Shape[1], r.Shape[2])
	}
	if r.Shape != nil {
		j.describeDamage(r.Damage)
	}
	j.describeChanges(r.Changes)
	if len(r.Suspects) > 0 {
		j.addLine("suspects\t%s stayed, since no cause could be named; --replace suspects replaces such cells too", counted(len(r.Suspects), "odd value"))
	}
	if original != nil {
		j.result["psnr"], j.result["input_psnr"] = score.PSNR(r.Clean, original), score.PSNR(j.in.X, original)
		j.addLine("PSNR\t%.1f dB, from %.1f dB", j.result["psnr"], j.result["input_psnr"])
	}
}

// readReference reads the undamaged data, if there are any, and counts their files among the input's.
func (j *job) readReference(ctx context.Context) (mat.Matrix, error) {
	if j.reference == "" {
		return nil, nil
	}
	in, options := j.in, j.reading
	options.Expect = in.expectation()
	bare := options
	if in.Features == nil { // it may well come without the answers
		bare.Labels, bare.Targets = "", ""
	}
	reference, err := j.read(ctx, j.reference, bare)
	if isHeadless := in.Roles != nil && in.Features == nil; err != nil && isHeadless {
		reference, err = j.read(ctx, j.reference, options)
	}
	if err != nil {
		return nil, err
	}
	n, d := in.X.Dims()
	if rows, cols := reference.X.Dims(); rows != n || cols != d {
		return nil, fmt.Errorf("%s is %d×%d and %s is %d×%d; give the same samples, undamaged", j.reference, rows, cols, in.path, n, d)
	}
	in.Files = append(in.Files, reference.Files...)
	return reference.X, nil
}

func algorithm4(ctx context.Context, data clrr.Data, w clrr.Settings, options clrr.Options) (*clrr.Recovery, error) {
	n, d := data.X.Dims()
	if data.Labels != nil || data.Targets != nil {
		w.Alpha, w.Beta = cmp.Or(w.Alpha, new(0.5/float64(n))), cmp.Or(w.Beta, new(50/float64(n)))
	}
	options.Schedule = clrr.SchedulePaper
	s, err := clrr.Solve(ctx, data, problemOf(w), options)
	if err != nil {
		return nil, err
	}
	return &clrr.Recovery{Cleaned: clrr.Cleaned{Clean: host.Clone(s.Clean), Error: host.Clone(s.Error), Score: s.Score}, Rank: s.Rank, Replaced: n * d}, nil
}

// recoveryFiles are the outputs of recover. All but the first may be empty.
type recoveryFiles struct{ clean, errors, mask, scores, sheet, changes, suspects string }

func planRecovery(path string, in input, changesAll bool) recoveryFiles {
	files := recoveryFiles{clean: path}
	if isStream(path) {
		return files
	}
	if !holdsSeveral(path) {
		files.errors, files.scores = numbersBeside(path, "_error", in), companion(path, "_score.csv")
	}
	if !changesAll {
		files.mask = maskBeside(path, in)
	}
	if bitmap.IsPictureShape(in.Shape) {
		files.sheet = companion(path, "_sheet.png")
	} else if !changesAll {
		files.changes, files.suspects = companion(path, "_changes.csv"), companion(path, "_suspects.csv")
	}
	return files
}

func (f recoveryFiles) names() []string {
	return withoutBlanks(f.clean, f.errors, f.mask, f.scores, f.sheet, f.changes, f.suspects)
}

func (f recoveryFiles) write(ctx context.Context, in input, r *clrr.Recovery) error {
	parts := partsOf(in, &r.Cleaned)
	err := in.Rewrite(ctx, f.clean, r.Clean, parts...)
	if errs, scores := parts[0], parts[1]; err == nil && f.errors != "" {
		err = errors.Join(dataset.Write(ctx, f.errors, errs), dataset.Write(ctx, f.scores, append(in.rowNames(), scores)...))
	}
	if err == nil && f.mask != "" {
		err = writeMask(ctx, f.mask, in, r.Mask)
	}
	if err == nil && f.changes != "" {
		err = errors.Join(writeChanges(ctx, f.changes, in, r.Changes), writeChanges(ctx, f.suspects, in, r.Suspects))
	}
	if err == nil && f.sheet != "" {
		err = output.Write(ctx, f.sheet, func(w io.Writer) error {
			return images.ContactSheet(in.X, r.Clean, r.Score, in.Shape).Encode(w, f.sheet)
		})
	}
	return err
}
