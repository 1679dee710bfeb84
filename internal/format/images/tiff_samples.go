package images

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"

	_ "golang.org/x/image/tiff"
	"golang.org/x/image/tiff/lzw"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

// The compressions and predictors.
const (
	uncompressed, lzwCompressed, deflated, oldDeflated, packBits = 1, 5, 8, 32946, 32773
	differences, floatDifferences                                = 2, 3
)

// raster is how a page's samples lie in the file: in blocks, which are strips or tiles, plane by plane.
type raster struct {
	directory
	stored                  array.Type
	width, height, samples  int
	blockWidth, blockHeight int
	planes                  int
	placesTag, sizesTag     int
}

// decodeSamples reads what the library cannot: floats, signed and long integers, separate planes, and BigTIFF.
func (d directory) decodeSamples() (*Picture, error) {
	r, err := d.raster()
	if err != nil {
		return nil, err
	}
	p := &Picture{Image: bitmap.Blank[float64](r.height, r.width, 1), measured: array.Type{Kind: r.stored.Kind, Size: r.stored.Size}}
	photometric := d.value(photometricTag, blackIsZero)
	if photometric == inColour {
		p.Channels = 3
	}
	hasAlpha := r.samples == p.Channels+1 && d.value(extraSamplesTag, 0) > 0
	if (photometric != blackIsZero && photometric != inColour) || (r.samples != p.Channels && !hasAlpha) {
		return nil, fmt.Errorf("its pixels have %d samples that are neither grey nor RGB; save the array with numpy.save", r.samples)
	}
	values, err := r.read()
	if err != nil {
		return nil, err
	}
	if r.stored.Kind == 'u' && r.stored.Size <= 2 {
		p.measured = array.Type{}
		p.White = 1<<(8*r.stored.Size) - 1
	}
	if !hasAlpha {
		p.Values = values
		return p, nil
	}
	for pixel := range slices.Chunk(values, r.samples) {
		p.Values = append(p.Values, pixel[:p.Channels]...)
		p.Opacity = append(p.Opacity, pixel[p.Channels]/p.opaque())
	}
	p.dropFullOpacity()
	return p, nil
}

func (d directory) raster() (*raster, error) {
	r := &raster{
		directory: d, width: d.value(widthTag, 0), height: d.value(heightTag, 0), samples: d.value(samplesTag, 1),
		planes: 1, placesTag: stripsTag, sizesTag: stripSizesTag,
	}
	format, bits := d.value(sampleFormatTag, 1), d.value(bitsTag, 1)
	if format < len(sampleKinds) {
		r.stored = array.Type{Kind: sampleKinds[format], Size: bits / 8, BigEndian: d.file.isBigEndian}
	}
	if !r.stored.Valid() || bits%8 != 0 || bits > 64 {
		return nil, errors.New("its samples are complex, or of an unusual size; save them as 8-, 16- or 32-bit numbers")
	}
	r.blockWidth = r.width
	r.blockHeight = min(d.value(stripRowsTag, r.height), r.height)
	if d.nth(tilesTag, 0) >= 0 {
		r.blockWidth, r.blockHeight = d.value(tileWidthTag, 0), d.value(tileHeightTag, 0)
		r.placesTag, r.sizesTag = tilesTag, tileSizesTag
	}
	if d.value(planarTag, interleavedPlanes) == separatePlanes {
		r.planes = r.samples
	}
	return r, cmp.Or(reserve(r.height, r.width), reserve(r.blockHeight, r.blockWidth))
}

// read returns all the samples, pixel by pixel.
func (r *raster) read() ([]float64, error) {
	values := make([]float64, r.height*r.width*r.samples)
	together := r.samples / r.planes
	block := 0
	for plane := range r.planes {
		for top := 0; top < r.height; top += r.blockHeight {
			for left := 0; left < r.width; left += r.blockWidth {
				rows := min(r.blockHeight, r.height-top)
				inBlock, err := r.readBlock(block, rows, together)
				if err != nil {
					return nil, err
				}
				block++
				for y := range rows {
					for x := range min(r.blockWidth, r.width-left) {
						pixel := (top+y)*r.width + left + x
						copy(values[pixel*r.samples+plane:], inBlock[(y*r.blockWidth+x)*together:][:together])
					}
				}
			}
		}
	}
	return values, nil
}

