package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/libsvm"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

var usualSamples = []string{"X", "fea", "data", "features", "images", "samples", "clean"}

// lookUp finds a variable by its name, or failing that in any letter case.
func (s *source) lookUp(name string) (array.Variable, bool) {
	name = strings.TrimPrefix(name, "/") // as HDF5's paths may start
	at := slices.IndexFunc(s.variables, func(v array.Variable) bool { return v.Name == name })
	if at < 0 {
		at = slices.IndexFunc(s.variables, func(v array.Variable) bool { return strings.EqualFold(v.Name, name) })
	}
	if at < 0 {
		return array.Variable{}, false
	}
	return s.variables[at], true
}

func (s *source) listing() string {
	var names []string
	for _, v := range s.variables {
		names = append(names, v.String())
	}
	return cmp.Or(abridged(names), "nothing")
}

// longAxes counts the axes longer than 1.
func longAxes(shape []int) int {
	return len(slices.DeleteFunc(slices.Clone(shape), func(size int) bool { return size == 1 }))
}

func splitField(name string) (parent, field string) {
	last := strings.LastIndexAny(name, "./")
	return name[:last+1], name[last+1:]
}

// samples picks the variable that holds X: the one asked for, one with a usual name, or the only matrix.
func (s *source) samples() (array.Variable, error) {
	if s.selector != "" {
		v, ok := s.lookUp(s.selector)
		if !ok {
			return v, fmt.Errorf("there is no variable %q; the file holds %s", s.selector, s.listing())
		}
		return v, nil
	}
	isNumeric := func(v array.Variable) bool { return v.Refusal == "" && v.Kind != array.KindText }
	isMatrix := func(v array.Variable) bool { return isNumeric(v) && longAxes(v.Shape) > 1 }
	names := usualSamples
	if s.isResult() {
		names = slices.Concat([]string{"clean"}, names)
	}
	var tests []func(v array.Variable) bool
	for _, name := range names {
		tests = append(tests, func(v array.Variable) bool {
			_, field := splitField(v.Name)
			isRefused := v.Refusal != "" && (v.Kind == "link" || longAxes(v.Shape) > 1) && !isContainer(v) // no other matrix may stand in for it
			return (isNumeric(v) || isRefused) && strings.EqualFold(field, name)
		})
	}
	tests = append(tests, isMatrix, isNumeric, func(array.Variable) bool { return true })
	for _, fits := range tests {
		matches := slices.DeleteFunc(slices.Clone(s.variables), func(v array.Variable) bool { return !fits(v) })
		if originals := slices.DeleteFunc(slices.Clone(matches), func(v array.Variable) bool { return v.IsAlias }); len(originals) > 0 {
			matches = originals
		}
		if len(matches) == 1 {
			return matches[0], s.checkWhole(matches[0])
		} else if len(matches) > 1 {
			break
		}
	}
	return array.Variable{}, fmt.Errorf("it holds %s; name the samples, as in %s:NAME", s.listing(), s.path)
}

// isResult is true of cleaned samples that clrr wrote, with the input's other variables beside them.
func (s *source) isResult() bool {
	return s.isSigned && slices.ContainsFunc(s.variables, func(v array.Variable) bool { return v.Name == "clean" })
}

func isContainer(v array.Variable) bool { return v.Kind == "struct" || v.Kind == "cell" }

// checkWhole refuses the list of a sparse matrix's values, which has a usual name.
func (s *source) checkWhole(v array.Variable) error {
	parent, _ := splitField(v.Name)
	if _, isPart := s.lookUp(parent + "indptr"); isPart && longAxes(v.Shape) < 2 {
		return fmt.Errorf("%v is part of a sparse matrix, in a layout that is not read; save that with scipy.sparse.save_npz", v)
	}
	return nil
}

// load reads a variable, or only this process's rows of it.
func load(v array.Variable, part origin, rows int) (a *array.Array, err error) {
	switch {
	case v.Refusal != "":
		err = errors.New(v.Refusal)
	case part.total == 0:
		a, err = v.Load()
	case v.LoadRows == nil:
		err = errors.New("it is in Fortran order, which cannot be split between processes; save it with numpy.ascontiguousarray")
	case v.Shape[0] != part.total:
		err = fmt.Errorf("it has %d rows for %d samples; give one for each", v.Shape[0], part.total)
	default:
		a, err = v.LoadRows(part.first, part.first+rows)
	}
	if err != nil && v.Name != "" {
		err = fmt.Errorf("variable %s: %w", v.Name, err)
	}
	return a, err
}

