package imagerepair

import (
	"slices"

	"github.com/clrr-go/lowrank/internal/profile"
)

// Picture is the shape of the images. The rounds work on frames. A frame is a whole image, or one of its overlapping tiles.
type Picture struct {
	profile.Shape
	Tile int // the longest side of a frame; 0 for whole images
}

// Fits reports whether [Learn] could have given p for samples with so many entries.
func (p Picture) Fits(d int) bool {
	return p.Shape.Fits(d) && (p.Tile == 0 || p.Tile == smallTile || p.Tile == largeTile)
}

// frame returns the size of one.
func (p Picture) frame() (height, width int) {
	if p.Tile == 0 {
		return p.Height, p.Width
	}
	return min(p.Height, p.Tile), min(p.Width, p.Tile)
}

// FrameWidth returns how many entries a frame has.
func (p Picture) FrameWidth() int {
	height, width := p.frame()
	return height * width * p.Channels
}

// tap is the way from an entry to one of its neighbours.
type tap struct{ down, right, channel int }

func (t tap) steps() int { return max(t.down, -t.down) + max(t.right, -t.right) }

// reach is that of a stencil. Three steps fill no better.
const reach = 2

// taps lists the pixels within reach in a channel, and if asked those within one step in the others.
func (p Picture) taps(channel int, acrossChannels bool) (taps []tap) {
	for other := range p.Channels {
		for down := -reach; down <= reach; down++ {
			for right := -reach; right <= reach; right++ {
				t := tap{down, right, other - channel}
				isBeside := other == channel && t.steps() > 0 && t.steps() <= reach
				isAcross := other != channel && t.steps() <= 1 && acrossChannels
				if isBeside || isAcross {
					taps = append(taps, t)
				}
			}
		}
	}
	return taps
}

func (p Picture) offsetsOf(taps []tap) (offsets []int) {
	_, width := p.frame()
	for _, t := range taps {
		offsets = append(offsets, (t.down*width+t.right)*p.Channels+t.channel)
	}
	return offsets
}

// Offsets lists the distances along a frame from an entry to itself and to any that a stencil may use, in rising order.
func (p Picture) Offsets() []int {
	offsets := []int{0}
	for channel := range p.Channels {
		offsets = append(offsets, p.offsetsOf(p.taps(channel, true))...)
	}
	slices.Sort(offsets)
	return slices.Compact(offsets)
}

// holds reports whether a tap from entry j stays within the frame.
func (p Picture) holds(j int, t tap) bool {
	height, width := p.frame()
	row, column := j/p.Channels/width+t.down, j/p.Channels%width+t.right
	channel := j%p.Channels + t.channel
	return row >= 0 && row < height && column >= 0 && column < width && channel >= 0 && channel < p.Channels
}
