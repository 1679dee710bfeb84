// Package compare runs the paper's experiments on the user's data. Every method
// sees the same splits, and nothing is chosen on the test samples.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/methods"
	"github.com/clrr-go/lowrank/internal/descriptor"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Samples are one or more sets of features for the same samples, or else images, with their labels or targets.
type Samples struct {
	Views   []mat.Matrix
	Images  descriptor.Source
	Labels  []string
	Targets mat.Matrix
}

func (s *Samples) size() int {
	if s.Images != nil {
		return s.Images.Len()
	}
	n, _ := s.Views[0].Dims()
	return n
}

// Plan says what to compare, and how.
type Plan struct {
	Data        Samples
	Test        *Samples // nil splits 50/20/30
	Methods     []string // nil means all
	Repeats     int
	Descriptors []descriptor.Kind // each of which makes a view of the images
	PCA         int               // reduces each view to so many dimensions, if positive
	Scaling     clrr.Scaling      // by default, as scaledSplit chooses
	Angles      []int             // the targets that are angles in degrees
	Paper       bool
	Options     clrr.Options // with a Device and a Progress
}

// circular returns the targets that are learnt as points on a circle. The paper regresses the angles themselves.
func (p Plan) circular() []int {
	if p.Paper {
		return nil
	}
	return p.Angles
}

// Result is one method's outcome. Scores are error rates, RMSEs or PSNRs.
type Result struct {
	Name    string
	Failure error
	// Score is that of the head which did best in validation, split by split.
	Score      Score
	AngleError Score // the mean absolute error of the angles, if there are any
	ByHead     map[string]Score
	Seconds    float64 // for each split, with the tuning
	Candidates int     // that were tried on each split

	// These are from the first split.
	Chosen string
	Curves []Curve
}

// Score is a figure over the splits.
type Score []float64

// Mean returns the mean, and the standard deviation, which is 0 for one split.
func (s Score) Mean() (mean, deviation float64) {
	if len(s) == 1 {
		return s[0], 0
	}
	return stat.MeanStdDev(s, nil)
}

// selected returns the named methods, in the order given.
func selected[M any](all []M, nameOf func(M) string, names []string) ([]M, error) {
	if names == nil {
		return all, nil
	}
	var picked []M
	var known []string
	for _, m := range all {
		known = append(known, nameOf(m))
	}
	for _, name := range names {
		at := slices.Index(known, name)
		if at < 0 {
			return nil, fmt.Errorf("%w %q for these data; choose among %q", ErrUnknownMethod, name, known)
		}
		picked = append(picked, all[at])
	}
	return picked, nil
}

// ErrUnknownMethod is wrapped by the error for a wrong name.
var ErrUnknownMethod = errors.New("there is no method")

// Run compares classifiers, or regressions if there are targets. A method that fails does not stop the rest.
func Run(ctx context.Context, plan Plan) ([]Result, error) {
	all := methods.ForClasses
	if plan.Data.Targets != nil {
		all = methods.ForTargets
	}
	chosen, err := selected(all, func(m methods.Method) string { return m.Name }, plan.Methods)
	if err = cmp.Or(err, plan.check()); err != nil {
		return nil, err
	}
	results, report := make([]Result, len(chosen)), plan.Options.Progress
	plan.Options.Progress = nil
	describer := newDescriber(plan, report)
	for repeat := range plan.Repeats {
		var s *split
		err := device.Run(ctx, plan.Options.Device, func(w *device.Work) {
			rows := drawParts(plan, repeat)
			withViews := describer.views(w, rows.final)
			device.Fail(withViews.checkMemory())
			s = scaledSplit(w, withViews, rows, all)
		})
		if err != nil {
			return nil, err
		}
		for i, method := range chosen {
			report(clrr.Progress{Stage: "comparing", Done: float64(repeat*len(chosen)+i) / float64(plan.Repeats*len(chosen))})
			r, began := &results[i], time.Now()
			if r.Name = method.Name; r.Failure == nil {
				r.Failure = device.Run(ctx, plan.Options.Device, func(w *device.Work) { (&search{w: w, plan: plan, split: s.under(method), method: method}).run(r) })
				r.Seconds += time.Since(began).Seconds() / float64(plan.Repeats)
			}
		}
	}
	return results, ctx.Err()
}

// checkMemory refuses data of which not even the splits and the plain method would fit. Each method checks its own needs.
func (p Plan) checkMemory() error {
	const copies, vectors = 8, 50 // of the data, and of a sample
	n, width := 0, len(labels.Classes(p.Data.Labels))
	for _, view := range p.Data.Views {
		rows, d := view.Dims()
		n = rows
		width += d
	}
	if err := host.Reserve(host.Doubles(float64(copies*n+vectors) * float64(width))); err != nil {
		return fmt.Errorf("a comparison on %d samples of %d features and classes is too large: %w", n, width, err)
	}
	return nil
}

// scaledSplit scales each column of features in evidently mixed units, if the plain method then validates clearly better.
func scaledSplit(w *device.Work, plan Plan, rows parts, all []methods.Method) *split {
	s := newSplit(w, plan, rows)
	if !s.byColumn || plan.Scaling != "" {
		return s
	}
	plan.Scaling = clrr.ScaleTogether
	together := newSplit(w, plan, rows)
	plain := all[slices.IndexFunc(all, func(m methods.Method) bool { return m.Name == "plain" || m.Name == "ridge" })]
	loss := func(s *split) float64 {
		_, loss := (&search{w: w, plan: plan, split: s.under(plain), method: plain}).validate(nil)
		return loss
	}
	if loss(s) < 0.9*loss(together) {
		return s
	}
	return together
}
