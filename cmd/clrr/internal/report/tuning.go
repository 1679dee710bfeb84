package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/compare"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// These sections show a search. Each plot has the score that the search chose by, and a ring around what it chose.

// Tuning lists fit's trials, and plots their scores against each weight.
func Tuning(info clrr.ModelInfo, flags func(clrr.Settings) string) Section {
	s := Section{
		Heading: "Tuning", Header: []string{"score", "error", "rank", "samples", "settings"},
		Note: "Each row was cross-validated on so many of the training samples, and the shaded one was chosen. " +
			"Among those on the most samples, a less simple one wins only if its score is clearly lower. " +
			"The score is a steadier form of the error. Under the paper's protocol it is the error itself, and the lowest wins. " +
			"The plots have the best score at each value of a weight, with a ring around the value that was chosen.",
	}
	chosen := -1
	for at, trial := range info.Trials {
		row := Row(fmt.Sprintf("%.4g", trial.Score), fmt.Sprintf("%.4g", trial.Error), trial.Rank, trial.Samples, flags(trial.Settings))
		if flags(trial.Settings) == flags(info.Settings) {
			chosen = at
		}
		s.Rows = append(s.Rows, row)
	}
	if chosen >= 0 {
		shade(s.Rows[chosen])
	}
	s.Figures = figures(weightCharts(info))
	return s
}

func shade(row []Cell) {
	for i := range row {
		row[i].Shade = 0.2
	}
}

// weightCharts has the best score at each value of a weight. If the chosen model does not clean, a level line shows what beat them.
func weightCharts(info clrr.ModelInfo) (charts []chart) {
	if info.Chosen == nil {
		return nil
	}
	chosen := info.Chosen.Settings
	for _, weight := range []struct {
		name string
		of   func(clrr.Settings) *float64
	}{
		{"lambda", func(s clrr.Settings) *float64 { return s.Lambda }},
		{"beta", func(s clrr.Settings) *float64 { return s.Beta }},
		{"alpha", func(s clrr.Settings) *float64 { return s.Alpha }},
	} {
		c := chart{title: weight.name, x: weight.name, y: "score"}
		var values []float64
		for _, norm := range []clrr.Norm{clrr.L21, clrr.L1} {
			l := line{name: string(norm)}
			for _, trial := range info.Trials {
				if trial.Settings.Norm == norm && isRival(trial, *info.Chosen) {
					l.lower(*weight.of(trial.Settings), trial.Score)
				}
			}
			if chosen.Norm == norm {
				l.chosen = weight.of(chosen)
			}
			if len(l.x) > 1 || l.chosen != nil {
				c.lines = append(c.lines, l)
				values = append(values, l.x...)
			}
		}
		if len(values) == 0 || slices.Min(values) == slices.Max(values) {
			continue
		}
		if chosen.Lambda == nil {
			ends := []float64{slices.Min(values), slices.Max(values)}
			c.lines = append(c.lines, lineOf("no cleaning (chosen)", ends, []float64{info.Chosen.Score, info.Chosen.Score}))
		}
		c.logX = !slices.Contains(values, 0)
		charts = append(charts, c)
	}
	return charts
}

// isRival is true of a trial that cleans, and whose weights could have been chosen in place of the chosen trial's.
func isRival(trial, chosen clrr.Trial) bool {
	if trial.Settings.Lambda == nil || trial.Samples != chosen.Samples {
		return false
	}
	if chosen.Settings.Lambda == nil {
		return true
	}
	isOn := func(stage *bool) bool { return host.ValueOr(stage, false) }
	hasDroppedKernel := isOn(trial.Settings.Kernel) && !isOn(chosen.Settings.Kernel)
	return isOn(trial.Settings.Repair) == isOn(chosen.Settings.Repair) && !hasDroppedKernel
}

// Curves shows how compare chose each method's parameters, and then its dimension.
func Curves(results []compare.Result) []Section {
	const score = "The score is from validation on the first split, and a ring marks the value that was chosen. " +
		"For classes it is a rate of errors in which a narrow win counts in part, and for targets it is the RMSE."
	var parameters, dimensions []chart
	for _, r := range results {
		for _, c := range curveCharts(r) {
			if c.x == compare.Dimension {
				dimensions = append(dimensions, c)
			} else {
				parameters = append(parameters, c)
			}
		}
	}
	return []Section{
		{Heading: "The search for each parameter", Figures: figures(parameters), Note: score + " It is the mean over the heads."},
		{Heading: "The search for the dimension", Figures: figures(dimensions), Note: score + " Each head chooses its own."},
	}
}

// curveCharts has a chart for each parameter, with a line for each of its variants.
func curveCharts(r compare.Result) (charts []chart) {
	for _, curve := range r.Curves {
		if len(curve.X) < 2 {
			continue
		}
		at := slices.IndexFunc(charts, func(c chart) bool { return c.x == curve.Parameter })
		if at < 0 {
			at = len(charts)
			charts = append(charts, chart{title: r.Name, x: curve.Parameter, y: "score", logX: curve.Parameter != compare.Dimension})
		}
		c := &charts[at]
		c.lines = append(c.lines, line{name: curve.Variant, x: curve.X, y: curve.Y, chosen: curve.Chosen})
		c.logX = c.logX && !slices.Contains(curve.X, 0)
		if len(c.lines) > 1 {
			c.lines[0].name = cmp.Or(c.lines[0].name, string(clrr.L21)) // the norm that a curve has unless it names one
		}
	}
	return charts
}

// Mixtures shows the least loss at each rank, and at each number of subspaces.
func Mixtures(info clrr.ImputerInfo) Section {
	byRank := line{chosen: new(float64(info.Rank))}
	byCount := line{chosen: new(float64(info.Subspaces))}
	for _, trial := range info.Trials {
		byRank.lower(float64(trial.Rank), trial.Loss)
		byCount.lower(float64(trial.Subspaces), trial.Loss)
	}
	charts := []chart{
		{title: "The rank", x: "rank", y: "loss", logX: true, lines: []line{byRank}},
		{title: "The subspaces", x: "subspaces", y: "loss", logX: true, lines: []line{byCount}},
	}
	return Section{
		Heading: "The search", Figures: figures(slices.DeleteFunc(charts, func(c chart) bool { return len(c.lines[0].x) < 2 })),
		Note: "The least loss on held-out entries at each value, with a ring around the value that was chosen. " +
			"A larger model is chosen only if its gain is more than chance.",
	}
}

func figures(charts []chart) (all []Figure) {
	for _, c := range charts {
		all = append(all, c.figure())
	}
	return all
}
