package images

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"slices"
	"sync"

	"golang.org/x/image/bmp"
)

// IsTIFFName reports whether a file's name is a TIFF's. No other format that we write has pages, or measurements.
func IsTIFFName(name string) bool { return extension(name) == ".tif" || extension(name) == ".tiff" }

// IsAlwaysConverted is true of WebP, which comes back as PNG whether or not it changed.
func IsAlwaysConverted(name string) bool { return extension(name) == ".webp" }

// NameFor returns the name under which a picture can be saved whole: the one that is given, or that with an ending added.
func (p *Picture) NameFor(name string) string {
	isOpaqueFormat := slices.Contains([]string{".pgm", ".ppm", ".pnm", ".jpg", ".jpeg", ".bmp"}, extension(name))
	switch {
	case IsTIFFName(name):
		return name
	case p.White == 0, p.isPremultiplied && p.Opacity != nil: // which a PNG cannot hold
		return name + ".tif"
	case extension(name) == ".png", isOpaqueFormat && p.Opacity == nil:
		return name
	default:
		return name + ".png"
	}
}

// Suits reports whether the format of a name holds the picture whole.
func (p *Picture) Suits(name string) bool {
	hasOnlyBytes := slices.Contains([]string{".jpg", ".jpeg", ".bmp"}, extension(name))
	return p.NameFor(name) == name && (p.White <= white8 || !hasOnlyBytes)
}

// Encode writes the picture in the format of a file's name, rounded to the values that it can hold.
func (p *Picture) Encode(w io.Writer, name string) error {
	switch extension(name) {
	case ".pgm", ".ppm", ".pnm":
		return p.encodePNM(w)
	case ".jpg", ".jpeg":
		return p.encodeJPEG(w)
	case ".bmp":
		return bmp.Encode(w, p.toImage())
	case ".tif", ".tiff":
		return NewTIFFWriter(w).Add(p, true)
	}
	return p.encodePNG(w)
}

func (p *Picture) encodeJPEG(w io.Writer) error {
	const quality = 98 // which changes an intact pixel by a level or two
	var encoded bytes.Buffer
	if err := jpeg.Encode(&encoded, p.toImage(), &jpeg.Options{Quality: quality}); err != nil {
		return err
	}
	var segment []byte
	if size := 2 + len(exifStart) + len(p.exif); p.exif != nil && size <= math.MaxUint16 {
		segment = slices.Concat(binary.BigEndian.AppendUint16([]byte("\xff\xe1"), uint16(size)), []byte(exifStart), p.exif)
	}
	_, err := w.Write(slices.Insert(encoded.Bytes(), len(jpegStart), segment...))
	return err
}

const (
	pngStart     = "\x89PNG\r\n\x1a\n"
	pngHeaderEnd = 33 // after the first chunk
	// The bits of the colour type, which is the byte at pngColourType.
	pngColourType, pngInColour, pngHasAlpha = 25, 2, 4
)

// isGreyPNG reads the colour type, since grey with transparency is decoded as colour.
func isGreyPNG(content []byte) bool { return content[pngColourType]&pngInColour == 0 }

// pngEncoder favours speed, since a video has thousands of frames, and noisy pixels compress little anyway.
var pngEncoder = png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: &pngBuffers{}}

// pngBuffers saves making a compressor for each frame of a video.
type pngBuffers struct{ sync.Pool }

func (b *pngBuffers) Get() *png.EncoderBuffer {
	buffer, _ := b.Pool.Get().(*png.EncoderBuffer) // nil is a valid answer
	return buffer
}

func (b *pngBuffers) Put(buffer *png.EncoderBuffer) { b.Pool.Put(buffer) }

func (p *Picture) encodePNG(w io.Writer) (err error) {
	var encoded bytes.Buffer
	if p.Opacity == nil {
		err = pngEncoder.Encode(&encoded, p.toImage())
	} else {
		err = p.encodeTransparentPNG(&encoded)
	}
	if err != nil {
		return err
	}
	var exif []byte
	if p.exif != nil {
		exif = pngChunk("eXIf", p.exif)
	}
	_, err = w.Write(slices.Insert(encoded.Bytes(), pngHeaderEnd, exif...))
	return err
}

// encodeTransparentPNG is our own, since Go's encoder would turn grey into colour.
func (p *Picture) encodeTransparentPNG(w *bytes.Buffer) error {
	const noFilter = 0
	stored := p.storedType()
	stored.BigEndian = true
	var packed bytes.Buffer
	rows := zlib.NewWriter(&packed)
	for row := range slices.Chunk(p.interleaved(stored), p.Width*(p.Channels+1)*stored.Size) {
		if _, err := rows.Write(append([]byte{noFilter}, row...)); err != nil {
			return err
		}
	}
	colourType := byte(pngHasAlpha)
	if p.Channels == 3 {
		colourType |= pngInColour
	}
	header, err := binary.Append(nil, binary.BigEndian, []uint32{uint32(p.Width), uint32(p.Height)})
	header = append(header, byte(8*stored.Size), colourType, 0, 0, 0)
	err = cmp.Or(err, rows.Close())
	w.Write(slices.Concat([]byte(pngStart), pngChunk("IHDR", header), pngChunk("IDAT", packed.Bytes()), pngChunk("IEND", nil)))
	return err
}

func pngChunk(name string, content []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(content))), []byte(name), content)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}
