package dataset

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/foreign"
	"github.com/clrr-go/lowrank/internal/format/npy"
	"github.com/clrr-go/lowrank/internal/format/table"
)

// openZip opens a workbook, or NumPy's archive.
func (s *source) openZip(in *stream, options Options) error {
	file, err := s.randomAccess(in)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(file, file.Size())
	if err == nil {
		err = checkNames(file, archive)
	}
	if err != nil {
		return fmt.Errorf("it is cut short or damaged, so copy or save it again: %w", err)
	}
	var members []string
	for _, member := range archive.File {
		members = append(members, member.Name)
	}
	if err := foreign.RefusalOfZip(members); err != nil {
		return err
	}
	if slices.ContainsFunc(members, func(name string) bool { return strings.HasPrefix(name, "xl/") }) {
		return s.openWorkbook(file, archive, options)
	}
	s.format = "NumPy .npz"
	s.isSigned = archive.Comment == array.Signature
	s.variables, err = npy.OpenArchive(file, archive)
	switch {
	case err != nil:
		return err
	case len(s.variables) == 0:
		return errors.New("it is a zip archive with no NumPy arrays; unpack it, and give what is inside")
	case npy.IsSparse(s.variables) && s.selector == "":
		s.format = "SciPy sparse .npz"
		return s.holdOnly(npy.ReadSparse(s.variables))
	}
	return nil
}

// checkNames finds each member's name in the header before its data too. No checksum covers a name, and package zip reads only the directory's.
func checkNames(file io.ReaderAt, archive *zip.Reader) error {
	const usualExtra, longestExtra = 64, math.MaxUint16
	for _, member := range archive.File {
		start, err := member.DataOffset()
		if err != nil {
			return err
		}
		if !endsHeader(file, start, member.Name, usualExtra) && !endsHeader(file, start, member.Name, longestExtra) {
			return fmt.Errorf("its part %.60q has two names", member.Name)
		}
	}
	return nil
}

// endsHeader reports whether a place comes after the sizes of a name and of an extra field, the name, and that field.
func endsHeader(file io.ReaderAt, place int64, name string, mostExtra int) bool {
	const sizes = 4
	before := make([]byte, min(int64(sizes+len(name)+mostExtra), place))
	if _, err := file.ReadAt(before, place-int64(len(before))); err != nil {
		return false
	}
	at := bytes.LastIndex(before, []byte(name))
	for ; at >= sizes; at = bytes.LastIndex(before[:at], []byte(name)) { // the extra field may repeat the name
		if int(binary.LittleEndian.Uint16(before[at-2:])) == len(before)-at-len(name) {
			return true
		}
	}
	return false
}

func (s *source) openWorkbook(file io.Reader, archive *zip.Reader, options Options) error {
	s.format = "workbook"
	layout, err := options.forTables()
	if err != nil {
		return err
	}
	if err := table.CheckWorkbook(archive); err != nil {
		return err
	}
	content, err := io.ReadAll(file)
	if err == nil {
		s.table, err = table.OpenWorkbook(content, s.selector, layout)
	}
	return err
}
