package report

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/clrr-go/lowrank/internal/format/images"
)

// chart is lines over one pair of axes.
type chart struct {
	title, x, y string
	logX, logY  bool
	lines       []line
}

type line struct {
	name string
	x, y []float64

	isScatter bool     // it has only its points
	chosen    *float64 // the x of the point to ring
}

func lineOf(name string, x, y []float64) line { return line{name: name, x: x, y: y} }

// lower adds a point, or keeps the lower of two that have the same x.
func (l *line) lower(x, y float64) {
	if at := slices.Index(l.x, x); at >= 0 {
		l.y[at] = min(l.y[at], y)
		return
	}
	l.x = append(l.x, x)
	l.y = append(l.y, y)
}

// ring returns a mark around the chosen point, or nil if it is not among those drawn.
func (l line) ring(points plotter.XYs) *plotter.Scatter {
	at := slices.IndexFunc(points, func(p plotter.XY) bool { return l.chosen != nil && p.X == *l.chosen })
	if at < 0 {
		return nil
	}
	return &plotter.Scatter{XYs: points[at : at+1], GlyphStyle: draw.GlyphStyle{Color: color.Black, Radius: 6, Shape: draw.RingGlyph{}}}
}

func (c chart) figure() Figure {
	return Figure{Description: c.title + ": " + c.y + " against " + c.x, mediaType: "image/svg+xml", draw: c.draw}
}

func (c chart) draw(w io.Writer) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = c.title, c.x, c.y, true
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font, &p.Legend.TextStyle.Font,
	} {
		f.Variant, f.Size = "Sans", 10
	}
	named := 0
	for i, l := range c.lines {
		var points plotter.XYs
		for at, x := range l.x {
			if y := l.y[at]; !math.IsNaN(x+y) && !math.IsInf(x+y, 0) && (x > 0 || !c.logX) && (y > 0 || !c.logY) {
				points = append(points, plotter.XY{X: x, Y: y})
			}
		}
		if points == nil {
			continue
		}
		slices.SortStableFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
		stroke, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		stroke.Color = plotutil.DarkColors[(i+2)%len(plotutil.DarkColors)]
		stroke.Width, marks.Color, marks.Shape, marks.Radius = 1.5, stroke.Color, draw.CircleGlyph{}, 2
		if l.isScatter {
			marks.Color, marks.Radius = color.NRGBA{R: 38, G: 110, B: 200, A: 110}, 1.3
		} else {
			p.Add(stroke)
		}
		if l.isScatter || len(points) <= 30 {
			p.Add(marks)
		}
		if l.name != "" {
			p.Legend.Add(l.name, stroke)
			named++
		}
		if ring := l.ring(points); ring != nil {
			p.Add(ring)
		}
	}
	if named > 0 && !c.logY {
		const legendRow = 0.12 // of the height, which keeps the legend above the lines
		p.Y.Max += (p.Y.Max - p.Y.Min) * legendRow * float64(named)
	}
	p.Legend.Padding = 2
	markAxis(&p.X, c.logX)
	markAxis(&p.Y, c.logY)
	image := vgsvg.New(9.5*vg.Centimeter, 6.5*vg.Centimeter)
	p.Draw(draw.Crop(draw.New(image), 0, -6, 0, 0)) // a browser's font may be wider than the one measured
	_, err := image.WriteTo(w)
	return err
}

func picture(description string, p *images.Picture, wide bool) Figure {
	return Figure{Description: description, Wide: wide, mediaType: "image/png", draw: func(w io.Writer) error { return p.Encode(w, ".png") }}
}
