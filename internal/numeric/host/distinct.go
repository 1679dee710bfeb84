package host

import (
	"slices"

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
