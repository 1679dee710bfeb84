package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/output"
)

// A command replaces its own earlier results, and nothing else unless it is forced. It never replaces an input.

// checkOutputs refuses, before any work is done, files that cannot be written or that would destroy something.
// It adds the model and the report, if those were asked for. The caller has checked that the formats suit.
func (j *job) checkOutputs(paths ...string) error {
	if !j.writes() {
		return nil
	}
	if j.savePath == "-" || j.reportPath == "-" {
		return usagef("a model or a report cannot go to standard output; give the name of a file")
	}
	paths = withoutBlanks(paths...)
	results := len(paths)
	paths = slices.Concat(paths, withoutBlanks(j.savePath, j.reportPath))
	for at, path := range paths {
		if slices.ContainsFunc(paths[:at], func(other string) bool { return isSamePlace(path, other) }) {
			return usagef("two of the outputs are both %s; give each its own file", path)
		}
		var err error
		switch {
		case path == "-":
		case at < results && isFolder(path):
			err = j.checkFolder(path)
		default:
			err = cmp.Or(dataset.CheckFile(filepath.Clean(path), j.in.Files...), j.checkReplaceable(path))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func isSamePlace(a, b string) bool {
	a, _ = filepath.Abs(a) // without a working folder, nothing can be written anyway
	b, _ = filepath.Abs(b)
	return a == b
}

func (a *app) checkReplaceable(path string) error {
	info, err := os.Stat(path)
	switch {
	case a.force || err != nil || !info.Mode().IsRegular():
		return nil
	case info.Mode().Perm()&0o222 == 0:
		return fmt.Errorf("%s is read-only; choose another name, or give --force to replace it", path)
	case info.Size() == 0 || output.IsBy(info, a.running) || a.isOwnModel(path):
		return nil
	}
	return fmt.Errorf("%s exists, and is not as clrr %s left it; choose another name, or give --force to replace it", path, a.running)
}

// isOwnModel goes by the content, and so also knows a model that has been copied, or that an earlier release saved.
func (a *app) isOwnModel(path string) bool {
	model, err := clrr.Load(path)
	if err != nil {
		return false
	}
	savers := map[clrr.Task]string{clrr.Imputation: "impute", clrr.Repair: "recover", clrr.Separation: "separate", clrr.Description: "features"}
	return cmp.Or(savers[model.Info().Task], "fit") == a.running
}

// checkFolder also refuses images that would stay, and pass for results.
func (j *job) checkFolder(folder string) error {
	if j.force {
		return nil
	}
	isWritten := j.in.ImageNames()
	return fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(folder, name)
		isHidden := name != "." && strings.HasPrefix(filepath.Base(name), ".")
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", folder, err)
		case isHidden && entry.IsDir():
			return fs.SkipDir
		case entry.Type() == fs.ModeSymlink && isFolder(path):
			return fmt.Errorf("%s leads to another folder, whose images might be replaced; choose another folder, or give --force", path)
		case isHidden || entry.IsDir() || !images.IsImage(name):
			return nil
		case !isWritten(name):
			return fmt.Errorf("%s would stay among the new images; choose another folder, empty this one, or give --force", path)
		}
		return j.checkReplaceable(path)
	})
}

// saveModel joins the other outputs, as Model.Save would not.
func saveModel(ctx context.Context, path string, model *clrr.Model) error {
	return output.Write(ctx, path, func(w io.Writer) error {
		_, err := model.WriteTo(w)
		return err
	})
}
