package imagerepair

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// blank returns the places of the values in a rectangle of a single colour that no pixel around it has, or nil.
// A camera never gives one, so it is damage even where the starting detectors overlook it. A margin, which meets two edges or more, is none.
func (p Picture) blank(frame []float64) []int {
	const shortest = 3
	height, width := p.frame()
	pixel := func(at image.Point) []float64 { return frame[(at.Y*width+at.X)*p.Channels:][:p.Channels] }
	whole := image.Rect(0, 0, width, height)
	for place := range height * width {
		corner := image.Pt(place%width, place/width)
		isAlike := func(x, y int) bool {
			return image.Pt(x, y).In(whole) && slices.Equal(pixel(image.Pt(x, y)), pixel(corner))
		}
		if isAlike(corner.X-1, corner.Y) || isAlike(corner.X, corner.Y-1) {
			continue
		}
		r := image.Rectangle{corner, corner}
		for isAlike(r.Max.X, corner.Y) {
			r.Max.X++
		}
		for isAlike(corner.X, r.Max.Y) {
			r.Max.Y++
		}
		edges := host.Indicator(r.Min.X == 0) + host.Indicator(r.Min.Y == 0) + host.Indicator(r.Max.X == width) + host.Indicator(r.Max.Y == height)
		if min(r.Dx(), r.Dy()) < shortest || float64(r.Dx()*r.Dy()) < leastArea*float64(height*width) || edges > 1 {
			continue
		}
		isInside := func(j int) bool { return image.Pt(j/p.Channels%width, j/p.Channels/width).In(r) }
		isExact := true
		for y := r.Min.Y - 1; y <= r.Max.Y; y++ {
			for x := r.Min.X - 1; x <= r.Max.X; x++ {
				isExact = isExact && isAlike(x, y) == image.Pt(x, y).In(r)
			}
		}
		if isExact {
			return labels.Where(len(frame), isInside)
		}
	}
	return nil
}

// suspectBlank makes a witness of a frame with a blank that is not yet suspected. It returns the estimates, with the mean frame's in the blank.
func (p Picture) suspectBlank(s *suspicion, frame, estimates, mean []float64) []float64 {
	if p.Tile > 0 {
		return estimates
	}
	blank := p.blank(frame)
	if blank == nil || isDrawing(frame) {
		return estimates
	}
	s.isPlain, s.isWitness = true, true
	if s.probabilities != nil && isLikely(stat.Mean(labels.Pick(s.probabilities, blank), nil)) {
		return estimates
	}
	if s.probabilities = make([]float64, len(frame)); estimates == nil {
		estimates = slices.Clone(frame)
	}
	for _, j := range blank {
		s.probabilities[j], estimates[j] = 1, mean[j]
	}
	return estimates
}

// isDrawing is true of a frame that is nearly all of three levels. A patch is nothing odd in it.
func isDrawing(frame []float64) bool {
	const levels = 3
	runs := profile.Sort(slices.DeleteFunc(slices.Clone(frame), math.IsNaN)).Runs()
	slices.SortFunc(runs, func(a, b profile.Run) int { return b.Count - a.Count })
	covered := 0
	for _, run := range runs[:min(levels, len(runs))] {
		covered += run.Count
	}
	return float64(covered) > nearlyAll*float64(len(frame))
}

const nearlyAll = 0.9
