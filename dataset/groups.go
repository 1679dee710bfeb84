package dataset

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// This file reads the samples' groups and their weights.

// takeGroupsAndWeights takes those that are columns of the table.
func (o *tableOrigin) takeGroupsAndWeights(set *Set, options Options) error {
	group := o.group
	if isForModel := options.Expect.Width > 0 || options.Expect.Roles != nil; group < 0 && options.Groups == "" && !options.Transpose && !isForModel {
		group = o.repeatedKey()
	}
	if answers := o.withRole(answerRole); slices.Contains(answers, group) || slices.Contains(answers, o.weight) {
		return errors.New("‹Groups› and ‹Weights› cannot be the labels or a target; name another column")
	}
	if group >= 0 {
		set.Groups, set.GroupName = o.cellsOf(group).text, o.table.Names[group]
	}
	if o.weight < 0 {
		return nil
	}
	cells := o.cellsOf(o.weight)
	for row, cell := range cells.text {
		one := answerIn(cell, o.table.Number)
		if cells.numbers != nil {
			one.value, one.isNumber = cells.numbers.At(row, 0), true
		}
		if !one.isNumber || !isWeight(one.value) {
			return fmt.Errorf("‹Weights›: %s is %.40q; %s", o.table.Address(int(o.content.Lines[row]), o.weight), cell, weightRule)
		}
		set.Weights = append(set.Weights, one.value)
	}
	return nil
}

const weightRule = "give each sample a number that is not negative"

func isWeight(value float64) bool { return value >= 0 && !math.IsInf(value, 1) }

// cellsOf reads a column that is no answer, whether it was read as text or as a feature.
func (o *tableOrigin) cellsOf(at int) answers {
	if j := slices.Index(o.features, at); j >= 0 {
		numbers := host.Dense(len(o.content.Lines), 1, mat.Col(nil, j, o.content.Features))
		a := answers{numbers: numbers}
		for _, value := range numbers.RawMatrix().Data {
			a.text = append(a.text, className(value, false))
		}
		return a
	}
	values, _, _ := o.table.Values(o.content, at)
	return textAnswers("", values, o.table.Number)
}

// subjectName is that of a column that groups the rows, even where it is a feature.
var subjectName = regexp.MustCompile(`(?i)^(subject|patient|participant|speaker)$`)

// repeatedKey returns the column of the key that groups the rows, or −1. Of several, such as a visit's, a patient's and a
// hospital's, it takes the widest that has enough values to fill the folds. An unnamed index repeats only where tables were joined.
func (o *tableOrigin) repeatedKey() int {
	const enough = 10
	best, groups := -1, 0
	for at, col := range o.all {
		isSubject := subjectName.MatchString(o.table.Names[at]) && col.role != answerRole && col.role != droppedRole
		if isKey := col.role == keyRole && (!o.table.HasHeader || o.table.Names[at] != ""); !isKey && !isSubject {
			continue
		}
		keys := labels.GroupsOf(o.cellsOf(at).text)
		count := keys.Count()
		isBetter := best < 0 || (count >= enough && count < groups) || (groups < enough && count > groups)
		if count > 1 && count < len(keys) && isBetter && (col.role == keyRole || count >= enough) {
			best, groups = at, count
		}
	}
	return best
}

// attachGroupsAndWeights adds those that the options name, from a variable or from another file.
func (s *source) attachGroupsAndWeights(set *Set, options Options) error {
	n, _ := set.X.Dims()
	if options.Groups == "none" {
		for i := range n {
			set.Groups = append(set.Groups, strconv.Itoa(set.origin.first+i+1))
		}
	} else if options.Groups != "" {
		a, err := s.namedAnswers(options.Groups, set, options)
		if err == nil && a.text == nil {
			err = errors.New("it has several values for each sample, or codes too long to keep exactly; give one for each, as in FILE:COLUMN")
		}
		if err != nil {
			return fmt.Errorf("‹Groups› %s: %w", options.Groups, err)
		}
		set.Groups, set.GroupName = a.text, a.name
	}
	if options.Weights == "" || options.Weights == "none" {
		return nil
	}
	a, err := s.namedAnswers(options.Weights, set, options)
	if err == nil && (a.numbers == nil || a.numbers.RawMatrix().Cols > 1) {
		err = fmt.Errorf("it holds text, or several values for each sample; %s", weightRule)
	}
	if err != nil {
		return fmt.Errorf("‹Weights› %s: %w", options.Weights, err)
	}
	set.Weights = a.numbers.RawMatrix().Data
	if at := slices.IndexFunc(set.Weights, func(weight float64) bool { return !isWeight(weight) }); at >= 0 {
		return fmt.Errorf("‹Weights› %s: that of sample %d is %v; %s", options.Weights, set.origin.first+at+1, set.Weights[at], weightRule)
	}
	return nil
}
