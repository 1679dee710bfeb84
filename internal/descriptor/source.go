package descriptor

import (
	"cmp"
	"fmt"
	"image"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Source gives images one at a time, to several goroutines at once.
type Source interface {
	Len() int
	Image(i int) (image.Image, error)
}

// Report is told how much of a step is done, from 0 to 1.
type Report func(done float64)

// Pick returns the given images of a source.
func Pick(source Source, places []int) Source { return picked{source, places} }

type picked struct {
	source Source
	places []int
}

func (p picked) Len() int                         { return len(p.places) }
func (p picked) Image(i int) (image.Image, error) { return p.source.Image(p.places[i]) }

// raster is an image as a descriptor takes it, with levels from 0 to 255.
type raster = bitmap.Image[float32]

// picture is an image, with the sizes that it has been shrunk to.
type picture struct {
	image  image.Image
	shrunk map[int]raster // by their longest sides
}

// within returns the image with no side above longest.
func (p *picture) within(longest int) raster {
	size := p.image.Bounds().Size()
	limit := min(longest, max(size.X, size.Y))
	if _, isKnown := p.shrunk[limit]; !isKnown {
		p.shrunk[limit] = bitmap.Shrunk(p.image, limit)
	}
	return p.shrunk[limit]
}

// reader takes a source's images through all the threads.
type reader struct {
	w      *device.Work
	source Source
	report Report
	spaces []*workspace // one for each thread
}

func newReader(w *device.Work, source Source, report Report) *reader {
	r := &reader{w: w, source: source, report: report}
	for range w.Info.Threads {
		r.spaces = append(r.spaces, newWorkspace())
	}
	return r
}

// eachBatch calls do on ranges that cover the images.
func (r *reader) eachBatch(do func(start, end int)) {
	// A thread seldom waits long for the last image, and a batch's local descriptors take under 1 GB.
	const forEachThread, most = 16, 128
	n, size := r.source.Len(), min(forEachThread*len(r.spaces), most)
	for start, end := range host.Spans(n, size) {
		r.report(float64(start) / float64(n))
		do(start, end)
	}
}

// read calls visit on each image of a range, from all the threads. It fails with the error of the first that cannot be read.
func (r *reader) read(start, end int, visit func(s *workspace, i int, p *picture)) {
	errs := make([]error, end-start)
	parallel.For(len(r.spaces), end-start, func(thread, offset int) {
		if r.w.Context().Err() != nil {
			return
		}
		decoded, err := r.source.Image(start + offset)
		if err == nil && (decoded == nil || decoded.Bounds().Empty()) {
			err = fmt.Errorf("image %d has no pixels; leave it out", placeIn(r.source, start+offset)+1)
		}
		if err != nil {
			errs[offset] = err
			return
		}
		r.spaces[thread].reset()
		visit(r.spaces[thread], start+offset, &picture{image: decoded, shrunk: map[int]raster{}})
	})
	r.w.Check()
	device.Fail(cmp.Or(errs...))
}

// placeIn returns where an image stands in the user's own source.
func placeIn(source Source, i int) int {
	if p, isPicked := source.(picked); isPicked {
		return placeIn(p.source, p.places[i])
	}
	return i
}
