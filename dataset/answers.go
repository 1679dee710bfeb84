package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

var usualLabels = []string{"y", "gnd", "label", "labels", "class", "classes", "target", "targets", "cids"}

var columnNumber = regexp.MustCompile(`^([1-9]\d*|last)$`)

// answers are what is known about the samples, in each reading that fits.
type answers struct {
	name    string
	text    []string   // as classes; nil if there are several columns
	numbers *mat.Dense // as targets; nil if any is a word
	columns []string
}

// className spells a number the same way whatever file it came from.
func className(value float64, single bool) string {
	if math.IsNaN(value) {
		return ""
	}
	return string(table.AppendNumber(nil, value+0, single))
}

// textAnswers reads a column of cells both as classes and as numbers.
func textAnswers(name string, cells []string, number func(string) (float64, bool)) answers {
	const remembered = 1000 // distinct cells, which covers classes and categories
	a := answers{name: name, text: make([]string, len(cells)), numbers: host.Dense(len(cells), 1, nil)}
	known := map[string]answer{}
	for i, cell := range cells {
		one, isKnown := known[cell]
		if !isKnown {
			one = answerIn(cell, number)
		}
		if !isKnown && len(known) < remembered {
			known[cell] = one
		}
		a.text[i] = one.class
		if !one.isNumber {
			a.numbers = nil
		} else if a.numbers != nil {
			a.numbers.Set(i, 0, one.value)
		}
	}
	return a
}

// answer is one cell. A blank one has no class, and the number NaN.
type answer struct {
	class    string
	value    float64
	isNumber bool
}

func answerIn(cell string, number func(string) (float64, bool)) answer {
	value, isNumber := number(cell)
	switch {
	case cell == "" || cell == "#N/A" || table.IsError(cell):
		return answer{"", math.NaN(), true}
	case !isNumber || math.IsInf(value, 0) || math.IsNaN(value): // a marker that is still here is a value
		return answer{class: cell}
	case isRespelt(cell, value):
		return answer{className(value, false), value, true}
	default:
		return answer{cell, value, true}
	}
}

// isRespelt is true of 1.0, +1 and 1.5e+00, but not of codes such as 007, 1.10 and 2E5.
func isRespelt(cell string, value float64) bool {
	return strings.Contains(strings.ToLower(cell), "e+") || strings.Contains(cell, "e-") ||
		(value == math.Trunc(value) && strings.ContainsAny(cell, "+.,") && math.Abs(value) < 1<<53)
}

// arrayAnswers loads a variable with an entry, or a row, for each sample.
func arrayAnswers(v array.Variable, set *Set) (answers, error) {
	n, _ := set.X.Dims()
	a, err := load(v, set.origin, n)
	if err != nil {
		return answers{}, err
	}
	set.origin.answers = append(set.origin.answers, v.Name)
	count, _ := array.Count(a.Shape)
	switch {
	case count == n && longAxes(a.Shape) <= 1:
		a.Shape = []int{n, 1}
	case len(a.Shape) == 2 && a.Shape[1] == n && (a.Shape[0] != n || set.origin.transposed):
		a = a.Permuted([]int{1, 0})
	case len(a.Shape) != 2 || a.Shape[0] != n:
		return answers{}, set.mismatch(v.String(), longAxes(a.Shape) <= 2 && slices.Contains(a.Shape, set.otherCount()))
	}
	if a.Text != nil {
		if a.Shape[1] > 1 {
			return answers{}, fmt.Errorf("%v has several texts for each sample; give one", v)
		}
		for i, text := range a.Text {
			a.Text[i] = norm.NFC.String(strings.TrimSpace(text))
		}
		return answers{name: v.Name, text: a.Text}, nil
	}
	found := answers{name: v.Name, numbers: host.Clone(a.Matrix())}
	found.text = classesOf(found.numbers, a.Singles != nil)
	return found, nil
}

// classesOf reads one column, or one-hot rows, as classes. It returns nil for anything else.
func classesOf(numbers *mat.Dense, single bool) []string {
	n, k := numbers.Dims()
	text := make([]string, n)
	for i := range text {
		switch row := numbers.RawRowView(i); {
		case k == 1 && !(math.Abs(row[0]) > 1<<53): // beyond that, distinct codes may have merged
			text[i] = className(row[0], single)
		case k > 1 && floats.Max(row) == 1 && floats.Norm(row, 1) == 1:
			text[i] = strconv.Itoa(floats.MaxIdx(row))
		case k > 1 && !(floats.Norm(row, 1) > 0): // a blank label
		default:
			return nil
		}
	}
	return text
}

// otherCount returns how many samples there would be with the opposite of Options.Transpose.
func (s *Set) otherCount() int {
	_, d := s.X.Dims()
	switch {
	case len(s.Shape) == 0:
		return d
	case s.origin.transposed:
		return s.Shape[0]
	default:
		return s.Shape[len(s.Shape)-1]
	}
}

func (s *Set) mismatch(what string, fitsColumns bool) error {
	n, d := s.X.Dims()
	switch {
	case fitsColumns && s.origin.transposed:
		return fmt.Errorf("%s fits the rows of the data, so they are the samples; leave out ‹Transpose›", what)
	case fitsColumns:
		return fmt.Errorf("%s fits the columns of the data and not its %d rows, so the samples seem to be in columns; add ‹Transpose›", what, n)
	}
	return fmt.Errorf("%s does not fit the %d samples of %d features; give one for each sample, or ‹Labels: none›", what, n, d)
}