func (s *source) readArrays(options Options) (*Set, error) {
	v, err := s.samples()
	switch {
	case err != nil:
		return nil, err
	case v.Kind == array.KindText:
		return nil, fmt.Errorf("%v is text, and samples must be numbers; name another variable, as in %s:NAME", v, s.path)
	case options.Parts > 1 && (options.Transpose || len(v.Shape) == 0 || v.Shape[0] < options.Parts):
		return nil, fmt.Errorf("%d processes need at least as many rows, and no ‹Transpose›; use fewer, or save the samples as rows", options.Parts)
	}
	set, rows := &Set{origin: origin{name: v.Name, transposed: options.Transpose}}, 0
	if options.Parts > 1 {
		set.origin.total, set.origin.first = v.Shape[0], v.Shape[0]*options.Part/options.Parts
		rows = v.Shape[0]*(options.Part+1)/options.Parts - set.origin.first
	}
	a, err := load(v, set.origin, rows)
	if err != nil {
		return nil, err
	}
	if options.Transpose {
		if len(a.Shape) < 2 {
			a.Shape = append(slices.Clone(a.Shape), 1)
		}
		last := len(a.Shape) - 1
		a = a.Permuted(append([]int{last}, labels.All(last)...))
	}
	if set.X = a.Matrix(); len(a.Shape) > 2 {
		set.Shape = a.Shape[1:]
	}
	if !options.Transpose && options.Parts <= 1 && options.Expect.Width == 0 && endsWithSamples(a.Shape) {
		set.note("took the %s array as %d samples; if they are the %d along its last axis, add ‹Transpose›",
			array.ShapeText(a.Shape), a.Shape[0], a.Shape[len(a.Shape)-1])
	}
	if len(s.variables) > 1 && s.selector == "" && v.Name != "X" {
		set.note("took the samples from %v", v)
	}
	if len(s.variables) > 1 {
		if set.origin.file, err = s.keep(); err != nil {
			return nil, err
		}
	}
	return set, s.findAnswers(set, v.Name, options)
}

// endsWithSamples is true of height×width×n, as MATLAB users stack images, and of height×width×3×n.
func endsWithSamples(shape []int) bool {
	const mostChannels = 4
	last := len(shape) - 1
	if last < 2 || shape[last] <= mostChannels || shape[last] == shape[last-1] {
		return false
	}
	isSquare := shape[0] == shape[1]
	hasChannelsThird := last == 3 && (shape[2] == 1 || shape[2] == 3)
	return isSquare || hasChannelsThird || shape[last] >= 2*slices.Max(shape[:last])
}

// affixes returns what a variable's name has around a usual name for samples: X_test has y_test, train_x has train_y.
func affixes(field string) (prefix, suffix string) {
	if strings.Contains(field, "{") {
		return "", ""
	}
	for _, name := range usualSamples {
		rest := len(field) - len(name)
		switch {
		case rest <= 0:
		case strings.EqualFold(field[:len(name)], name):
			suffix = field[len(name):]
		case strings.EqualFold(field[rest:], name):
			prefix = field[:rest]
		}
	}
	return prefix, suffix
}

// findAnswers takes those that the options name, or else looks beside the samples' variable for a usual name.
// If it finds none, it names what could serve.
func (s *source) findAnswers(set *Set, samples string, options Options) error {
	if options.Labels != "" || options.Targets != "" {
		return s.attach(set, options)
	}
	if err := s.attachGroupsAndWeights(set, options); err != nil {
		return err
	}
	parent, field := splitField(samples)
	prefix, suffix := affixes(field)
	n, _ := set.X.Dims()
	fits := func(v array.Variable) bool {
		return v.Name != samples && v.Refusal == "" && longAxes(v.Shape) == 1 && slices.Contains(v.Shape, n)
	}
	// Beside train_x and the like, a bare "y" would be a guess.
	mayBeBare := suffix != "" || !strings.Contains(field, "_")
	names := usualLabels
	if s.isResult() { // which may have kept a y that was not used
		names = slices.Concat([]string{"labels", "targets"}, names)
	}
	for _, name := range names {
		v, isThere := s.lookUp(parent + prefix + name)
		if prefix == "" || !isThere || !fits(v) {
			v, isThere = s.lookUp(parent + name + suffix)
			isThere = isThere && mayBeBare
		}
		isStack := longAxes(v.Shape) > 2                                                      // such as the coordinates y beside x
		isForOthers := s.isResult() && !slices.Contains(v.Shape, cmp.Or(set.origin.total, n)) // as a kept y is, beside the projection
		if isThere && v.Name != samples && !isStack && !isForOthers {
			return set.takeVariable(v, options.Expect)
		}
	}
	if at := slices.IndexFunc(s.variables, fits); at >= 0 && n > 1 && options.Expect.Width == 0 {
		set.note("passed over %v, which has a value for each sample; ‹Labels› or ‹Targets› takes it", s.variables[at])
	}
	return nil
}

func (s *Set) takeVariable(v array.Variable, expect Expect) error {
	if v.Refusal != "" && expect.Width > 0 { // predicting needs none
		s.note("set aside %s: %s", v.Name, v.Refusal)
		return nil
	}
	found, err := arrayAnswers(v, s)
	if err == nil {
		s.takeFound(found, expect)
	}
	return err
}

func (s *source) readSparse(options Options) (*Set, error) {
	content, err := libsvm.Read(s.sparse, options.Expect.Width, options.FirstIndex)
	if err != nil {
		return nil, err
	}
	set := &Set{X: content.X}
	if content.Beyond > 0 {
		set.note("left out %d values at indices outside the %d that the model was trained on", content.Beyond, options.Expect.Width)
	}
	switch {
	case options.FirstIndex != nil:
	case content.FirstIndex == 0:
		set.note("its indices count from 0; give ‹FirstIndex: 0› with any related file that has no index 0")
	case content.LastIndex < options.Expect.Width:
		set.note("took its indices to count from 1; if they count from 0, as scikit-learn's do, give ‹FirstIndex: 0›")
	}
	s.variables = []array.Variable{array.Loaded("y", content.Labels)}
	return set, s.findAnswers(set, "X", options)
}
