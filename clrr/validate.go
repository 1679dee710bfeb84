package clrr

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// absent is true for nil, also when it is a nil pointer inside the interface.
func absent(m mat.Matrix) bool {
	value := reflect.ValueOf(m)
	return m == nil || (value.Kind() == reflect.Pointer && value.IsNil())
}

// checkShapes is for the jobs that take numbers alone.
func (d Data) checkShapes() error {
	d.Categories = nil
	d.CategoryNames = nil
	return d.checkWithCategories()
}

// withNumbers returns the data with an X of no columns in place of none, if they have categories.
func (d Data) withNumbers() Data {
	if absent(d.X) && len(d.Categories) > 0 {
		d.X = host.Dense(len(d.Categories[0]), 0, nil)
	}
	return d
}

func (d Data) checkWithCategories() error {
	if d.Images != nil {
		return errors.New("the samples are Images, which only descriptors take; fit with some, or give the pixels as X")
	}
	if absent(d.X) {
		return errors.New("the matrix X is nil; give a matrix with a row for each sample")
	}
	n, width := d.X.Dims()
	if n == 0 || width+len(d.Categories) == 0 {
		return fmt.Errorf("the matrix X is empty (%d×%d); give at least one sample and one feature", n, width)
	}
	if d.CategoryNames != nil && len(d.CategoryNames) != len(d.Categories) {
		return fmt.Errorf("there are %d names for %d categories; give one for each", len(d.CategoryNames), len(d.Categories))
	}
	for j, column := range d.Categories {
		if len(column) != n {
			return fmt.Errorf("category %d has %d values for %d samples; give one for each row of X", j+1, len(column), n)
		}
	}
	if d.Features != nil && len(d.Features) != width {
		return fmt.Errorf("there are %d names for %d features; give one for each column of X", len(d.Features), width)
	}
	if d.Labels != nil && len(d.Labels) != n {
		return fmt.Errorf("there are %d labels for %d samples; give one for each row of X", len(d.Labels), n)
	}
	if !absent(d.Targets) {
		if rows, k := d.Targets.Dims(); rows != n || k == 0 {
			return fmt.Errorf("the targets are %d×%d for %d samples; give a row for each row of X", rows, k, n)
		} else if d.TargetNames != nil && len(d.TargetNames) != k {
			return fmt.Errorf("there are %d names for %d targets; give one for each column", len(d.TargetNames), k)
		}
	}
	return nil
}

// checkWeightsAndGroups is for Fit, which alone uses them.
func (d Data) checkWeightsAndGroups() error {
	n, _ := d.X.Dims()
	at := slices.IndexFunc(d.Weights, func(weight float64) bool { return nonNegative("", weight) != nil })
	switch {
	case d.Groups != nil && len(d.Groups) != n:
		return fmt.Errorf("‹Groups› has %d names for %d samples; give one for each", len(d.Groups), n)
	case d.Weights == nil:
		return nil
	case len(d.Weights) != n:
		return fmt.Errorf("‹Weights› has %d numbers for %d samples; give one for each", len(d.Weights), n)
	case at >= 0:
		return nonNegative(fmt.Sprint("the weight of sample ", at+1), d.Weights[at])
	}
	return nil
}

// checkNames refuses text that a model's file could not keep.
func (d Data) checkNames() error {
	lists := [][]string{d.Labels, d.Features, d.CategoryNames, d.TargetNames, d.Roles, d.Missing, {d.LabelName, d.GroupName}}
	for _, names := range append(lists, d.Categories...) {
		if at := slices.IndexFunc(names, func(name string) bool { return !utf8.ValidString(name) }); at >= 0 {
			return fmt.Errorf("the name %q is not UTF-8, so a model could not keep it; convert or rename it", names[at])
		}
	}
	return nil
}

// checkValues refuses an infinity among the samples or the targets.
func (d Data) checkValues() error {
	if err := checkFinite("X", d.X); err != nil || absent(d.Targets) {
		return err
	}
	return checkFinite("the targets", d.Targets)
}

// checkFinite allows NaN, which marks a missing value, but no infinity.
func checkFinite(name string, m mat.Matrix) error {
	if i, j, found := host.FirstInfinity(m); found {
		return &host.EntryError{Matrix: name, Row: i, Col: j, Value: m.At(i, j), Remedy: "replace it, or mark it as missing with NaN"}
	}
	return nil
}

func nonNegative(name string, value float64) error {
	if !(value >= 0) || math.IsInf(value, 1) {
		return fmt.Errorf("%s is %v; it must be finite and not negative", name, value)
	}
	return nil
}

// oneOf accepts the choices, and the empty default.
func oneOf[T ~string](name string, value T, choices ...T) error {
	if value != "" && !slices.Contains(choices, value) {
		return fmt.Errorf("%s is %q; it must be one of %q", name, value, choices)
	}
	return nil
}

func checkProblem(p solver.Problem, norm Norm) error {
	return errors.Join(
		nonNegative("lambda", p.Lambda), nonNegative("alpha", p.Alpha), nonNegative("beta", p.Beta),
		nonNegative("ridge", p.Ridge), nonNegative("neighbors", float64(p.Neighbors)), oneOf("norm", norm, L21, L1),
		oneOf("laplacian", p.Laplacian, LaplacianBetween, LaplacianWithin, LaplacianTotal, LaplacianIdentity, LaplacianKNN))
}

func (p Problem) check(n int) error {
	err := checkProblem(p.inner(), p.Norm)
	if err != nil || absent(p.CustomLaplacian) {
		return err
	}
	if p.Laplacian != "" {
		return fmt.Errorf("laplacian is %q and there is also a custom one; give only one", p.Laplacian)
	}
	return checkLaplacian(p.CustomLaplacian, n)
}

func checkLaplacian(l mat.Matrix, n int) error {
	if rows, cols := l.Dims(); rows != n || cols != n {
		return fmt.Errorf("the Laplacian is %d×%d; for %d samples it must be %[3]d×%[3]d", rows, cols, n)
	}
	largest, err := host.MaxAbs("the Laplacian", l)
	if err != nil {
		return err
	}
	for i := range n {
		for j := range i {
			if math.Abs(l.At(i, j)-l.At(j, i)) > 1e-6*largest {
				return fmt.Errorf("the Laplacian has %v at row %d, column %d and %v opposite; it must be symmetric",
					l.At(i, j), i+1, j+1, l.At(j, i))
			}
		}
	}
	return nil
}

func checkDictionary(p Problem, width int) error {
	if absent(p.Dictionary) {
		return nil
	}
	if rows, cols := p.Dictionary.Dims(); rows == 0 || cols != width {
		return fmt.Errorf("the dictionary is %d×%d and the samples have %d features; give a row of as many for each atom", rows, cols, width)
	}
	_, err := host.MaxAbs("the dictionary", p.Dictionary)
	return err
}

func (o Options) check() error {
	if !(o.FalseAlarms >= 0 && o.FalseAlarms < 1) {
		return diagnostic.Settingsf("the rate of false alarms is %v; it must be a share below 1, such as 0.01", o.FalseAlarms)
	}
	if !(o.Interval >= 0 && o.Interval < 1) {
		return diagnostic.Settingsf("the interval's level is %v; it must be a share below 1, such as 0.9", o.Interval)
	}
	return errors.Join(oneOf("schedule", o.Schedule, ScheduleFast, SchedulePaper),
		nonNegative("the tolerance", o.Tolerance), nonNegative("the iteration limit", float64(o.MaxIterations)), nonNegative("the number of draws", float64(o.Draws)))
}
