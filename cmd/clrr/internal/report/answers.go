package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Answers are a model's, beside the truth. Its methods are the sections of fit and eval.
type Answers struct {
	*clrr.Evaluation
	AreHeldOut  bool
	Rows        []int    // of the data; nil for all of them
	Names       []string // of the data's rows; may be nil
	TargetNames []string // may be nil
	Settings    clrr.Settings
	Level       float64 // of any intervals
}

// NameOf returns one of the names, or without any, its number from 1.
func NameOf(names []string, at int) string {
	if names == nil {
		return fmt.Sprint(at + 1)
	}
	return names[at]
}

func (a Answers) row(i int) int {
	if a.Rows == nil {
		return i
	}
	return a.Rows[i]
}

func (a Answers) source() string {
	if a.AreHeldOut {
		return " Each sample was answered by a model that had not learnt from it."
	}
	return ""
}

// Errors shows the confusion matrix, or the residuals.
func (a Answers) Errors() Section {
	const widest = 25
	switch {
	case a.Targets != nil:
		return a.residuals()
	case len(a.Classes) > widest:
		return a.commonestConfusions()
	}
	s := Section{Heading: "Confusion matrix", Header: append([]string{"", "error"}, a.Classes...)}
	s.Note = "Rows are the true classes, and columns the predicted ones." + a.source()
	for i, counts := range a.Confusion {
		total := float64(host.Sum(counts))
		if total == 0 {
			continue
		}
		row := Row(a.Classes[i], fmt.Sprintf("%.1f%%", 100*(1-float64(counts[i])/total)))
		for _, count := range counts {
			row = append(row, Cell{fmt.Sprint(count), 0.6 * math.Sqrt(float64(count)/total)})
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}

// mostListed keeps a list of the worst short enough to read.
const mostListed = 15

func (a Answers) commonestConfusions() Section {
	s := Section{Heading: "The commonest confusions", Header: []string{"true class", "taken for", "samples", "share of the class"}}
	s.Note = fmt.Sprintf("Among %d classes.", len(a.Classes)) + a.source()
	var pairs [][2]int
	for i, counts := range a.Confusion {
		for _, j := range labels.Where(len(counts), func(j int) bool { return j != i && counts[j] > 0 }) {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	count := func(pair [2]int) int { return a.Confusion[pair[0]][pair[1]] }
	slices.SortStableFunc(pairs, func(p, q [2]int) int { return count(q) - count(p) })
	for _, pair := range pairs[:min(len(pairs), mostListed)] {
		share := float64(count(pair)) / float64(host.Sum(a.Confusion[pair[0]]))
		s.Rows = append(s.Rows, append(Row(a.Classes[pair[0]], a.Classes[pair[1]], count(pair)), Cell{fmt.Sprintf("%.0f%%", 100*share), 0.6 * share}))
	}
	return s
}

// mostTargets are plotted.
const mostTargets = 3

// isLogged is true of targets that the model learnt by their logarithms, if they can all be plotted so.
func (a Answers) isLogged() bool {
	isOff := func(v float64) bool { return v <= 0 }
	return host.ValueOr(a.Settings.LogTargets, false) && !slices.ContainsFunc(slices.Concat(a.Targets.RawMatrix().Data, a.Prediction.Targets.RawMatrix().Data), isOff)
}

// residual is NaN where the truth is missing.
func (a Answers) residual(i, j int) float64 {
	residual := a.Targets.At(i, j) - a.Prediction.Targets.At(i, j)
	if slices.Contains(a.Settings.Angles, j) {
		return angle.Wrap(residual)
	}
	return residual
}

func (a Answers) residuals() Section {
	const mostPoints = 800
	s := Section{Heading: "Residuals", Note: "A residual is the true target less the predicted one. A curve or a fan among them is something that the model misses." + a.source()}
	n, k := a.Targets.Dims()
	for j := range min(k, mostTargets) {
		truth, residuals := line{isScatter: true}, line{isScatter: true}
		for _, i := range labels.Draw(n, mostPoints, 0) {
			truth.x, truth.y = append(truth.x, a.Prediction.Targets.At(i, j)), append(truth.y, a.Targets.At(i, j))
			residuals.x, residuals.y = truth.x, append(residuals.y, a.residual(i, j))
		}
		title, ends := fmt.Sprint("Target ", j+1), []float64{floats.Min(truth.x), floats.Max(truth.x)}
		s.Figures = append(s.Figures,
			chart{title: title, x: "predicted", y: "true", logX: a.isLogged(), logY: a.isLogged(), lines: []line{truth, lineOf("", ends, ends)}}.figure(),
			chart{title: title, x: "predicted", y: "residual", logX: a.isLogged(), lines: []line{residuals, lineOf("", ends, []float64{0, 0})}}.figure())
		if a.TargetNames != nil {
			s.Note += fmt.Sprintf(" Target %d is %s.", j+1, a.TargetNames[j])
		}
	}
	return s
}

// Calibration sets how sure the model was beside how often it was right.
func (a Answers) Calibration() Section {
	p, s := a.Prediction, Section{Heading: "Calibration"}
	switch {
	case p.Probabilities != nil:
		var sure, right []float64
		for _, i := range labels.Where(len(a.Labels), func(i int) bool { return a.Labels[i] != "" }) {
			sure, right = append(sure, floats.Max(p.Probabilities.RawRowView(i))), append(right, host.Indicator(p.Labels[i] == a.Labels[i]))
		}
		found := binned(sure, right)
		ends := []float64{min(floats.Min(found.x), floats.Min(found.y)), 1}
		s.Note = fmt.Sprintf("Where the model gives a class 80%%, it should be right 80%% of the time. Each point is an equal share of the samples. The log loss is %.3g.", a.LogLoss)
		s.Figures = []Figure{chart{title: "Reliability", x: "probability of the predicted class", y: "share that were right", lines: []line{found, lineOf("ideal", ends, ends)}}.figure()}
	case p.Low != nil:
		s.Note = fmt.Sprintf("The intervals of %.4g%% hold %.1f%% of the true targets. The plots show whether they do so for small and for large predictions alike.", 100*a.Level, 100*a.Coverage)
		n, k := a.Targets.Dims()
		for j := range min(k, mostTargets) {
			var predicted, within []float64
			for _, i := range labels.Where(n, func(i int) bool { return !math.IsNaN(a.Targets.At(i, j)) }) {
				value := p.Targets.At(i, j) + a.residual(i, j)
				predicted, within = append(predicted, p.Targets.At(i, j)), append(within, host.Indicator(p.Low.At(i, j) <= value && value <= p.High.At(i, j)))
			}
			found := binned(predicted, within)
			ideal := lineOf("ideal", []float64{floats.Min(found.x), floats.Max(found.x)}, []float64{a.Level, a.Level})
			s.Figures = append(s.Figures, chart{title: fmt.Sprint("Target ", j+1), x: "predicted", y: "share within the interval", logX: a.isLogged(), lines: []line{found, ideal}}.figure())
		}
	}
	return s
}

// binned returns the means of x and of y in equal shares of the points, by x. It sorts x.
func binned(x, y []float64) line {
	const mostBins, fewestInBin = 10, 25
	n, order := len(x), make([]int, len(x))
	floats.ArgsortStable(x, order)
	l, bins := line{name: "found"}, min(max(n/fewestInBin, 1), mostBins)
	for bin := range bins {
		start, end := bin*n/bins, (bin+1)*n/bins
		l.x, l.y = append(l.x, stat.Mean(x[start:end], nil)), append(l.y, stat.Mean(labels.Pick(y, order[start:end]), nil))
	}
	return l
}

// miss is one answer that is wrong, by its place among the evaluation's.
type miss struct {
	sample, target int
	size           float64
}

// worst returns the wrong classes that the model was surest of, or the largest residuals over their targets' RMSE.
func (a Answers) worst() (misses []miss) {
	for i, label := range a.Labels {
		if p := a.Prediction; label != "" && label != p.Labels[i] {
			misses = append(misses, miss{sample: i, size: floats.Max(cmp.Or(p.Probabilities, p.Scores).RawRowView(i))})
		}
	}
	for j, rmse := range a.TargetRMSE {
		for i := range a.Targets.RawMatrix().Rows {
			if size := math.Abs(a.residual(i, j)) / rmse; size > 0 {
				misses = append(misses, miss{i, j, size})
			}
		}
	}
	slices.SortStableFunc(misses, func(p, q miss) int { return cmp.Compare(q.size, p.size) })
	return misses[:min(len(misses), mostListed)]
}

// Worst lists the samples that the model got most wrong.
func (a Answers) Worst() Section {
	s := Section{Heading: "The worst samples", Note: "These are worth a look: some may be wrong in the data.", Header: []string{"row"}}
	if a.Names != nil {
		s.Header = append(s.Header, "name")
	}
	switch p := a.Prediction; {
	case a.Targets != nil:
		s.Header = append(s.Header, "target", "given", "predicted")
	case p.Probabilities != nil:
		s.Header = append(s.Header, "given", "predicted", "its probability")
	default:
		s.Header = append(s.Header, "given", "predicted", "its score")
	}
	for _, m := range a.worst() {
		i, row := m.sample, Row(a.row(m.sample)+1)
		if a.Names != nil {
			row = append(row, Cell{Text: a.Names[a.row(i)]})
		}
		if a.Targets != nil {
			row = append(row, Row(NameOf(a.TargetNames, m.target), fmt.Sprintf("%.7g", a.Targets.At(i, m.target)), fmt.Sprintf("%.7g", a.Prediction.Targets.At(i, m.target)))...)
		} else {
			row = append(row, Row(a.Labels[i], a.Prediction.Labels[i], fmt.Sprintf("%.3f", m.size))...)
		}
		s.Rows = append(s.Rows, row)
	}
	return s
}

// WorstPictures is Worst with those images of the data.
func (a Answers) WorstPictures(x mat.Matrix, shape []int) Section {
	s := a.Worst()
	s.Note += " The pictures are in the table's order."
	for _, m := range a.worst() {
		pixels := host.Clone(host.Pick(x, []int{a.row(m.sample)})).RawRowView(0)
		figure := picture(fmt.Sprint("Row ", a.row(m.sample)+1), images.Stretched(pixels, shape), false)
		s.Figures = append(s.Figures, figure)
	}
	s.AreThumbnails = true
	return s
}

// Importance lists the features that the answers depend on most.
func Importance(found *clrr.Importance, info clrr.ModelInfo) Section {
	type feature struct {
		name string
		size float64
	}
	var all []feature
	for j := 0; j < len(found.Features); j += found.Band {
		name := NameOf(info.Features, j)
		if last := min(j+found.Band, len(found.Features)) - 1; last > j {
			name += " to " + NameOf(info.Features, last)
		}
		all = append(all, feature{name, found.Features[j]})
	}
	for j, size := range found.Categories {
		if info.CategoryNames == nil {
			all = append(all, feature{fmt.Sprint("category ", j+1), size})
		} else {
			all = append(all, feature{info.CategoryNames[j], size})
		}
	}
	slices.SortStableFunc(all, func(p, q feature) int { return cmp.Compare(q.size, p.size) })
	s := Section{Heading: "Which columns matter", Header: []string{"column", "importance"}}
	s.Note = "The share of the predictions that change when a column's values are shuffled."
	if info.Task == clrr.Regression {
		s.Note = "How far the predictions move when a column's values are shuffled. It is 1 if they depend on that column alone."
	}
	s.Note += " Columns that tell the same share the credit."
	for _, f := range all[:min(len(all), mostListed)] {
		s.Rows = append(s.Rows, []Cell{{Text: f.name}, {fmt.Sprintf("%.3f", f.size), 0.6 * f.size / max(all[0].size, 1e-300)}})
	}
	return s
}