// readBlock returns a block's first rows, in which each pixel has so many samples.
func (r *raster) readBlock(block, rows, together int) ([]float64, error) {
	stream, err := r.unpacked(r.file.bytes(r.nth(r.placesTag, block), r.nth(r.sizesTag, block)))
	if err != nil {
		return nil, err
	}
	count := rows * r.blockWidth * together
	content := make([]byte, count*r.stored.Size)
	if _, err := io.ReadFull(stream, content); err != nil {
		return nil, errTIFF
	}
	stored := r.stored
	for row := range slices.Chunk(content, len(content)/rows) {
		switch r.value(predictorTag, 1) {
		case differences:
			undoIntegerPredictor(row, together, r.stored)
		case floatDifferences:
			undoFloatPredictor(row, together, r.stored.Size)
			stored.BigEndian = true
		}
	}
	a, err := array.Read(bytes.NewReader(content), int64(len(content)), stored, []int{count})
	if err != nil {
		return nil, err
	}
	return a.Numbers(), nil
}

// checkBlocks reads each deflated block to its end, where its checksum is. Decoding stops at the last pixel.
func (d directory) checkBlocks() error {
	if compression := d.value(compressionTag, uncompressed); compression != deflated && compression != oldDeflated {
		return nil
	}
	for _, tags := range [][2]int{{stripsTag, stripSizesTag}, {tilesTag, tileSizesTag}} {
		for block := range d.fields[tags[0]].count {
			stream, err := d.unpacked(d.file.bytes(d.nth(tags[0], block), d.nth(tags[1], block)))
			if err == nil {
				_, err = io.Copy(io.Discard, stream)
			}
			if err != nil {
				return errTIFF
			}
		}
	}
	return nil
}

func (d directory) unpacked(packed []byte) (io.Reader, error) {
	const literalBits = 8
	switch compression := d.value(compressionTag, uncompressed); compression {
	case uncompressed:
		return bytes.NewReader(packed), nil
	case lzwCompressed:
		return lzw.NewReader(bytes.NewReader(packed), lzw.MSB, literalBits), nil
	case deflated, oldDeflated:
		stream, err := zlib.NewReader(bytes.NewReader(packed))
		if err != nil {
			return nil, errTIFF
		}
		return stream, nil
	case packBits:
		return bytes.NewReader(unpackRuns(packed)), nil
	default:
		return nil, fmt.Errorf("its compression (number %d) is not read; save it with deflate, LZW or none", compression)
	}
}

// unpackRuns undoes PackBits: a count n ≥ 0 comes before n+1 plain bytes, and n < 0 before one that comes 1−n times.
func unpackRuns(packed []byte) (content []byte) {
	const skip = -128
	for len(packed) > 1 {
		n := int(int8(packed[0]))
		packed = packed[1:]
		if n >= 0 {
			length := min(n+1, len(packed))
			content = append(content, packed[:length]...)
			packed = packed[length:]
		} else if n != skip {
			content = append(content, bytes.Repeat(packed[:1], 1-n)...)
			packed = packed[1:]
		}
	}
	return content
}

// undoIntegerPredictor turns each sample's difference from its left neighbour back into the sample, byte by byte with a carry.
func undoIntegerPredictor(row []byte, together int, t array.Type) {
	step := together * t.Size
	for at := step; at < len(row); at += t.Size {
		carry := 0
		for i := range t.Size {
			if t.BigEndian {
				i = t.Size - 1 - i
			}
			sum := int(row[at+i]) + int(row[at+i-step]) + carry
			row[at+i] = byte(sum)
			carry = sum >> 8
		}
	}
}

// undoFloatPredictor undoes the predictor for floats, which stores differences of all the
// samples' highest bytes, then of their next, and so on. It leaves them big-endian.
func undoFloatPredictor(row []byte, together, size int) {
	for at := together; at < len(row); at++ {
		row[at] += row[at-together]
	}
	count := len(row) / size
	for at, b := range slices.Clone(row) {
		row[at%count*size+at/count] = b
	}
}
