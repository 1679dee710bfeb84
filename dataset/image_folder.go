package dataset

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"runtime"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/output"
)

// imageFolder is a folder while it is written. Its pictures are encoded on all threads.
type imageFolder struct {
	ctx     context.Context
	path    string
	written *output.Set
	taken   map[string]bool
	pending []*pendingImage
}

// pendingImage is a picture on its way to a file's content.
type pendingImage struct {
	name    string
	content bytes.Buffer
	done    chan error
}

func (f *imageFolder) add(name string, write func(io.Writer) error) error {
	path := filepath.Join(f.path, filepath.FromSlash(name))
	if f.taken[name] {
		return fmt.Errorf("two images would both be written as %s; rename one of them", path)
	}
	f.taken[name] = true
	if err := f.written.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return f.written.Add(f.ctx, path, write)
}

// addPage adds an ending to the name if its format cannot hold the picture.
func (f *imageFolder) addPage(name string, page *images.Picture) error {
	e := &pendingImage{name: page.NameFor(name), done: make(chan error, 1)}
	go func() { e.done <- page.Encode(&e.content, e.name) }()
	f.pending = append(f.pending, e)
	return f.flush(runtime.GOMAXPROCS(0))
}

// flush writes the oldest pictures, until only so many are left.
func (f *imageFolder) flush(left int) error {
	for ; len(f.pending) > left; f.pending = f.pending[1:] {
		e := f.pending[0]
		err := f.add(e.name, func(w io.Writer) error {
			if err := <-e.done; err != nil {
				return err
			}
			return writeAll(w, e.content.Bytes())
		})
		if err != nil {
			return err
		}
	}
	return nil
}
