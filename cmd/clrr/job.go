package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// job is a command's work on one input.
type job struct {
	*app

	// These are the flags that several commands share. None offers them all.
	output, reportPath, savePath, modelPath string
	reference, protocol, replace            string
	falseAlarms, interval                   *float64
	angles                                  []string
	settings                                clrr.Settings
	reading                                 dataset.Options
	compute                                 computeFlags

	in    input
	model *clrr.Model // that was loaded or learnt, if any
}

func (j *job) addFlags(c *cobra.Command) {
	j.compute.add(c)
	dataFlags(c, &j.reading)
}

// addModelFlags is for a command that can keep what it learns, or use what it kept.
func (j *job) addModelFlags(c *cobra.Command) {
	c.Flags().StringVar(&j.savePath, "save", "", "also save what was learnt, as a model")
	c.Flags().StringVar(&j.modelPath, "model", "", "learn nothing, and pass each sample through a saved model")
	c.MarkFlagsMutuallyExclusive("save", "model")
	j.addFlags(c)
}

// addExtrapolateFlag is for a command that can pass samples through a saved model.
func (j *job) addExtrapolateFlag(c *cobra.Command) {
	c.Flags().BoolVar(&j.compute.options.Extrapolate, "extrapolate", false, "take data in which a column is mostly far from the model's range")
}

func (j *job) addIntervalFlag(c *cobra.Command, usage string) {
	c.Flags().Var(number{&j.interval, true}, "interval", usage)
}

func (j *job) addProtocolFlag(c *cobra.Command, usage string) {
	choiceFlag(c, &j.protocol, "protocol", usage, "default", "paper")
}

func (j *job) isPaper() bool { return j.protocol == "paper" }

// open reads the data, and the model if --model names one.
func (j *job) open(ctx context.Context, path string) (err error) {
	if j.modelPath != "" {
		return j.load(ctx, j.modelPath, path)
	}
	j.in, err = j.readShard(ctx, path, j.reading)
	return err
}

// load reads a model, and then data as the model expects them.
func (j *job) load(ctx context.Context, modelPath, path string) (err error) {
	if j.model, err = clrr.Load(modelPath); err != nil {
		return err
	}
	info := j.model.Info()
	wantsCalibration := (j.compute.options.Probabilities && info.Task == clrr.Classification) || (j.interval != nil && info.Task == clrr.Regression)
	if wantsCalibration && !j.model.IsCalibrated() {
		return fmt.Errorf("%s: %w", modelPath, clrr.ErrNotCalibrated)
	}
	j.reading.Expect = dataset.Expect{
		Width: info.Width + len(info.EmptyColumns), Features: info.Features, Categories: info.CategoryNames, Roles: info.Roles,
		Labels: info.LabelName, Targets: info.TargetNames,
		Classes: info.Task == clrr.Classification, RealTargets: info.Task == clrr.Regression,
		Missing: info.Missing, Values: slices.Concat(append(j.model.CategoryValues(), info.Classes)...),
		StoredPixels: info.StoredPixels,
	}
	if len(info.Settings.Descriptors) > 0 {
		if !slices.Contains(takeDescriptors, j.running) {
			return fmt.Errorf("%s works on descriptors, and %s on the samples themselves; "+
				"give a model from %[2]s --save", modelPath, j.running)
		}
		j.reading.KeepImages = true
	}
	if j.in, err = j.read(ctx, path, j.reading); err == nil {
		j.in.Files = append(j.in.Files, modelPath)
	}
	return err
}

// task is the form of the library's entry points.
type task[T any] = func(context.Context, clrr.Data, clrr.Options) (T, error)

// withArgument makes a task of an entry point that takes one more argument.
func withArgument[A, T any](do func(context.Context, clrr.Data, A, clrr.Options) (T, error), argument A) task[T] {
	return func(ctx context.Context, data clrr.Data, options clrr.Options) (T, error) {
		return do(ctx, data, argument, options)
	}
}

// perform runs a task on the job's input, on the chosen device. Its error names the file.
func perform[T any](ctx context.Context, j *job, work placement.Cost, do task[T]) (outcome T, err error) {
	j.compute.options.Interval = host.ValueOr(j.interval, 0)
	err = j.onDevice(&j.compute, work, func(options clrr.Options) (err error) {
		j.result["device"] = options.Device.Name()
		outcome, err = do(ctx, j.in.data(), options)
		return j.in.explain(err)
	})
	return outcome, err
}

// withModel returns the task that applies the model of --model, or one that it fits for --save. Given neither, it is direct.
func withModel[T any](j *job, direct task[T], fit task[*clrr.Model],
	apply func(*clrr.Model, context.Context, clrr.Data, clrr.Options) (T, error),
) task[T] {
	if j.modelPath == "" && j.savePath == "" {
		return direct
	}
	return func(ctx context.Context, data clrr.Data, options clrr.Options) (outcome T, err error) {
		if j.savePath != "" {
			if j.model, err = fit(ctx, data, options); err != nil {
				return outcome, err
			}
		}
		return apply(j.model, ctx, data, options)
	}
}

// finish saves the model if that was asked. It then prints the result, unless standard output holds the data.
func (j *job) finish(ctx context.Context, written ...string) error {
	if j.savePath != "" {
		if err := saveModel(ctx, j.savePath, j.model); err != nil {
			return err
		}
		written = append(written, j.savePath)
	}
	j.result["files"] = written
	j.addLine("device\t%s, %s", j.result["device"], j.elapsed())
	j.addLine("wrote\t%s", strings.Join(written, ", "))
	if written[0] != "-" {
		j.print()
	}
	return nil
}

// companion names a file that goes beside the output.
func companion(path, suffix string) string {
	if !isFolder(path) {
		path = strings.TrimSuffix(path, ".gz")
		path = strings.TrimSuffix(path, filepath.Ext(path))
	}
	return filepath.Clean(path) + suffix
}

// numbersBeside names a file for a number in each cell: a table if the columns have names, and else an array.
func numbersBeside(path, suffix string, in input) string {
	if in.Features != nil {
		return companion(path, suffix+".csv")
	}
	return companion(path, suffix+".npy")
}

// isStream is true of an output that nothing can be put beside, such as a pipe.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || (err == nil && !info.IsDir() && !info.Mode().IsRegular())
}

func withoutBlanks(names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}
