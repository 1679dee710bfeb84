package clrr

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// A model's answers for samples unlike its own would be wrong, and would look right. So such samples are refused.

// suit brings the matched numbers to the model's bit depth, or refuses them if they are unlike its own in another way.
// Two jobs are meant for odd samples, and only warn unless there is a change of unit: to tell outliers, and to carry on a regression's trend.
func (m *Model) suit(s *matched, data Data, seeksOutliers bool, options Options) error {
	s.factor = 1
	if m.profile == nil || m.describer != nil { // a descriptor's features have no unit
		return nil
	}
	givesSamples := !m.info.Task.hasAnswers() && !seeksOutliers
	found := slices.DeleteFunc(m.profile.Mismatches(s.numbers), func(f profile.Mismatch) bool {
		return !givesSamples && (f.WasSeen || m.profile.Column(f.Column).Kind == profile.Date)
	})
	if len(found) == 0 {
		return nil
	}
	if m.profile.Image.Exists() {
		if factor := m.profile.DepthFactor(s.numbers, found[0]); factor != 0 {
			options.warnings.Add("the model learnt from images of %d bits, so these were brought to that depth for it", m.profile.BitDepth())
			s.factor, s.numbers = factor, host.Edited(s.numbers, func(row []float64) { floats.Scale(factor, row) })
			return nil
		}
	}
	at := slices.IndexFunc(found, func(f profile.Mismatch) bool {
		isExpected := (seeksOutliers && !f.IsRescaled) || (m.info.Task == Regression && f.IsNear(m.profile.Column(f.Column)))
		return !isExpected
	})
	text := m.describeMismatch(found[max(at, 0)], len(found), data, s.columns)
	if at >= 0 && !options.Extrapolate {
		return refusal(text)
	}
	options.warnings.Add("%s; check the units", text)
	s.isOff = true
	return nil
}

func refusal(mismatch string) error {
	return fmt.Errorf("%s; bring the data to the model's units or, if they are right as they are, give ‹Extrapolate: true›", mismatch)
}

// describeMismatch is for one of so many. It takes the data's column for each of the model's.
func (m *Model) describeMismatch(f profile.Mismatch, count int, data Data, columns []int) string {
	what := "feature " + restore.FeatureName(data.Features, columns[f.Column]) + " runs"
	if m.profile.Image.Exists() {
		what = "the pixels run"
	}
	learnt := m.profile.Column(f.Column)
	text := fmt.Sprintf("%s from %.8g to %.8g here, but from %.8g to %.8g in the model's data", what, f.Low, f.High, learnt.Low, learnt.High)
	if count > 1 {
		text += fmt.Sprintf(", and %d more features are off too", count-1)
	}
	return text
}

// checkFindings refuses a column that contradicts most of its rows, as one in other units does even within its range.
func (m *Model) checkFindings(repaired restore.Repaired, s matched, data Data, options Options) error {
	const fewestRows = 8
	n, d := s.numbers.Dims()
	counts := make([]float64, d)
	for _, f := range repaired.Findings {
		counts[f.Column] += host.Indicator(causes[f.Cause] != CauseSentinel)
	}
	off := labels.Where(d, func(j int) bool { return 2*counts[j] > float64(n) })
	if len(off) == 0 || n < fewestRows || options.Extrapolate || m.profile == nil {
		return nil
	}
	values := profile.Sort(host.Clone(host.PickColumns(s.numbers, off[:1])).RawMatrix().Data)
	f := profile.Mismatch{Column: off[0], Low: values[0], High: values[len(values)-1]}
	return refusal(m.describeMismatch(f, len(off), data, s.columns) + ", and it contradicts most of its rows")
}

// atOwnDepth takes values back from the model's bit depth, in place. A level that has only been there and back keeps its bits.
func (s matched) atOwnDepth(values []float64) {
	for at := 0; s.factor != 1 && at < len(values); at++ {
		level := math.Round(values[at] / s.factor)
		if level*s.factor == values[at] {
			values[at] = level
		} else {
			values[at] /= s.factor
		}
	}
}
