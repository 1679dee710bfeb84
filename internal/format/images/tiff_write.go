package images

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// storedType returns how a file holds the picture's values.
func (p *Picture) storedType() array.Type {
	switch {
	case p.measured.Kind == 'f':
		return array.Type{Kind: 'f', Size: max(p.measured.Size, 4)}
	case p.White == 0:
		return p.measured
	case p.White > white8:
		return array.Type{Kind: 'u', Size: 2}
	default:
		return array.Type{Kind: 'u', Size: 1}
	}
}

// opaque returns the stored value of full opacity.
func (p *Picture) opaque() float64 {
	if p.measured.Kind == 'f' {
		return 1
	}
	return p.storable(math.Inf(1))
}

// interleaved returns each pixel's values, and then its opacity if there is any.
func (p *Picture) interleaved(t array.Type) (content []byte) {
	for i, value := range p.Values {
		content = t.Append(content, p.storable(value))
		if isLast := (i+1)%p.Channels == 0; isLast && p.Opacity != nil {
			content = t.Append(content, p.storable(p.Opacity[i/p.Channels]*p.opaque()))
		}
	}
	return content
}

// TIFFWriter writes pages one by one, each as a directory and then one deflated strip.
type TIFFWriter struct {
	w  io.Writer
	at int // where the next page starts
}

const tiffHeader = "II*\x00\x08\x00\x00\x00"

// NewTIFFWriter writes nothing until it is given a page.
func NewTIFFWriter(w io.Writer) *TIFFWriter { return &TIFFWriter{w: w, at: len(tiffHeader)} }

// Add writes a page. The file is whole after the last.
func (t *TIFFWriter) Add(p *Picture, isLast bool) error {
	var strip bytes.Buffer
	packed := zlib.NewWriter(&strip)
	_, err := packed.Write(p.interleaved(p.storedType()))
	if err = cmp.Or(err, packed.Close()); err != nil {
		return err
	}
	tags := p.tags()
	tags[stripSizesTag] = []int{strip.Len()}
	tags[stripsTag] = []int{0}
	stripAt := t.at + len(encodeDirectory(tags, t.at, 0)) // its size does not depend on the places in it
	tags[stripsTag] = []int{stripAt}
	strip.Write(make([]byte, strip.Len()%2)) // a directory starts on an even byte
	end := stripAt + strip.Len()
	if end > math.MaxUint32 {
		return errors.New("a TIFF cannot hold more than 4 GB; write a folder, or .npy")
	}
	next := end
	if isLast {
		next = 0
	}
	var header []byte
	if t.at == len(tiffHeader) {
		header = []byte(tiffHeader)
	}
	_, err = t.w.Write(slices.Concat(header, encodeDirectory(tags, t.at, next), strip.Bytes()))
	t.at = end
	return err
}

func (p *Picture) tags() map[int][]int {
	tags := map[int][]int{
		widthTag: {p.Width}, heightTag: {p.Height}, stripRowsTag: {p.Height},
		compressionTag: {deflated}, photometricTag: {blackIsZero},
	}
	if p.Channels == 3 {
		tags[photometricTag] = []int{inColour}
	}
	if p.IsTurned() {
		tags[orientationTag] = []int{p.orientation}
	}
	samples := p.Channels
	if p.Opacity != nil {
		samples++
		tags[extraSamplesTag] = []int{straightAlpha}
		if p.isPremultiplied {
			tags[extraSamplesTag] = []int{premultiplied}
		}
	}
	stored := p.storedType()
	tags[samplesTag] = []int{samples}
	tags[bitsTag] = slices.Repeat([]int{8 * stored.Size}, samples)
	tags[sampleFormatTag] = slices.Repeat([]int{strings.IndexByte(sampleKinds, stored.Kind)}, samples)
	return tags
}

// encodeDirectory returns a directory for a place in the file. Values that outgrow their entry follow it.
func encodeDirectory(tags map[int][]int, at, next int) []byte {
	const entrySize, word = 12, 4
	const shortType, longType = 3, 4
	order := binary.LittleEndian
	entries := order.AppendUint16(nil, uint16(len(tags)))
	overflowAt := at + len(entries) + entrySize*len(tags) + word
	var overflow []byte
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		kind := shortType
		if slices.Contains([]int{widthTag, heightTag, stripsTag, stripRowsTag, stripSizesTag}, tag) {
			kind = longType
		}
		var values []byte
		for _, value := range tags[tag] {
			values = array.Type{Kind: 'u', Size: integerSizes[kind]}.Append(values, float64(value))
		}
		if len(values) > word {
			place := overflowAt + len(overflow)
			overflow = append(overflow, values...)
			values = order.AppendUint32(nil, uint32(place))
		}
		entries = order.AppendUint16(entries, uint16(tag))
		entries = order.AppendUint16(entries, uint16(kind))
		entries = order.AppendUint32(entries, uint32(len(tags[tag])))
		entries = append(entries, slices.Concat(values, make([]byte, word-len(values)))...)
	}
	return append(order.AppendUint32(entries, uint32(next)), overflow...)
}
