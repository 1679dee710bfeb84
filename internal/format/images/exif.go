package images

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	jpegStart = "\xff\xd8"
	exifStart = "Exif\x00\x00"
)

// exifOf returns the Exif data of a JPEG, a PNG or a WebP, or nil. They are laid out as a TIFF is.
func exifOf(content []byte) []byte {
	var exif []byte
	switch {
	case bytes.HasPrefix(content, []byte(jpegStart)):
		exif = exifOfJPEG(content[len(jpegStart):])
	case bytes.HasPrefix(content, []byte(pngStart)):
		exif = findPNGChunk(content[len(pngStart):], "eXIf")
	case bytes.HasPrefix(content, []byte("RIFF")):
		exif = exifOfWebP(content[len("RIFF....WEBP"):])
	}
	return slices.Clone(bytes.TrimPrefix(exif, []byte(exifStart)))
}

// exifOfJPEG walks the segments before the picture. Each is 0xff, its kind, and a size that counts itself.
func exifOfJPEG(segments []byte) []byte {
	const application1, startOfScan = 0xe1, 0xda
	for len(segments) > 4 && segments[0] == 0xff && segments[1] != startOfScan {
		end := min(max(2+int(binary.BigEndian.Uint16(segments[2:])), 4), len(segments))
		if segments[1] == application1 && bytes.HasPrefix(segments[4:end], []byte(exifStart)) {
			return segments[4:end]
		}
		segments = segments[end:]
	}
	return nil
}

// findPNGChunk walks chunks that are each a size, a name, the content and a checksum.
func findPNGChunk(chunks []byte, name string) []byte {
	for len(chunks) >= 12 {
		size := min(int(binary.BigEndian.Uint32(chunks)), len(chunks)-12)
		if string(chunks[4:8]) == name {
			return chunks[8:][:size]
		}
		chunks = chunks[12+size:]
	}
	return nil
}

// exifOfWebP walks chunks that are each a name, a size, and the content, padded to an even length.
func exifOfWebP(chunks []byte) []byte {
	for len(chunks) >= 8 {
		size := min(int(binary.LittleEndian.Uint32(chunks[4:])), len(chunks)-8)
		if string(chunks[:4]) == "EXIF" {
			return chunks[8:][:size]
		}
		chunks = chunks[min(8+size+size%2, len(chunks)):]
	}
	return nil
}

// orientationIn returns 0 if the data do not say, or are damaged, as a viewer would ignore them.
func orientationIn(exif []byte) int {
	if !IsTIFF(exif) {
		return 0
	}
	file, first := newTIFFFile(exif)
	d, _, err := file.directory(first)
	if err != nil {
		return 0
	}
	return d.value(orientationTag, 0)
}
