package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// original gives a file's bytes again, for a second pass or for a rewrite.
// It keeps them as they are read, unless they are many and have a file to come from.
type original struct {
	blocks [][]byte
	room   int64 // for more; negative once they have been forgotten

	path string
	info fs.FileInfo // nil for a stream
}

// keptBytes of a file cost little, and let a program delete a small input before it rewrites it.
const keptBytes = 32 << 20

func (s *source) newOriginal() *original {
	o := &original{room: keptBytes, info: s.regular()}
	o.path, _ = filepath.Abs(s.path) // without a working folder, open says that the file is gone
	if o.info == nil {
		o.room = host.FreeMemory() / 4
	} else if o.info.Size() > o.room {
		o.forget()
	}
	return o
}

func (o *original) forget() {
	o.blocks = nil
	o.room = -1
}

func (o *original) Write(p []byte) (int, error) {
	o.room -= int64(len(p))
	if o.room < 0 {
		o.forget()
	} else {
		o.blocks = append(o.blocks, bytes.Clone(p))
	}
	return len(p), nil
}

func (o *original) open() (io.ReadCloser, error) {
	if o.room >= 0 {
		parts := make([]io.Reader, len(o.blocks))
		for i, block := range o.blocks {
			parts[i] = bytes.NewReader(block)
		}
		return io.NopCloser(io.MultiReader(parts...)), nil
	}
	if o.info == nil {
		return nil, errors.New("the input must be read twice, and is too large to keep; give it as a file, and not through a pipe")
	}
	if err := o.checkUnchanged(); err != nil {
		return nil, err
	}
	file, err := os.Open(o.path)
	if err != nil {
		return nil, err
	}
	in, err := unpack(file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{in, file}, nil
}

func (o *original) checkUnchanged() error {
	now, err := os.Stat(o.path)
	if err != nil || now.Size() != o.info.Size() || !now.ModTime().Equal(o.info.ModTime()) {
		return fmt.Errorf("%s has changed since it was read; leave it alone until the command ends", o.path)
	}
	return nil
}

// keep returns the original of a file of arrays.
func (s *source) keep() (*original, error) {
	o := s.newOriginal()
	switch {
	case s.content != nil && (o.info == nil || int64(len(s.content)) <= o.room):
		o.blocks = [][]byte{s.content}
	case s.content == nil && o.room >= 0:
		o.blocks = [][]byte{make([]byte, o.info.Size())}
		_, err := s.file.ReadAt(o.blocks[0], 0)
		return o, err
	default:
		o.forget()
	}
	return o, nil
}

// openArrays undoes keep.
func (o *original) openArrays(ctx context.Context) (*source, error) {
	if o.room >= 0 {
		return open(ctx, "-", Options{Stdin: bytes.NewReader(o.blocks[0])})
	}
	if err := o.checkUnchanged(); err != nil {
		return nil, err
	}
	return open(ctx, o.path, Options{})
}
