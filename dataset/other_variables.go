package dataset

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/matfile"
	"github.com/clrr-go/lowrank/internal/format/npy"
)

// others are the variables of a set's file beside its samples, on their way into a result.
type others struct {
	copies    []array.Variable // as they are stored, which needs the same format
	converted []array.Output
	left      []string // that the result's format cannot hold
}

// WriteWithOthers is [Write] for an .npz or .mat file that also keeps the other variables of the set's own file.
// One whose name is taken gets "input_" before it. Those that its format cannot hold are added to the set's notes.
func (s *Set) WriteWithOthers(ctx context.Context, path string, arrays ...Array) error {
	var o others
	if s.origin.file != nil {
		from, err := s.origin.file.openArrays(ctx)
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
		defer from.close()
		extension, _ := kindOf(path)
		o = s.othersIn(from.variables, extension == ".mat", arrays)
	}
	if o.left != nil {
		s.note("%s does not get the variables %s, which cannot be converted; the input still has them", path, abridged(o.left))
	}
	return write(ctx, path, arrays, o)
}

var notInMATLABName = regexp.MustCompile(`\W+`)

func (s *Set) othersIn(variables []array.Variable, isMATLAB bool, arrays []Array) (o others) {
	taken := map[string]bool{}
	for _, a := range arrays {
		taken[a.Name] = true
	}
	canCopy := npy.CanCopy
	if isMATLAB {
		canCopy = matfile.CanCopy
	}
	copied := map[array.Part]bool{} // a struct takes its fields along
	for _, v := range variables {
		isWritten := v.Name == s.origin.name || (taken[v.Name] && slices.Contains(s.origin.answers, v.Name))
		if isWritten || v.IsAlias || copied[v.Stored] {
			continue
		}
		original := v.Name
		if isMATLAB {
			v.Name = strings.Trim(notInMATLABName.ReplaceAllString(v.Name, "_"), "_")
		}
		for taken[v.Name] || (isMATLAB && (v.Name == "" || unicode.IsDigit(rune(v.Name[0])))) {
			v.Name = "input_" + v.Name
		}
		taken[v.Name] = true
		if canCopy(v) {
			o.copies = append(o.copies, v)
			copied[v.Stored] = true
		} else if converted, isWhole := convert(v); isWhole {
			o.converted = append(o.converted, converted)
		} else if !isContainer(v) { // whose contents are listed after it
			o.left = append(o.left, original)
		}
	}
	return o
}

// convert fails where a dense array of floats or of text would lose something, or would be huge.
func convert(v array.Variable) (converted array.Output, isWhole bool) {
	count, _ := array.Count(v.Shape)
	if v.Refusal != "" || v.Kind == "sparse" || count > matfile.LargestVariable/8 {
		return converted, false
	}
	a, err := v.Load()
	if err != nil {
		return converted, false
	}
	converted = array.Output{Name: v.Name, Text: a.Text, Shape: a.Shape, Single: a.Singles != nil}
	if a.Text == nil {
		converted.Numbers = a.Matrix()
	}
	if len(a.Shape) == 0 {
		converted.Shape = nil
	}
	isRounded := func(value float64) bool { return math.Abs(value) >= 1<<53 }
	return converted, !strings.Contains(v.Kind, "int64") || !slices.ContainsFunc(a.Doubles, isRounded)
}
