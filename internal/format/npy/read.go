// Package npy reads and writes NumPy's .npy and .npz files. Unlike the
// libraries at hand, it checks a header against the file before it allocates,
// reads a range of rows alone, and writes a matrix without holding it.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([a-zA-Z?])(\d{0,6})[^'"]*['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]*)\)`)

	errHeader = errors.New("its header is not that of a .npy array; the file is damaged, so save it again with numpy.save")
)

type header struct {
	array.Type
	shape   []int
	fortran bool
	length  int64 // in bytes, up to the data
}

func readHeader(r io.Reader) (h header, err error) {
	start := make([]byte, 12)
	if _, err := io.ReadFull(r, start[:10]); err != nil || string(start[:6]) != Magic {
		return h, errHeader
	}
	h.length = 10
	if start[6] > 1 {
		if _, err := io.ReadFull(r, start[10:]); err != nil {
			return h, errHeader
		}
		h.length = 12
	}
	text := make([]byte, min(binary.LittleEndian.Uint32(start[8:]), 1<<20))
	if _, err := io.ReadFull(r, text); err != nil || len(text) == 1<<20 {
		return h, errHeader
	}
	h.length += int64(len(text))
	descr, order, shape := descrField.FindSubmatch(text), orderField.FindSubmatch(text), shapeField.FindSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return h, errHeader
	}
	h.fortran, h.BigEndian, h.Kind = string(order[1]) == "True", string(descr[1]) == ">", append(descr[2], 'V')[0]
	h.Size, _ = strconv.Atoi(string(descr[3])) // objects have no size
	if h.Kind == 'b' {
		h.Kind = 'u'
	}
	for _, field := range strings.FieldsFunc(string(shape[1]), func(c rune) bool { return c < '0' || c > '9' }) {
		size, err := strconv.Atoi(field)
		if h.shape = append(h.shape, size); err != nil || len(h.shape) > 64 {
			return h, errHeader
		}
	}
	_, err = array.Count(h.shape)
	return h, err
}

func (h header) isText() bool { return (h.Kind == 'U' || h.Kind == 'S') && h.Size > 0 }

func (h header) entryBytes() int {
	if h.Kind == 'U' {
		return 4 * h.Size
	}
	return h.Size
}

// variable describes the array in a stream of the given size. open returns the stream from an offset.
func variable(name string, size int64, open func(offset int64) (io.Reader, error)) (array.Variable, error) {
	r, err := open(0)
	if err != nil {
		return array.Variable{}, err
	}
	h, err := readHeader(r)
	v := array.Variable{Name: name, Shape: h.shape, Kind: h.String()}
	switch {
	case err != nil:
		return v, err
	case h.isText():
		v.Kind = array.KindText
	case h.Kind == 'O':
		v.Kind, v.Refusal = "object", "it holds pickled Python objects; convert it first, with astype(float) or astype(str)"
	case h.Kind == 'c':
		v.Kind, v.Refusal = "complex", "it holds complex numbers; save their real and imaginary parts, or their sizes"
	case !h.Valid():
		v.Kind, v.Refusal = "records or dates", "it holds neither plain numbers nor text; convert it first, with astype(float)"
	}
	load := func(shape []int, skip int64, whole bool) (*array.Array, error) {
		count, _ := array.Count(h.shape)
		if claimed := float64(count) * float64(h.entryBytes()); claimed > float64(size-h.length) {
			return nil, array.Truncated(h.shape, int64(min(claimed, 1<<62)), size-h.length)
		}
		r, err := open(h.length + skip)
		if err != nil {
			return nil, err
		}
		a, err := h.read(r, size-h.length, shape)
		if err == nil && whole {
			var extra int64
			if extra, err = io.Copy(io.Discard, r); extra > 0 { // reaching the end also checks an archive's checksum
				err = fmt.Errorf("%d bytes follow its array; save one array to a .npy file, or several with numpy.savez", extra)
			}
		}
		return a, err
	}
	v.Load = func() (*array.Array, error) { return load(h.shape, 0, true) }
	if len(h.shape) == 1 || (len(h.shape) > 1 && !h.fortran) {
		v.LoadRows = func(start, end int) (*array.Array, error) {
			row, _ := array.Count(h.shape[1:])
			return load(append([]int{end - start}, h.shape[1:]...), int64(start)*int64(row)*int64(h.entryBytes()), false)
		}
	}
	return v, nil
}

func (h header) read(r io.Reader, limit int64, shape []int) (a *array.Array, err error) {
	if h.isText() {
		a, err = h.readText(r, shape)
	} else {
		a, err = array.Read(r, limit, h.Type, shape)
	}
	if err == nil && h.fortran {
		a = a.FromColumnMajor()
	}
	return a, err
}

func (h header) readText(r io.Reader, shape []int) (*array.Array, error) {
	count, _ := array.Count(shape)
	if err := array.Reserve(shape, int64(count)*int64(16+h.Size)); err != nil {
		return nil, err
	}
	a, entry := &array.Array{Shape: shape, Text: []string{}}, make([]byte, h.entryBytes())
	for range count {
		if _, err := io.ReadFull(r, entry); err != nil {
			return nil, fmt.Errorf("its text is cut short; save it again: %w", err)
		}
		text := string(entry)
		if h.Kind == 'U' {
			var runes []rune
			for code := range slices.Chunk(entry, 4) {
				if h.BigEndian {
					slices.Reverse(code)
				}
				runes = append(runes, rune(binary.LittleEndian.Uint32(code)))
			}
			text = string(runes)
		}
		a.Text = append(a.Text, strings.TrimRight(text, "\x00"))
	}
	return a, nil
}

// Open describes the array of a .npy file.
func Open(file *io.SectionReader) ([]array.Variable, error) {
	v, err := variable("", file.Size(), func(offset int64) (io.Reader, error) {
		return io.NewSectionReader(file, offset, file.Size()-offset), nil
	})
	return []array.Variable{v}, err
}
