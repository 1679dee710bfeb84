package main

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/format/output"
)

// This file has what impute, separate, recover and features share.

// modelFlags are those of a command that can keep what it learns, or use what it kept.
type modelFlags struct {
	applyFlags
	save, model string
}

func (f *modelFlags) add(c *cobra.Command) {
	f.report.add(c)
	f.addWithoutReport(c)
}

func (f *modelFlags) addWithoutReport(c *cobra.Command) {
	c.Flags().StringVar(&f.save, "save", "", "also save what was learnt, as a model")
	c.Flags().StringVar(&f.model, "model", "", "learn nothing, and pass each sample through a saved model")
	c.MarkFlagsMutuallyExclusive("save", "model")
	f.applyFlags.add(c)
}

// open reads the data, and the model if one was given.
func (a *app) open(ctx context.Context, path string, f *modelFlags) (*clrr.Model, input, error) {
	if f.model != "" {
		return a.load(ctx, []string{f.model, path}, &f.applyFlags)
	}
	in, err := a.read(ctx, path, f.data)
	return nil, in, err
}

// check refuses a model or a report that cannot be written, or that would replace an input or another output.
func (f *modelFlags) check(in input, outputs []string) error {
	if f.save == "" {
		return f.report.check(in.Files, outputs...)
	}
	if isAmong(f.save, outputs) {
		return usagef("--save and an output are both %s; give each its own file", f.save)
	}
	return cmp.Or(output.Check(f.save, in.Files...), f.report.check(in.Files, append(outputs, f.save)...))
}

// keep saves the model if that was asked, and returns the names of all that was written.
func (f *modelFlags) keep(model *clrr.Model, outputs []string) ([]string, error) {
	if f.save == "" {
		return outputs, nil
	}
	return append(outputs, f.save), model.Save(f.save)
}

// companion names a file that goes beside the output.
func companion(path, suffix string) string {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		path = strings.TrimSuffix(path, ".gz")
		path = strings.TrimSuffix(path, filepath.Ext(path))
	}
	return filepath.Clean(path) + suffix
}

// isStream is true of an output that nothing can be put beside, such as a pipe.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || (err == nil && !info.IsDir() && !info.Mode().IsRegular())
}

func withoutBlanks(names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// finish prints a result, unless standard output holds the data. It returns the lines, for a report.
func (a *app) finish(result object, written []string, lines ...string) []string {
	result["files"] = written
	lines = append(lines, "device\t"+result["device"].(string)+", "+a.elapsed(), "wrote\t"+strings.Join(written, ", "))
	if written[0] != "-" {
		a.print(result, lines...)
	}
	return lines
}
