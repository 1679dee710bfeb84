package output

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

const (
	// syncLimit is the largest file that is forced to the disk before it is renamed.
	// That guards against a power cut too, but would take longer than the solve for large results.
	syncLimit = 16 << 20
	// fewFiles are synced and kept open. A folder of images has too many for either, but a model or a report beside it still gets both.
	fewFiles = 8
)

// Set is files that appear together, once all are written. Another goroutine may discard it at any time.
type Set struct {
	// Author is stamped on the files, unless it is empty. See [IsBy].
	Author string

	mutex       sync.Mutex
	drafts      []*draft
	folders     []string // that were made for them, the outer ones first
	isDiscarded bool
}

type setKey struct{}

// Context returns one under which all that is written joins the set.
func (s *Set) Context(ctx context.Context) context.Context {
	return context.WithValue(ctx, setKey{}, s)
}

// Together gives write the context's set, or else one of its own, which it then commits.
func Together(ctx context.Context, write func(*Set) error) error {
	if set, isThere := ctx.Value(setKey{}).(*Set); isThere {
		return write(set)
	}
	var set Set
	defer set.Discard()
	if err := write(&set); err != nil {
		return err
	}
	return set.Commit()
}

// locked changes the set, unless it has been discarded.
func (s *Set) locked(change func() error) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.isDiscarded {
		return context.Canceled
	}
	return change()
}

// MakeFolder makes one, and any above it. They go again if the set is discarded.
func (s *Set) MakeFolder(path string) error {
	path = filepath.Clean(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(path) == path {
		return explain(path, err)
	}
	if err := s.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return s.locked(func() error {
		err := os.Mkdir(path, 0o777)
		if err == nil {
			s.folders = append(s.folders, path)
		}
		return explain(path, err)
	})
}

// Add writes one of what may be many files, out of sight.
func (s *Set) Add(ctx context.Context, path string, write func(io.Writer) error) error {
	return s.add(ctx, path, write, true)
}

func (s *Set) add(ctx context.Context, path string, write func(io.Writer) error, isOneOfMany bool) error {
	if old, err := os.Stat(path); err == nil && !old.Mode().IsRegular() {
		return explain(path, writeDirectly(ctx, path, write))
	}
	var d *draft
	var file *os.File
	err := s.locked(func() (err error) {
		if d, err = newDraft(path); err == nil {
			s.drafts, file = append(s.drafts, d), d.file
		}
		return err
	})
	if err != nil {
		return explain(path, err)
	}
	size, err := fill(ctx, file, write)
	if err != nil {
		return explain(path, err)
	}
	return explain(path, s.locked(func() error {
		switch {
		case isOneOfMany && len(s.drafts) > fewFiles:
			return d.close()
		case size <= syncLimit:
			return file.Sync()
		}
		return nil
	}))
}

// Commit gives the files their names.
func (s *Set) Commit() error {
	return s.locked(func() error {
		for _, d := range s.drafts {
			if err := d.close(); err != nil {
				return explain(d.target, err)
			}
			if s.Author != "" {
				stamp(d.hidden, s.Author)
			}
		}
		for ; len(s.drafts) > 0; s.drafts = s.drafts[1:] {
			d := s.drafts[0]
			if err := os.Rename(d.hidden, d.target); err != nil {
				return explain(d.target, err)
			}
		}
		s.folders = nil
		return nil
	})
}

// Discard removes what was not committed, and refuses any more. It waits for a commit that has begun.
func (s *Set) Discard() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, d := range s.drafts {
		d.discard()
	}
	for _, folder := range slices.Backward(s.folders) {
		_ = os.Remove(folder) // it stays if another program has put something there
	}
	s.drafts, s.folders, s.isDiscarded = nil, nil, true
}
