package host

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Distinct returns one of each group of rows that compare equal, in their sorted order, and for each row its group.
func Distinct(n int, compare func(a, b int) int) (rows, group []int) {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, compare)
	group = make([]int, n)
	for _, i := range order {
		if len(rows) == 0 || compare(rows[len(rows)-1], i) != 0 {
			rows = append(rows, i)
		}
		group[i] = len(rows) - 1
	}
	return rows, group
}

// ByEntries compares rows entry by entry, which gives one order in any units.
func ByEntries(m *mat.Dense) func(a, b int) int {
	return func(a, b int) int { return slices.Compare(m.RawRowView(a), m.RawRowView(b)) }
}

// MidRanks returns the values' ranks from 1, where equal ones share their mean rank. It sorts the values.
func MidRanks(values []float64) []float64 {
	n := len(values)
	order, ranks := make([]int, n), make([]float64, n)
	floats.Argsort(values, order)
	for start, end := 0, 1; start < n; start, end = end, end+1 {
		for end < n && values[end] == values[start] {
			end++
		}
		for _, i := range order[start:end] {
			ranks[i] = float64(start+1+end) / 2
		}
	}
	return ranks
}
