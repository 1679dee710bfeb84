// Package output writes files so that no failure, and no kill, leaves one half written.
package output

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write fills a temporary file beside path, and renames it once write has succeeded, or once the context's [Set] is committed.
// A device or a pipe, which cannot be replaced, is written directly.
func Write(ctx context.Context, path string, write func(io.Writer) error) error {
	return Together(ctx, func(set *Set) error { return set.add(ctx, path, write, false) })
}

func writeDirectly(ctx context.Context, path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = fill(ctx, file, write)
	return errors.Join(err, file.Close())
}

func fill(ctx context.Context, file *os.File, write func(io.Writer) error) (size int64, err error) {
	counted := &countingWriter{ctx: ctx, to: file}
	buffered := bufio.NewWriterSize(counted, 1<<16)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	return counted.size, err
}

// Check says, before any work is done, whether path can be written and is none of the inputs.
func Check(path string, inputs ...string) error {
	if old, err := os.Stat(path); err == nil {
		for _, input := range inputs {
			if source, err := os.Stat(input); err == nil && os.SameFile(old, source) {
				return fmt.Errorf("%s is an input, and would be overwritten; choose another name for the output", path)
			}
		}
		if old.IsDir() {
			return fmt.Errorf("%s is a folder; give the name of a file", path)
		}
		if !old.Mode().IsRegular() {
			return nil
		}
	}
	return explain(path, probe(filepath.Dir(resolved(path))))
}

func explain(path string, err error) error {
	var system *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: the folder %s does not exist; make it first", path, filepath.Dir(path))
	case errors.As(err, &system):
		return fmt.Errorf("cannot write %s: %w; choose another place, or make room there", path, system.Err)
	case err != nil:
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// countingWriter counts bytes, and stops when its context ends.
type countingWriter struct {
	ctx  context.Context
	to   io.Writer
	size int64
}

func (w *countingWriter) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	w.size += int64(len(p))
	return w.to.Write(p)
}

// Within reports whether path is folder, or lies within it.
func Within(folder, path string) bool {
	outer, err := os.Stat(folder)
	if err != nil {
		return false
	}
	path, _ = filepath.Abs(path) // without a working folder, nothing can be written anyway
	for ; filepath.Dir(path) != path; path = filepath.Dir(path) {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		if inner, err := os.Stat(path); err == nil && os.SameFile(outer, inner) {
			return true
		}
	}
	return false
}
