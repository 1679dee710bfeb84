package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/compare"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Solver shows the convergence, and the singular values with the cut.
func Solver(s clrr.Summary) Section {
	section := Section{Heading: "The solve"}
	var number, primal, dual, objective, index []float64
	for _, step := range s.History {
		number, objective = append(number, float64(step.Number)), append(objective, step.Objective)
		primal, dual = append(primal, step.Primal), append(dual, step.Dual)
	}
	if number != nil {
		section.Figures = []Figure{
			chart{title: "Convergence", x: "iteration", y: "residual", logY: true, lines: []line{{"primal", number, primal}, {"dual", number, dual}}}.figure(),
			chart{title: "Objective", x: "iteration", y: "objective at the iterates", lines: []line{{"", number, objective}}}.figure(),
		}
	}
	for i := range s.Spectrum {
		index = append(index, float64(i+1))
	}
	if kept := min(s.Rank, len(index)); index != nil {
		section.Figures = append(section.Figures, chart{title: "Singular values", x: "index", y: "value", logY: true, lines: []line{
			{"within the rank", index[:kept], s.Spectrum[:kept]}, {"beyond the cut", index[kept:], s.Spectrum[kept:]},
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
	p := &images.Picture{Height: len(shown), Width: len(shown), Channels: 1, White: 255}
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

// Confusion shows the confusion matrix.
func Confusion(e *clrr.Evaluation) Section {
	s := Section{Heading: "Confusion matrix", Note: "Rows are the true classes, and columns the predicted ones.", Header: append([]string{"", "error"}, e.Classes...)}
	for i, counts := range e.Confusion {
		total := 0.0
		for _, count := range counts {
			total += float64(count)
		}
		if total == 0 {
			continue
		}
		row := Row(e.Classes[i], fmt.Sprintf("%.1f%%", 100*(1-float64(counts[i])/total)))
		for _, count := range counts {
			row = append(row, Cell{fmt.Sprint(count), 0.6 * math.Sqrt(float64(count)/total)})
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}

// Tuning shows the validation error of each trial, and against each weight with the others as chosen.
func Tuning(info clrr.ModelInfo, flags func(clrr.Settings) string) Section {
	s := Section{
		Heading: "Tuning", Header: []string{"error", "rank", "samples", "settings"},
		Note: "Cross-validated on so many of the training samples. The shaded row was chosen.",
	}
	byNorm, others := map[clrr.Norm]*line{clrr.L21: {name: "l21"}, clrr.L1: {name: "l1"}}, map[string]*line{"beta": {}, "alpha": {}}
	add := func(l *line, x, y float64) {
		if !slices.Contains(l.x, x) {
			l.x, l.y = append(l.x, x), append(l.y, y)
		}
	}
	for _, trial := range info.Trials {
		row, at := Row(fmt.Sprintf("%.4g", trial.Error), trial.Rank, trial.Samples, flags(trial.Settings)), trial.Settings
		if s.Rows = append(s.Rows, row); flags(at) == flags(info.Settings) && trial.Error == info.Chosen.Error {
			for i := range row {
				row[i].Shade = 0.2
			}
		}
		if at.Lambda == nil || trial.Samples != info.Chosen.Samples {
			continue
		}
		if add(byNorm[at.Norm], *at.Lambda, trial.Error); info.Settings.Lambda != nil && *at.Lambda == *info.Settings.Lambda {
			if add(others["beta"], *at.Beta, trial.Error); *at.Beta == *info.Settings.Beta {
				add(others["alpha"], *at.Alpha, trial.Error)
			}
		}
	}
	if l21, l1 := *byNorm[clrr.L21], *byNorm[clrr.L1]; len(l21.x)+len(l1.x) > 1 {
		s.Figures = append(s.Figures, chart{title: "lambda", x: "lambda", y: "validation error", logX: true, lines: []line{l21, l1}}.figure())
	}
	for _, name := range []string{"beta", "alpha"} {
		if len(others[name].x) > 1 {
			s.Figures = append(s.Figures, chart{title: name, x: name, y: "validation error", lines: []line{*others[name]}}.figure())
		}
	}
	return s
}

// Curves shows each method's validation error against its parameters, and against the dimension.
func Curves(results []compare.Result) []Section {
	const note = "Validation error on the first split."
	parameters, dimensions := Section{Heading: "Error against each parameter", Note: note}, Section{Heading: "Error against dimension", Note: note}
	for _, r := range results {
		sweep := chart{title: r.Name, x: "dimension", y: "error"}
		for _, curve := range r.Curves {
			if len(curve.X) < 2 {
				continue
			}
			if head, ok := strings.CutPrefix(curve.Parameter, "dimension, "); ok {
				sweep.lines = append(sweep.lines, line{head, curve.X, curve.Y})
				continue
			}
			c := chart{title: r.Name, x: curve.Parameter, y: "error", logX: !slices.Contains(curve.X, 0), lines: []line{{"", curve.X, curve.Y}}}
			parameters.Figures = append(parameters.Figures, c.figure())
		}
		if sweep.lines != nil {
			dimensions.Figures = append(dimensions.Figures, sweep.figure())
		}
	}
	return []Section{parameters, dimensions}
}
