package npy

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// OpenArchive describes the arrays of an .npz file.
func OpenArchive(file *io.SectionReader, archive *zip.Reader) ([]array.Variable, error) {
	const deflateLimit = 1032 // the most by which deflate can shrink anything
	var variables []array.Variable
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		size := min(member.CompressedSize64, uint64(file.Size()))
		if member.Method != zip.Store {
			size *= deflateLimit
		}
		size = min(size, member.UncompressedSize64)
		stored := &part{File: member}
		v, err := variable(name, int64(size), func(offset int64) (io.Reader, error) {
			if start, err := member.DataOffset(); err == nil && member.Method == zip.Store && offset > 1<<20 {
				return io.NewSectionReader(file, start+offset, int64(size)-offset), nil
			}
			return stored.openAt(offset)
		})
		if err != nil {
			return nil, fmt.Errorf("array %s: %w", name, err)
		}
		v.Stored = stored
		variables = append(variables, v)
	}
	return variables, nil
}

// part is a member of an archive.
type part struct {
	*zip.File
	isChecked bool
}

// checked is a member's content. Package zip compares the checksum at its end.
type checked struct {
	*part
	content io.Reader
}

func (c checked) Read(p []byte) (int, error) {
	n, err := c.content.Read(p)
	if errors.Is(err, io.EOF) {
		c.isChecked = true
	} else if err != nil {
		err = fmt.Errorf("it is damaged, so copy or save it again: %w", err)
	}
	return n, err
}

func (p *part) openAt(offset int64) (io.Reader, error) {
	content, err := p.Open()
	if err != nil {
		return nil, fmt.Errorf("it is damaged, or packed in an unknown way, so save it again: %w", err)
	}
	r := checked{p, content}
	_, err = io.CopyN(io.Discard, r, offset)
	return r, err
}

// Check implements array.Part.
func (p *part) Check() error {
	if p.isChecked {
		return nil
	}
	r, err := p.openAt(0)
	if err == nil {
		_, err = io.Copy(io.Discard, r)
	}
	return err
}

// CanCopy reports whether [WriteArchive] can take a variable as it is stored.
func CanCopy(v array.Variable) bool {
	_, isOwn := v.Stored.(*part)
	return isOwn
}

// WriteArchive writes an .npz file, uncompressed as numpy.savez does. The copies take the names that they have now.
func WriteArchive(w io.Writer, arrays []array.Output, copies []array.Variable) error {
	archive := zip.NewWriter(w)
	for _, a := range arrays {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: a.Name + ".npy", Method: zip.Store})
		if err != nil {
			return err
		}
		if err := Write(member, a); err != nil {
			return err
		}
	}
	for _, v := range copies {
		renamed := *v.Stored.(*part).File
		renamed.Name, renamed.Extra = v.Name+".npy", nil
		if err := archive.Copy(&renamed); err != nil {
			return err
		}
	}
	return cmp.Or(archive.SetComment(array.Signature), archive.Close())
}
