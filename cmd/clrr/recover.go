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

type recoverFlags struct {
	modelFlags
	reference string
	protocol  protocol
	weights   clrr.Settings
}

func (a *app) recover() *cobra.Command {
	var f recoverFlags
	c := a.command("recover DATA -o OUT", "Repair damaged samples and fill gaps, in the form that they came in",
		"clrr recover photos/ -o repaired/\nclrr recover table.csv -o repaired.csv --save repair.clrr\n"+
			"clrr recover new.csv --model repair.clrr -o new_repaired.csv\nclrr recover damaged.npy -o parts.npz --reference original.npy",
		func(ctx context.Context, args []string) error { return a.runRecover(ctx, args[0], &f) })
	c.Long = c.Short + ".\n\nAn .npz or .mat holds clean, error and score. Beside any other OUT come OUT_error and\n" +
		"OUT_score.csv. For images there is also OUT_sheet.png, and for a table OUT_changes.csv, which\nlists the cells that changed. The weights are for --protocol paper."
	outputFlag(c, &f.output, "a folder for images, or a file", true)
	c.Flags().StringVar(&f.reference, "reference", "", "the undamaged data, to report the PSNR with their range as its peak")
	f.protocol.add(c, "paper is Algorithm 4: plain XZ and E")
	weightFlags(c, &f.weights, "0 without labels; with them, β is 50/n and α is 0.5/n")
	f.add(c)
	return c
}

func (a *app) runRecover(ctx context.Context, path string, f *recoverFlags) error {
	if w := f.weights; !f.protocol.isPaper() && (cmp.Or(w.Lambda, w.Alpha, w.Beta, w.Ridge) != nil || w.Norm != "" || w.NoAffine || w.Neighbors > 0) {
		return usagef("recover chooses its own strength; the weights and the norm are for --protocol paper")
	}
	if f.protocol.isPaper() && cmp.Or(f.save, f.model) != "" {
		return usagef("--protocol paper solves for the samples at hand, and has no model; leave it out to use --save or --model")
	}
	model, in, err := a.open(ctx, path, &f.modelFlags)
	if err != nil {
		return err
	}
	original, err := a.readReference(ctx, f.reference, &in, f.data)
	if err != nil {
		return err
	}
	files := planRecovery(f.output, in, f.protocol.isPaper())
	if err := cmp.Or(files.check(in), f.check(in, files.names())); err != nil {
		return err
	}
	var r *clrr.Recovery
	result, err := a.computeFrom(in, &f.compute, placement.Work(placement.Recover, in.data(), model), func(options clrr.Options) (err error) {
		if f.save != "" {
			if model, err = clrr.FitRepairer(ctx, in.data(), options); err != nil {
				return err
			}
		}
		switch {
		case f.protocol.isPaper():
			r, err = algorithm4(ctx, in.data(), f.weights, options)
		case model != nil:
			r, err = model.Recover(ctx, in.data(), options)
		default:
			r, err = clrr.Recover(ctx, in.data(), options)
		}
		return err
	})
	if err != nil {
		return err
	}
	a.warn(r.Warnings...)
	var changes []change
	if r.Shape != nil { // flat images have too many to list
		files.changes = ""
	} else if !f.protocol.isPaper() {
		changes = changesOf(in, r)
	}
	if err := files.write(ctx, in, r, changes); err != nil {
		return err
	}
	written, err := f.keep(model, files.names())
	if err != nil {
		return err
	}
	lines := append(describeRecovery(in, r, result), describeChanges(changes)...)
	if original != nil {
		result["psnr"], result["input_psnr"] = score.PSNR(r.Clean, original), score.PSNR(in.X, original)
		lines = append(lines, fmt.Sprintf("PSNR\t%.1f dB, from %.1f dB", result["psnr"], result["input_psnr"]))
	}
	lines = a.finish(result, written, lines...)
	if r.Replaced == 0 {
		a.note("no damage was found. To fill gaps and nothing else there is impute, and to take out noise or what moves there is separate")
	}
	return f.report.write(ctx, "Repair of "+path, f.compute.options.Seed, func() []report.Section {
		return []report.Section{
			report.Facts("Result", lines), report.Pictures("The images", in.X, r.Clean, r.Score, in.Shape),
			report.Outliers(r.Score, in.RowNames, math.NaN()),
		}
	})
}

