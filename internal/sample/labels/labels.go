// Package labels turns class names into indices, and splits samples by class.
package labels

import (
	"cmp"
	"maps"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// None is the index of a sample with a blank label.
const None = -1

// threadLabels take a thread far longer to look up than it takes to start.
const threadLabels = 1 << 14

// Classes returns the distinct labels but the blank one, in order.
func Classes(labels []string) []string {
	parts := make([]map[string]bool, runtime.GOMAXPROCS(0))
	parallel.Ranges(len(parts), len(labels), threadLabels, func(part, start, end int) {
		parts[part] = map[string]bool{}
		for _, label := range labels[start:end] {
			parts[part][label] = true
		}
	})
	seen := map[string]bool{}
	for _, part := range parts {
		maps.Copy(seen, part)
	}
	delete(seen, "")
	return slices.SortedFunc(maps.Keys(seen), Compare)
}

// Compare puts numbers first, by value, and then text.
func Compare(a, b string) int {
	value := func(text string) float64 {
		if v, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(v) {
			return v
		}
		return math.Inf(1)
	}
	return cmp.Or(cmp.Compare(value(a), value(b)), strings.Compare(a, b))
}

// Index returns each label's place among classes, or None.
func Index(labels, classes []string) []int {
	place := make(map[string]int, len(classes))
	for i, class := range classes {
		place[class] = i + 1
	}
	index := make([]int, len(labels))
	parallel.Ranges(runtime.GOMAXPROCS(0), len(labels), threadLabels, func(_, start, end int) {
		for i := start; i < end; i++ {
			index[i] = place[labels[i]] - 1
		}
	})
	return index
}

// Counts returns how many samples each class has.
func Counts(index []int, classes int) []float64 {
	counts := make([]float64, classes)
	for _, class := range index {
		if class != None {
			counts[class]++
		}
	}
	return counts
}

// OneHot returns the indicator matrix. A sample without a class has a row of zeros.
func OneHot(index []int, classes int) *host.OneHot { return &host.OneHot{Index: index, Cols: classes} }

// Pick returns the values at the given places, or nil for nil.
func Pick[T any](values []T, places []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// AsNumbers returns names as a column of numbers, with NaN for a blank. It
// returns nil if any of the classes is more than a number, as 007 is.
func AsNumbers(names, classes []string) mat.Matrix {
	values := map[string]float64{"": math.NaN()}
	for _, class := range classes {
		value, err := strconv.ParseFloat(class, 64)
		if values[class] = value; err != nil || strconv.FormatFloat(value, 'f', -1, 64) != class || !(math.Abs(value) < 1e15) {
			return nil
		}
	}
	column := make([]float64, len(names))
	for i, name := range names {
		column[i] = values[name]
	}
	return mat.NewVecDense(len(names), column)
}

// Respelt returns names as they are spelt among the classes, where only the spelling differs.
// A truth value may be True, TRUE or 1.
func Respelt(names, classes []string) []string {
	meaning := func(name string) string {
		return map[string]string{"true": "1", "1": "1", "false": "0", "0": "0"}[strings.ToLower(name)]
	}
	areTruths := len(classes) == 2 && meaning(classes[0])+meaning(classes[1]) == "01"
	respelt := slices.Clone(names)
	for i, name := range names {
		if areTruths && meaning(name) != "" {
			respelt[i] = classes[meaning(name)[0]-'0']
		}
	}
	return respelt
}
