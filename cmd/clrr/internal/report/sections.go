package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Solver shows the convergence, and the singular values with the cut.
func Solver(s clrr.Summary) Section {
	section := Section{Heading: "The solve"}
	var number, primal, dual, objective []float64
	for _, step := range s.History {
		number, objective = append(number, float64(step.Number)), append(objective, step.Objective)
		primal, dual = append(primal, step.Primal), append(dual, step.Dual)
	}
	if number != nil {
		section.Figures = []Figure{
			chart{title: "Convergence", x: "iteration", y: "residual", logY: true, lines: []line{lineOf("primal", number, primal), lineOf("dual", number, dual)}}.figure(),
			chart{title: "Objective", x: "iteration", y: "objective at the iterates", lines: []line{lineOf("", number, objective)}}.figure(),
		}
	}
	index := counting(len(s.Spectrum))
	if kept := min(s.Rank, len(index)); len(index) > 0 {
		section.Figures = append(section.Figures, chart{title: "Singular values", x: "index", y: "value", logY: true, lines: []line{
			lineOf("within the rank", index[:kept], s.Spectrum[:kept]), lineOf("beyond the cut", index[kept:], s.Spectrum[kept:]),
		}}.figure())
	}
	return section
}

// Blocks shows |Z| for some samples, sorted by class.
func Blocks(s *clrr.Solution, names []string) Section {
	const most = 300
	n, _ := s.ZRight.Dims()
	if atoms, _ := s.ZLeft.Dims(); atoms != n {
		return Section{}
	}
	order, shown := labels.All(n), make([]int, min(n, most))
	if names != nil {
		slices.SortStableFunc(order, func(a, b int) int { return labels.Compare(names[a], names[b]) })
	}
	for i := range shown {
		shown[i] = order[i*n/len(shown)]
	}
	sizes := host.Map(host.Mul(host.Pick(s.ZLeft, shown), host.Clone(host.Pick(s.ZRight, shown)).T()).RawMatrix().Data, math.Abs)
	dark := max(slices.Sorted(slices.Values(sizes))[len(sizes)*99/100], 1e-300)
	p := &images.Picture{Image: bitmap.Blank[float64](len(shown), len(shown), 1), White: 255}
	for _, size := range sizes {
		p.Values = append(p.Values, 255*(1-min(size/dark, 1)))
	}
	return Section{
		Heading: "The structure of Z", Figures: []Figure{picture("The sizes of Z's entries", p, false)},
		Note: fmt.Sprintf("|Z| for %d samples, sorted by class if they have one; darker is larger. Blocks on the diagonal are samples that explain each other.", len(shown)),
	}
}

// Pictures shows samples before and after, if they are images.
func Pictures(heading string, damaged, repaired mat.Matrix, score []float64, shape []int) Section {
	if !bitmap.IsPictureShape(shape) {
		return Section{}
	}
	return Section{
		Heading: heading, Note: "From the top: as given, repaired, and the difference.",
		Figures: []Figure{picture(heading, images.ContactSheet(damaged, repaired, score, shape), true)},
	}
}