// describeRecovery returns lines for people, and adds the same to the result.
func describeRecovery(in input, r *clrr.Recovery, result object) []string {
	n, d := in.X.Dims()
	result["rank"], result["declined"] = r.Rank, r.Declined
	result["replaced"], result["filled"] = r.Replaced, r.Filled
	lines := []string{fmt.Sprintf("replaced\t%s (%.2f%%), and filled %s, at rank %d",
		counted(r.Replaced, "value"), 100*float64(r.Replaced)/float64(n*d), counted(r.Filled, "gap"), r.Rank)}
	if r.Shape != nil && len(in.Shape) < 2 {
		lines = append(lines, fmt.Sprintf("shape\tthe rows were taken as images of %d×%d×%d", r.Shape[0], r.Shape[1], r.Shape[2]))
	}
	return lines
}

// readReference reads the undamaged data, if there are any, and counts their files among in's.
func (a *app) readReference(ctx context.Context, path string, in *input, options dataset.Options) (mat.Matrix, error) {
	if path == "" {
		return nil, nil
	}
	options.Expect = in.expectation()
	bare := options
	if in.Features == nil { // it may well come without the answers
		bare.Labels, bare.Targets = "", ""
	}
	reference, err := a.read(ctx, path, bare)
	if isHeadless := in.Roles != nil && in.Features == nil; err != nil && isHeadless {
		reference, err = a.read(ctx, path, options)
	}
	if err != nil {
		return nil, err
	}
	n, d := in.X.Dims()
	if rows, cols := reference.X.Dims(); rows != n || cols != d {
		return nil, fmt.Errorf("%s is %d×%d and %s is %d×%d; give the same samples, undamaged", path, rows, cols, in.path, n, d)
	}
	in.Files = append(in.Files, reference.Files...)
	return reference.X, nil
}

func algorithm4(ctx context.Context, data clrr.Data, w clrr.Settings, options clrr.Options) (*clrr.Recovery, error) {
	if n, _ := data.X.Dims(); data.Labels != nil || data.Targets != nil {
		w.Alpha, w.Beta = cmp.Or(w.Alpha, new(0.5/float64(n))), cmp.Or(w.Beta, new(50/float64(n)))
	}
	options.Schedule = clrr.SchedulePaper
	s, err := clrr.Solve(ctx, data, problemOf(w), options)
	if err != nil {
		return nil, err
	}
	n, d := data.X.Dims()
	return &clrr.Recovery{Cleaned: clrr.Cleaned{Clean: host.Clone(s.Clean), Error: host.Clone(s.Error), Score: s.Score}, Rank: s.Rank, Replaced: n * d}, nil
}

// recoveryFiles are the outputs of recover. All but the first may be empty.
type recoveryFiles struct{ clean, errors, scores, sheet, changes string }

func planRecovery(path string, in input, changesAll bool) recoveryFiles {
	files := recoveryFiles{clean: path}
	if isStream(path) {
		return files
	}
	if !holdsSeveral(path) {
		files.errors, files.scores = companion(path, "_error.npy"), companion(path, "_score.csv")
		if in.Features != nil {
			files.errors = companion(path, "_error.csv")
		}
	}
	if bitmap.IsPictureShape(in.Shape) {
		files.sheet = companion(path, "_sheet.png")
	} else if !changesAll {
		files.changes = companion(path, "_changes.csv")
	}
	return files
}

func (f recoveryFiles) names() []string {
	return withoutBlanks(f.clean, f.errors, f.scores, f.sheet, f.changes)
}

func (f recoveryFiles) check(in input) error {
	err := in.CheckRewrite(f.clean)
	for _, name := range f.names()[1:] {
		err = cmp.Or(err, output.Check(name, in.Files...))
	}
	return err
}

func (f recoveryFiles) write(ctx context.Context, in input, r *clrr.Recovery, changes []change) error {
	errs, scores := dataset.Array{Name: "error", Numbers: r.Error, Columns: in.Features}, vector("score", r.Score)
	err := in.Rewrite(ctx, f.clean, r.Clean, errs, scores)
	if err == nil && f.errors != "" {
		err = errors.Join(dataset.Write(ctx, f.errors, errs), dataset.Write(ctx, f.scores, append(in.rowNames(), scores)...))
	}
	if err == nil && f.changes != "" {
		err = writeChanges(ctx, f.changes, changes)
	}
	if err == nil && f.sheet != "" {
		err = output.Write(ctx, f.sheet, func(w io.Writer) error {
			return images.ContactSheet(in.X, r.Clean, r.Score, in.Shape).Encode(w, f.sheet)
		})
	}
	return err
}
