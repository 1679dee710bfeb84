package descriptor

import (
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/clrr-go/lowrank/internal/numeric/fourier"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// A filter passes a narrow band, so the size of its response is smooth, and fewer points than pixels give its
// means. Folding the spectrum onto a smaller grid gives the response at exactly those points. With these sides,
// from the finest scale on, GIST is within about 5e-4 of the means over all pixels.
var responseSides = [gistScales]int{192, 128, 128, 64}

// gaborScale is the filters that share a grid.
type gaborScale struct {
	side    int
	filters []gaborFilter
	blocks  plane // a row for each block, with the weights that take its mean along one axis
}

// gaborFilter is the gains that are not negligible, as runs along the rows of a spectrum.
type gaborFilter []gainRun

type gainRun struct {
	row, first     int
	toRow, toFirst int // where it is folded to
	gains          []float32
}

var gaborBank = sync.OnceValue(func() (bank []gaborScale) {
	radii := tabulate(gaborSide, gaborSide, func(i, j int) float64 { return math.Hypot(signed(i), signed(j)) / gaborSide })
	angles := tabulate(gaborSide, gaborSide, func(i, j int) float64 { return math.Atan2(signed(j), signed(i)) })
	for number, side := range responseSides {
		scale := gaborScale{side: side, blocks: blockMeans(side), filters: make([]gaborFilter, gistOrientations)}
		peak := 0.3 / math.Pow(1.85, float64(number))
		parallel.For(runtime.GOMAXPROCS(0), gistOrientations, func(_, orientation int) {
			turn := math.Pi * float64(orientation) / gistOrientations
			scale.filters[orientation] = newGaborFilter(side, func(i, j int) float64 {
				radial := float64(radii.At(i, j))/peak - 1
				angle := float64(angles.At(i, j)) + turn
				if angle > math.Pi {
					angle -= 2 * math.Pi
				}
				return -3.5*radial*radial - 2*math.Pi*angle*angle
			})
		})
		bank = append(bank, scale)
	}
	return bank
})

// signed returns the frequency at a place of the spectrum, in cycles across it.
func signed(at int) float64 { return float64((at+gaborSide/2)%gaborSide - gaborSide/2) }

// folded returns where that frequency falls on a smaller grid.
func folded(at, side int) int { return wrapped(int(signed(at)), side) }

// newGaborFilter takes the logarithm of the gain at each place. No run is split by folding.
func newGaborFilter(side int, logGain func(i, j int) float64) (filter gaborFilter) {
	const (
		negligible = -9 // a gain of 1e-4
		vector     = 8  // entries, which divides both sides
	)
	for i := range gaborSide {
		for j := 0; j < gaborSide; j += vector {
			var logs [vector]float64
			for k := range logs {
				logs[k] = logGain(i, j+k)
			}
			if slices.Max(logs[:]) < negligible {
				continue
			}
			if !filter.reaches(i, j) || folded(j, side) == 0 || j == gaborSide/2 {
				filter = append(filter, gainRun{row: i, first: j, toRow: folded(i, side), toFirst: folded(j, side)})
			}
			run := &filter[len(filter)-1]
			for _, log := range logs {
				run.gains = append(run.gains, float32(math.Exp(log)/(gaborSide*gaborSide)))
			}
		}
	}
	return filter
}

// reaches reports whether the last run ends just before a place.
func (f gaborFilter) reaches(i, j int) bool {
	if len(f) == 0 {
		return false
	}
	last := f[len(f)-1]
	return last.row == i && last.first+len(last.gains) == j
}

// respond returns the filtered image at side×side points, from its transposed spectrum.
func (f gaborFilter) respond(s *workspace, spectrum *fourier.Grid, side int) *fourier.Grid {
	response := s.grid(side)
	for _, run := range f {
		re, im := spectrum.Row(run.row)
		toReal, toImag := response.Row(run.toRow)
		s.AddTimes(toReal[run.toFirst:][:len(run.gains)], re[run.first:], run.gains)
		s.AddTimes(toImag[run.toFirst:][:len(run.gains)], im[run.first:], run.gains)
	}
	response.Transform(fourier.Inverse)
	return response
}

// blockMeans returns weights that are exact for any signal whose frequencies the grid can hold.
// They are each block's indicator, without its higher frequencies.
func blockMeans(side int) plane {
	const length = gistSide / gistBlocks
	return tabulate(gistBlocks, side, func(block, point int) float64 {
		centre := gaborMargin + (float64(block)+0.5)*length - 0.5
		distance := float64(point*gaborSide)/float64(side) - centre
		weight := 1.0
		for frequency := 1; frequency < side/2; frequency++ {
			half := math.Pi * float64(frequency) / gaborSide
			weight += 2 * math.Cos(2*half*distance) * math.Sin(length*half) / (length * math.Sin(half))
		}
		return weight / float64(side)
	})
}
