package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// These are the sections for impute, separate, outliers and clusters.

// mostRows keeps a table of columns or samples readable.
const mostRows = 100

// Filled shows the images with the most missing values, and some usual ones.
func Filled(given, filled mat.Matrix, shape []int) Section {
	if !bitmap.IsPictureShape(shape) {
		return Section{}
	}
	var missing []float64
	for _, row := range host.Rows(given) {
		missing = append(missing, float64(floats.Count(math.IsNaN, row)))
	}
	return Pictures("The images", given, filled, missing, shape)
}

// ColumnErrors lists how well each column's held-out entries were filled. The first so many are numbers. The names may be nil.
func ColumnErrors(info clrr.ImputerInfo, names []string, numbers int) Section {
	s := Section{
		Heading: "The error in each column", Header: []string{"column", "held-out error"},
		Note: "For a number, the root mean square miss in the column's own units. For a category, the share that was wrong.",
	}
	if len(info.ColumnErrors) > mostRows {
		s.Note += fmt.Sprintf(" These are the first %d of %d columns.", mostRows, len(info.ColumnErrors))
	}
	for j, residual := range info.ColumnErrors[:min(len(info.ColumnErrors), mostRows)] {
		name, text := fmt.Sprint(j+1), fmt.Sprintf("%.3g", residual)
		if j < len(names) {
			name = names[j]
		}
		if residual < 0 {
			text = "not measured"
		} else if j >= numbers {
			text = fmt.Sprintf("%.1f%%", 100*residual)
		}
		s.Rows = append(s.Rows, Row(name, text))
	}
	return s
}

// SeparationSheet has rows for some frames, their background, the difference and the mask.
func SeparationSheet(given mat.Matrix, s *clrr.Separated, shape []int) *images.Picture {
	return images.MaskedSheet(given, s.Clean, s.Mask, asFloats(s.StandingOut), shape)
}

func asFloats(counts []int) (values []float64) {
	for _, count := range counts {
		values = append(values, float64(count))
	}
	return values
}

// counting returns the numbers from 1 to n.
func counting(n int) []float64 { return asFloats(labels.All(n + 1))[1:] }

// Frames shows that sheet if the samples are images, and else the sample in which most stands out.
func Frames(given mat.Matrix, s *clrr.Separated, shape []int) Section {
	if bitmap.IsPictureShape(shape) {
		return Section{
			Heading: "The frames", Note: "From the top: as given, the background, the difference, and the mask.",
			Figures: []Figure{picture("The frames", SeparationSheet(given, s, shape), true)},
		}
	}
	i, d := floats.MaxIdx(asFloats(s.StandingOut)), len(s.Noise)
	before, after := lineOf("as given", counting(d), make([]float64, d)), lineOf("low-rank part", counting(d), make([]float64, d))
	host.ReadRow(before.y, given, i)
	host.ReadRow(after.y, s.Clean, i)
	c := chart{title: fmt.Sprint("Sample ", i+1), x: "column", y: "value", lines: []line{before, after}}
	return Section{Heading: "The sample in which most stands out", Figures: []Figure{c.figure()}}
}

// Components shows their strengths, the leading ones, and how much stands out along the samples.
func Components(s *clrr.Separated, shape []int) Section {
	const mostShown, mostPoints = 4, 2000
	strengths := chart{title: "Strengths", x: "component", y: "root mean square weight", logY: true}
	strengths.lines = []line{lineOf("", counting(s.Rank), s.Strengths)}
	n := min(len(s.StandingOut), mostPoints)
	counts := chart{title: "What stands out", x: "sample", y: "entries", lines: []line{lineOf("", counting(n), asFloats(s.StandingOut[:n]))}}
	section := Section{Heading: "The components", Figures: []Figure{strengths.figure(), counts.figure()}}
	for p := range min(s.Rank, mostShown) {
		title, values := fmt.Sprint("Component ", p+1), s.Components.RawRowView(p)
		if bitmap.IsPictureShape(shape) {
			section.Figures = append(section.Figures, picture(title, images.Stretched(values, shape), false))
		} else {
			c := chart{title: title, x: "column", y: "value", lines: []line{lineOf("", counting(len(values)), values)}}
			section.Figures = append(section.Figures, c.figure())
		}
	}
	return section
}

// Outliers lists the highest scores, and plots them all in order. The names may be nil, and the threshold NaN.
func Outliers(scores []float64, names []string, threshold float64) Section {
	n := len(scores)
	sorted, order := slices.Clone(scores), make([]int, n)
	floats.ArgsortStable(sorted, order)
	slices.Reverse(sorted)
	slices.Reverse(order)
	s := Section{Heading: "The highest outlier scores", Header: []string{"sample", "score"}}
	for _, i := range order[:min(n, mostListed)] {
		name := fmt.Sprint(i + 1)
		if names != nil {
			name = names[i]
		}
		s.Rows = append(s.Rows, Row(name, fmt.Sprintf("%.3g", scores[i])))
	}
	curve := line{name: "score"}
	for place := 1; place <= n; place += 1 + place/50 { // evenly on a logarithmic axis
		curve.x, curve.y = append(curve.x, float64(place)), append(curve.y, sorted[place-1])
	}
	limit := lineOf("threshold", []float64{1, float64(n)}, []float64{threshold, threshold})
	s.Figures = []Figure{chart{title: "All scores", x: "place", y: "score", logX: true, logY: true, lines: []line{curve, limit}}.figure()}
	return s
}

// Clusters lists each one's size, and its commonest label if there are labels.
func Clusters(c *clrr.Clustering, names []string) Section {
	s := Section{Heading: "The clusters", Header: []string{"cluster", "samples"}}
	if names != nil {
		s.Header = append(s.Header, "commonest label", "its share")
	}
	for k := range min(c.K, mostRows) {
		members := labels.Where(len(c.Clusters), func(i int) bool { return c.Clusters[i] == k })
		row := Row(k, len(members))
		if names != nil {
			counts, commonest := map[string]int{}, names[members[0]]
			for _, name := range labels.Pick(names, members) {
				counts[name]++
				if counts[name] > counts[commonest] {
					commonest = name
				}
			}
			row = append(row, Row(commonest, fmt.Sprintf("%.0f%%", 100*float64(counts[commonest])/float64(len(members))))...)
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}
