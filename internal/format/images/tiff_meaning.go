package images

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// This file applies what a TIFF says of its values beyond the pixels, or else refuses it.

func (d directory) text(tag int) string {
	field := d.fields[tag]
	return strings.TrimRight(string(d.file.bytes(field.at, field.count)), "\x00")
}

var (
	imageJCount = regexp.MustCompile(`(?s)^ImageJ=.*\nimages=(\d+)`)
	imageJAxis  = regexp.MustCompile(`\n(?:channels|slices|frames)=(\d+)`)
	omeImage    = regexp.MustCompile(`<(?:\w+:)?Pixels\s[^>]*`)
	omeAxis     = regexp.MustCompile(`\sSize[CZT]=["'](\d+)`)
)

// stack is what the first page's description says of all of them, as tifffile writes it.
type stack struct {
	Shape       []int `json:"shape"`
	IsTruncated bool  `json:"truncated"` // the pixels of all lie behind the first page
}

// stackOf also takes the descriptions of ImageJ and OME. It keeps only the axes that run across pages.
func (d directory) stackOf(pages int) (s stack) {
	description := d.text(descriptionTag)
	switch {
	case strings.HasPrefix(description, "ImageJ="):
		count := sizesIn(description, imageJCount)
		s = stack{Shape: sizesIn(description, imageJAxis), IsTruncated: count != nil && count[0] > pages}
	case strings.Contains(description, "<OME"):
		s.Shape = sizesIn(omeImage.FindString(description), omeAxis)
		if samples := slices.Index(s.Shape, d.value(samplesTag, 1)); samples >= 0 { // which count as channels
			s.Shape[samples] = 1
		}
	case json.Unmarshal([]byte(description), &s) == nil:
		for _, size := range []int{d.value(samplesTag, 1), d.value(widthTag, 1), d.value(heightTag, 1)} {
			if at := slices.Index(s.Shape, size); at >= 0 {
				s.Shape[at] = 1
			}
		}
	}
	s.Shape = slices.DeleteFunc(s.Shape, func(size int) bool { return size <= 1 })
	return s
}

func sizesIn(text string, pattern *regexp.Regexp) (sizes []int) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		size, _ := strconv.Atoi(match[1]) // one beyond an int is the largest
		sizes = append(sizes, size)
	}
	return sizes
}

// checkAxes refuses a file whose pages are not simply its samples.
func (d directory) checkAxes(pages int) error {
	const remedy = "read it with tifffile, and save it as .npy with the samples first"
	switch s := d.stackOf(pages); {
	case s.IsTruncated || (pages == 1 && d.fields[metaMorphTag].count > 1) || d.value(depthTag, 1) > 1:
		return errors.New("it is a stack that does not list all its frames as pages, which is not read; " + remedy)
	case len(s.Shape) > 1 && pages > 1:
		return fmt.Errorf("it is a hyperstack, whose pages run along %d axes (%s) such as time and channels, which is not read; %s",
			len(s.Shape), array.ShapeText(s.Shape), remedy)
	}
	return nil
}

var (
	gdalScaling       = regexp.MustCompile(`role="(scale|offset)"[^>]*>([^<]*)`)
	imageJCalibration = regexp.MustCompile(`(?s)^ImageJ=.*\ncf=\d`)
)

// checkUnscaled refuses a page whose stored numbers are not its values.
func (d directory) checkUnscaled() error {
	isScaled := imageJCalibration.MatchString(d.text(descriptionTag))
	for _, match := range gdalScaling.FindAllStringSubmatch(d.text(gdalMetadataTag), -1) {
		value, err := strconv.ParseFloat(match[2], 64)
		isScaled = isScaled || err != nil || value != host.Indicator(match[1] == "scale")
	}
	if isScaled {
		return errors.New("its values are packed with a scale and an offset, which is not read; " +
			"save it as 32-bit floats, in ImageJ or by gdal_translate -unscale -ot Float32")
	}
	return nil
}

// blankNoData makes missing values of GDAL's fill. In colour that needs all of a pixel, since pure red has zeros too.
func (d directory) blankNoData(p *Picture) {
	fill, err := strconv.ParseFloat(strings.TrimSpace(d.text(gdalNoDataTag)), 64)
	if err != nil {
		return
	}
	if p.measured.Kind == 'f' {
		fill = p.storable(fill)
	}
	for pixel := range slices.Chunk(p.Values, p.Channels) {
		if floats.Min(pixel) == fill && floats.Max(pixel) == fill {
			floats.AddConst(math.NaN(), pixel)
		}
	}
}
