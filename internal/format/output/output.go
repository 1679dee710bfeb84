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

const (
	// syncLimit is the largest file that is forced to the disk before it is renamed.
	// That guards against a power cut too, but would take longer than the solve for large results.
	syncLimit = 16 << 20
	// fewFiles of a set are synced and kept open. A folder of images has too many for either.
	fewFiles = 8
)

// Write fills a temporary file beside path, and renames it once write has succeeded.
// A device or a pipe, which cannot be replaced, is written directly.
func Write(ctx context.Context, path string, write func(io.Writer) error) error {
	var set Set
	defer set.Discard()
	if err := set.Add(ctx, path, write); err != nil {
		return err
	}
	return set.Commit()
}

// Set is files that appear together, once all are written.
type Set struct{ drafts []*draft }

// Add writes one file, out of sight.
func (s *Set) Add(ctx context.Context, path string, write func(io.Writer) error) error {
	if old, err := os.Stat(path); err == nil && !old.Mode().IsRegular() {
		return explain(path, writeDirectly(ctx, path, write))
	}
	d, err := newDraft(path)
	if err != nil {
		return explain(path, err)
	}
	s.drafts = append(s.drafts, d)
	size, err := fill(ctx, d.file, write)
	switch {
	case err != nil:
	case len(s.drafts) > fewFiles:
		err = d.close()
	case size <= syncLimit:
		err = d.file.Sync()
	}
	return explain(path, err)
}

// Commit gives the files their names.
func (s *Set) Commit() error {
	for _, d := range s.drafts {
		if err := d.close(); err != nil {
			return explain(d.target, err)
		}
	}
	for ; len(s.drafts) > 0; s.drafts = s.drafts[1:] {
		d := s.drafts[0]
		if err := os.Rename(d.hidden, d.target); err != nil {
			return explain(d.target, err)
		}
	}
	return nil
}

// Discard removes the files that were not committed.
func (s *Set) Discard() {
	for _, d := range s.drafts {
		d.discard()
	}
	s.drafts = nil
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