// takeFound decides what unnamed answers are: classes if they are words, or
// whole numbers that repeat; real targets otherwise.
func (s *Set) takeFound(a answers, expect Expect) {
	if a.isEmpty() {
		s.takeLabels(a, expect)
		return
	}
	isClasses := a.numbers == nil
	if a.text != nil && a.numbers != nil {
		distinct := len(labels.Classes(a.text))
		fraction := slices.ContainsFunc(a.numbers.RawMatrix().Data, func(v float64) bool { return math.Abs(v-math.Trunc(v)) > 0 })
		isClasses = !fraction && (distinct <= 20 || 2*distinct <= len(a.text) || !slices.Contains([]string{"y", "target", "targets"}, strings.ToLower(a.name)))
	}
	if expect.Classes || expect.RealTargets {
		isClasses = a.numbers == nil || (expect.Classes && a.text != nil)
	} else {
		s.note("took %s as %s; ‹Labels› or ‹Targets› chooses otherwise", a.name, map[bool]string{true: "the classes", false: "real targets"}[isClasses])
	}
	if isClasses {
		s.takeLabels(a, expect)
		return
	}
	if s.Targets = a.numbers; s.origin.table != nil {
		s.TargetNames = []string{a.name}
	}
}

func (a answers) isEmpty() bool {
	return a.text != nil && !slices.ContainsFunc(a.text, func(class string) bool { return class != "" })
}

func (s *Set) takeLabels(a answers, expect Expect) {
	s.noteNearDuplicates("the labels", a.text)
	s.Labels = a.text
	s.LabelName = a.name
	if isForPredicting := expect.Classes || expect.RealTargets; a.isEmpty() && !isForPredicting {
		s.note("the column %s is empty, so no sample has a label; fill it in, or name another with ‹Labels›",
			cmp.Or(a.name, "of labels"))
	}
}

// noteNearDuplicates names two values that differ only as a typo would make them: in case, spacing or a last full stop.
// Single letters are codes, in which case often counts.
func (s *Set) noteNearDuplicates(where string, values []string) {
	seen := map[string]bool{}
	firstOf := map[string]string{}
	for _, value := range values {
		if len(value) < 2 || seen[value] {
			continue
		}
		seen[value] = true
		bare := strings.TrimSuffix(strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(value))), ""), ".")
		if first, isThere := firstOf[bare]; isThere {
			s.note("%.40q and %.40q count as different values in %s; if they are one, spell them alike", first, value, where)
			return
		}
		if len(seen) > enoughValues {
			return
		}
		firstOf[bare] = value
	}
}

// attach adds the labels and targets that the options name, from a variable or from another file.
func (s *source) attach(set *Set, options Options) error {
	if options.Labels != "" && options.Labels != "none" {
		a, err := s.namedAnswers(options.Labels, set, options)
		if err == nil && a.text == nil {
			err = errors.New("it has several values for each sample, or codes too long to keep exactly; give one class for each, as in FILE:COLUMN, or use ‹Targets›")
		}
		if err != nil {
			return fmt.Errorf("‹Labels› %s: %w", options.Labels, err)
		}
		set.takeLabels(a, options.Expect)
	}
	if options.Targets != "" && options.Targets != "none" {
		a, err := s.namedAnswers(options.Targets, set, options)
		if err == nil && a.numbers == nil {
			err = errors.New("it holds text; give numbers, or use ‹Labels› for classes")
		}
		if err != nil {
			return fmt.Errorf("‹Targets› %s: %w", options.Targets, err)
		}
		set.Targets, set.TargetNames = a.numbers, a.columns
	}
	return s.attachGroupsAndWeights(set, options)
}

func (s *source) namedAnswers(name string, set *Set, options Options) (answers, error) {
	if v, ok := s.lookUp(name); ok {
		return arrayAnswers(v, set)
	}
	if file, _ := splitSelector(name); !exists(file) && s.variables != nil {
		return answers{}, fmt.Errorf("there is no such variable or file; the data file holds %s", s.listing())
	}
	options = Options{
		Encoding: options.Encoding, Decimal: options.Decimal, Missing: options.Missing, Stdin: options.Stdin,
		Expect: Expect{Missing: options.Expect.Missing, Values: options.Expect.Values},
	}
	if o := set.origin.table; o != nil { // a column to join on shows the header
		texts := o.where(func(col column) bool { return col.reading == table.Text })
		options.Expect.Targets = labels.Pick(o.table.Names, texts)
	}
	if _, column := splitSelector(name); column != "" && !columnNumber.MatchString(column) && !strings.Contains(strings.ToLower(name), ".xlsx:") {
		options.Header = "yes"
	}
	other, err := open(s.ctx, name, options)
	if err != nil {
		return answers{}, err
	}
	defer other.close()
	set.Files = append(set.Files, other.onDisk())
	if other.pictures != nil {
		return answers{}, errors.New("it holds pictures; give a table or an array")
	}
	if other.table != nil {
		return other.tableAnswers(set, options)
	}
	if err := other.checkRest(); err != nil {
		return answers{}, err
	}
	names := usualLabels
	if other.selector != "" {
		names = []string{other.selector}
	} else if len(other.variables) == 1 {
		names = []string{other.variables[0].Name}
	}
	for _, name := range names {
		if v, ok := other.lookUp(name); ok {
			return arrayAnswers(v, set)
		}
	}
	return answers{}, fmt.Errorf("it holds %s; name one, as in %s:NAME", other.listing(), other.path)
}
