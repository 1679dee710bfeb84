package images

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"math"
	"path/filepath"
	"slices"
	"strings"

	_ "golang.org/x/image/webp" // registers its decoder

	"github.com/clrr-go/lowrank/internal/format/array"
)

// ErrSplits is the refusal of a folder whose subfolders would make classes of "train" and "test".
var ErrSplits = errors.New("its folders are named like splits of the data, and not like classes")

func extension(name string) string { return strings.ToLower(filepath.Ext(name)) }

var extensions = []string{".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".pnm", ".bmp", ".tif", ".tiff", ".webp", ".gif"}

// IsImage reports whether a file's name is that of a picture that we read.
func IsImage(name string) bool { return slices.Contains(extensions, extension(name)) }

// Recognise reports whether a file starts as a picture does, and as no text could.
func Recognise(start []byte) bool {
	startsWith := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	return IsTIFF(start) || slices.ContainsFunc([]string{pngStart, jpegStart + "\xff", "GIF87a", "GIF89a"}, startsWith)
}

// Pages is the pictures of one file: a TIFF's pages, the frames of a GIF or a video, or just one.
type Pages struct {
	Count int // for a video, only an estimate
	// Each decodes them in order, as they are stored.
	Each func(visit func(*Picture) error) error
}

func isGIF(content []byte) bool { return bytes.HasPrefix(content, []byte("GIF8")) }

// isRegistered is true of a file that is left to package image. Our own readers take the others, which may have several pages.
func isRegistered(content []byte) bool { return !isPNM(content) && !IsTIFF(content) && !isGIF(content) }

// Open finds the pages in a file's content.
func Open(content []byte) (Pages, error) {
	switch {
	case IsTIFF(content):
		return openTIFF(content)
	case isGIF(content):
		return openGIF(content)
	}
	p, err := Decode(content)
	return Pages{1, func(visit func(*Picture) error) error { return visit(p) }}, err
}

// IsSingle reports whether a file holds one picture, and has a sound header. It decodes as little as it can.
func IsSingle(content []byte) bool {
	if !isRegistered(content) {
		pages, err := Open(content)
		return err == nil && pages.Count == 1
	}
	_, _, err := image.DecodeConfig(bytes.NewReader(content))
	return err == nil && !isAnimated(content)
}

// isAnimated is true of a PNG or a WebP with further frames, of which package image would give only the first, or none.
func isAnimated(content []byte) bool {
	const flagsAt, animationFlag = 20, 1 << 1
	if chunks, isPNG := bytes.CutPrefix(content, []byte(pngStart)); isPNG {
		control := findPNGChunk(chunks, "acTL")
		return len(control) >= 4 && binary.BigEndian.Uint32(control) > 1
	}
	return len(content) > flagsAt && string(content[8:16]) == "WEBPVP8X" && content[flagsAt]&animationFlag != 0
}

// Check decodes all of a file's content, and keeps nothing.
func Check(content []byte) error {
	if isRegistered(content) {
		_, _, err := decodeRegistered(content)
		return err
	}
	pages, err := Open(content)
	if err != nil {
		return err
	}
	return pages.Each(func(*Picture) error { return nil })
}

func unreadable(cause error) error {
	return fmt.Errorf("it is not a readable image (%w); remove it, or save it again as PNG", cause)
}

// reserve refuses a picture that cannot be decoded in the free memory.
func reserve(height, width int) error {
	const pixelBytes = 80 // the decoder's copy, and two of ours in float64
	shape := []int{height, width}
	count, err := array.Count(shape)
	if err == nil && count == 0 {
		err = unreadable(errors.New("it has no pixels"))
	}
	if err != nil {
		return err
	}
	return array.Reserve(shape, pixelBytes*int64(count))
}

func isPNM(content []byte) bool {
	return len(content) > 2 && content[0] == 'P' && content[1] >= '1' && content[1] <= '7'
}

// Decode reads the content of a file with one picture, as it is stored.
func Decode(content []byte) (*Picture, error) {
	if isPNM(content) {
		return decodePNM(content)
	}
	decoded, format, err := decodeRegistered(content)
	if err != nil {
		return nil, err
	}
	return fromDecoded(decoded, format, content), nil
}

// decodeRegistered reads the formats that package image knows.
func decodeRegistered(content []byte) (decoded image.Image, format string, err error) {
	if isAnimated(content) {
		return nil, "", errors.New("it is an animated PNG or WebP, which is not read; save its frames as a folder of images, or as a TIFF")
	}
	config, format, err := image.DecodeConfig(bytes.NewReader(content))
	if err != nil {
		return nil, "", unreadable(err)
	}
	if err := reserve(config.Height, config.Width); err != nil {
		return nil, "", err
	}
	decoded, _, err = image.Decode(bytes.NewReader(content))
	if err != nil {
		return nil, "", unreadable(err)
	}
	if format == "webp" {
		decoded = fromVideoRange(decoded)
	}
	return decoded, format, nil
}

func fromDecoded(decoded image.Image, format string, content []byte) *Picture {
	p := fromImage(decoded, format == "png" && isGreyPNG(content))
	p.exif = exifOf(content)
	p.orientation = orientationIn(p.exif)
	return p
}

// fromVideoRange converts lossy WebP, whose black and white are 16 and 235 (BT.601), and not JPEG's 0 and 255.
func fromVideoRange(m image.Image) image.Image {
	planes, isLossy := m.(*image.YCbCr)
	if withAlpha, ok := m.(*image.NYCbCrA); ok {
		planes, isLossy = &withAlpha.YCbCr, true
	}
	if !isLossy {
		return m
	}
	level := func(v float64) uint8 { return uint8(min(max(math.Round(v), 0), white8)) }
	out := image.NewNRGBA(m.Bounds())
	for y := out.Rect.Min.Y; y < out.Rect.Max.Y; y++ {
		for x := out.Rect.Min.X; x < out.Rect.Max.X; x++ {
			c := planes.YCbCrAt(x, y)
			luma := (float64(c.Y) - 16) * 255 / 219
			blue := (float64(c.Cb) - 128) * 255 / 224
			red := (float64(c.Cr) - 128) * 255 / 224
			_, _, _, alpha := m.At(x, y).RGBA()
			out.SetNRGBA(x, y, color.NRGBA{
				level(luma + 1.402*red), level(luma - 0.3441*blue - 0.7141*red), level(luma + 1.772*blue), uint8(alpha >> 8),
			})
		}
	}
	return out
}

// openGIF plays the frames, since each stores only what it changes.
func openGIF(content []byte) (Pages, error) {
	config, err := gif.DecodeConfig(bytes.NewReader(content))
	if err != nil {
		return Pages{}, unreadable(err)
	}
	if err := reserve(config.Height, config.Width); err != nil {
		return Pages{}, err
	}
	animation, err := gif.DecodeAll(bytes.NewReader(content))
	if err != nil {
		return Pages{}, unreadable(err)
	}
	return Pages{len(animation.Image), func(visit func(*Picture) error) error {
		canvas := image.NewNRGBA(image.Rect(0, 0, config.Width, config.Height))
		for i, frame := range animation.Image {
			before := slices.Clone(canvas.Pix)
			draw.Draw(canvas, frame.Rect, frame, frame.Rect.Min, draw.Over)
			if err := visit(fromImage(canvas, false).greyIfItIs()); err != nil {
				return err
			}
			switch animation.Disposal[i] {
			case gif.DisposalBackground:
				draw.Draw(canvas, frame.Rect, image.Transparent, image.Point{}, draw.Src)
			case gif.DisposalPrevious:
				canvas.Pix = before
			}
		}
		return nil
	}}, nil
}
