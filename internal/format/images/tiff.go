package images

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
)

// The tags that are read or written.
const (
	subfileTag      = 254
	widthTag        = 256
	heightTag       = 257
	bitsTag         = 258
	compressionTag  = 259
	photometricTag  = 262
	descriptionTag  = 270
	stripsTag       = 273
	orientationTag  = 274
	samplesTag      = 277
	stripRowsTag    = 278
	stripSizesTag   = 279
	planarTag       = 284
	predictorTag    = 317
	tileWidthTag    = 322
	tileHeightTag   = 323
	tilesTag        = 324
	tileSizesTag    = 325
	extraSamplesTag = 338
	sampleFormatTag = 339
	depthTag        = 32997
	metaMorphTag    = 33629
	gdalMetadataTag = 42112
	gdalNoDataTag   = 42113
)

// Some of their values.
const (
	blackIsZero, inColour             = 1, 2 // photometric
	premultiplied, straightAlpha      = 1, 2 // extra samples
	interleavedPlanes, separatePlanes = 1, 2 // planar
)

// sampleKinds is by sample format.
const sampleKinds = " uif"

var errTIFF = errors.New("it is not a whole TIFF image; remove it, or save it again")

// IsTIFF reports whether a file starts as a TIFF or a BigTIFF does.
func IsTIFF(start []byte) bool {
	const headerSize = 8
	return len(start) >= headerSize && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(start[:4]))
}

type tiffFile struct {
	content     []byte
	isBigEndian bool
	word        int // the size of an offset: 4, or 8 in a BigTIFF
}

// newTIFFFile also returns the place of the first directory.
func newTIFFFile(content []byte) (f *tiffFile, first int) {
	f = &tiffFile{content: content, isBigEndian: content[0] == 'M', word: 4}
	if bytes.IndexByte(content[2:4], '+') >= 0 {
		f.word = 8
	}
	return f, f.number(f.word, f.word)
}

// bytes returns nil for what lies outside the file.
func (f *tiffFile) bytes(at, size int) []byte {
	if at < 0 || size < 0 || at > len(f.content)-size {
		return nil
	}
	return f.content[at : at+size]
}

// number returns −1 for one outside the file, or beyond any real size.
func (f *tiffFile) number(at, size int) int {
	const largest = 1 << 40
	stored := f.bytes(at, size)
	if stored == nil {
		return -1
	}
	var value uint64
	for i, b := range stored {
		if f.isBigEndian {
			i = size - 1 - i
		}
		value |= uint64(b) << (8 * i)
	}
	if value > largest {
		return -1
	}
	return int(value)
}

// directory is the tags of one page.
type directory struct {
	file   *tiffFile
	at     int
	fields map[int]field
}

// field is where a tag's whole numbers are.
type field struct{ at, size, count int }

// integerSizes gives the bytes of each type of whole number. Type 2 is characters, and type 5 is fractions, which are only counted.
var integerSizes = map[int]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 16: 8}

// directory also returns the place of the next: 0 if there is none, and −1 if the file is cut short.
func (f *tiffFile) directory(at int) (d directory, next int, err error) {
	countSize := map[int]int{4: 2, 8: 8}[f.word]
	entrySize := 4 + 2*f.word
	count := f.number(at, countSize)
	if f.bytes(at+countSize, count*entrySize) == nil {
		return d, 0, errTIFF
	}
	d = directory{f, at, map[int]field{}}
	entry := at + countSize
	for range count {
		v := field{at: entry + 4 + f.word, size: integerSizes[f.number(entry+2, 2)], count: f.number(entry+4, f.word)}
		if v.size*v.count > f.word {
			v.at = f.number(v.at, f.word)
		}
		if len(f.bytes(v.at, v.size*v.count)) > 0 {
			d.fields[f.number(entry, 2)] = v
		}
		entry += entrySize
	}
	return d, f.number(entry, f.word), nil
}

// nth returns one of a tag's numbers, or −1.
func (d directory) nth(tag, n int) int {
	v := d.fields[tag]
	if n >= v.count {
		return -1
	}
	return d.file.number(v.at+n*v.size, v.size)
}

func (d directory) value(tag, absent int) int {
	if value := d.nth(tag, 0); value >= 0 {
		return value
	}
	return absent
}

// openTIFF leaves out thumbnails and masks.
func openTIFF(content []byte) (Pages, error) {
	const reducedOrMask = 1 | 4
	f, at := newTIFFFile(content)
	f.content = slices.Clone(content) // decodeByLibrary changes its header
	var pages []directory
	for seen := map[int]bool{0: true}; !seen[at]; {
		seen[at] = true
		d, next, err := f.directory(at)
		if err != nil {
			return Pages{}, err
		}
		if _, hasOwn := d.fields[gdalNoDataTag]; !hasOwn && len(pages) > 0 { // a writer may give it only once
			d.fields[gdalNoDataTag] = pages[0].fields[gdalNoDataTag]
		}
		if len(pages) == 0 || d.value(subfileTag, 0)&reducedOrMask == 0 {
			pages = append(pages, d)
		}
		at = next
	}
	if len(pages) == 0 {
		return Pages{}, errTIFF
	}
	if err := pages[0].checkAxes(len(pages)); err != nil {
		return Pages{}, err
	}
	return Pages{len(pages), func(visit func(*Picture) error) error {
		for _, page := range pages {
			p, err := page.decode()
			if err == nil {
				err = visit(p)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}}, nil
}

func (d directory) decode() (p *Picture, err error) {
	if err := d.checkUnscaled(); err != nil {
		return nil, err
	}
	if d.suitsLibrary() {
		p, err = d.decodeByLibrary()
	}
	if p == nil { // the library also refuses some sound files, as for the order of their tags
		var failure error
		if p, failure = d.decodeSamples(); failure != nil {
			return nil, cmp.Or(err, failure)
		}
	}
	p.orientation = d.value(orientationTag, 0)
	p.isPremultiplied = d.value(extraSamplesTag, 0) == premultiplied
	d.blankNoData(p)
	return p, d.checkBlocks()
}

// suitsLibrary is true of what golang.org/x/image reads: levels of up to 16 bits, with a pixel's samples together.
func (d directory) suitsLibrary() bool {
	isLevels := d.value(sampleFormatTag, 1) == 1 && d.value(bitsTag, 1) <= 16
	samples := d.value(samplesTag, 1)
	isPlain := samples == 1 || (d.value(photometricTag, 0) > blackIsZero && d.value(planarTag, 1) == interleavedPlanes)
	return d.file.word == 4 && isLevels && isPlain
}

// decodeByLibrary makes the page the file's first, since the library reads no other.
func (d directory) decodeByLibrary() (*Picture, error) {
	var order binary.ByteOrder = binary.LittleEndian
	if d.file.isBigEndian {
		order = binary.BigEndian
	}
	order.PutUint32(d.file.content[4:], uint32(d.at))
	return Decode(d.file.content)
}
