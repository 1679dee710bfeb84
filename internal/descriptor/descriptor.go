// Package descriptor turns images of any size into vectors: the paper's GIST and LBP, and its
// dense HOG and SIFT, which are coded by a learnt codebook and pooled over a pyramid.
//
// The work on one image is done on the host, with an image for each thread. Codebooks, coding and
// principal components are products on the device. docs/descriptors.md has the definitions.
package descriptor

import "github.com/clrr-go/lowrank/internal/device"

// Kind names a descriptor, as users spell it.
type Kind string

// The kinds.
const (
	GIST Kind = "gist"
	LBP  Kind = "lbp"
	HOG  Kind = "hog"
	SIFT Kind = "sift"
)

// definition has one of whole and local.
type definition struct {
	longest   int // side of an image; a larger one is shrunk first
	width     int // of what the function gives
	whole     func(s *workspace, p raster, dst []float32)
	local     func(s *workspace, p raster) locals
	histogram int // the bins of each, if the vector is made of histograms
	words     int // in the codebook of a local descriptor
}

var definitions = map[Kind]definition{
	GIST: {longest: 500, width: gistWidth, whole: gist},
	LBP:  {longest: 500, width: lbpWidth, whole: lbp, histogram: lbpBins},
	HOG:  {longest: 400, width: hogWidth, local: hog, words: 256},
	SIFT: {longest: 400, width: siftWidth, local: sift, words: 1024},
}

// Exists reports whether there is such a kind.
func (k Kind) Exists() bool { return definitions[k].width > 0 }

// Codebook returns the size of the kind's codebook, which has no words if it needs none.
func (k Kind) Codebook() (words, width int) { return definitions[k].words, definitions[k].width }

// Width returns the length of an image's vector, before any reduction.
func (k Kind) Width() int {
	if d := definitions[k]; d.local != nil {
		return pyramidCells * d.words
	}
	return definitions[k].width
}

// precisionOf is float32, in which the descriptors are computed, unless the user asked for more.
func precisionOf(w *device.Work) device.Precision {
	if w.Info.Precision == device.Float64 {
		return device.Float64
	}
	return device.Float32
}
