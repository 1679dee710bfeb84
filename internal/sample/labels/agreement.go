package labels

import (
	"math"
	"slices"
)

// Agreement compares clusters with classes, over the samples that have one. It
// returns the error rate under the best one-to-one matching, and the mutual
// information over the mean of the two entropies.
func Agreement(cluster, class []int) (errorRate, nmi float64) {
	rows, columns := cluster, class // the matching wants the fewer groups as its rows
	if slices.Max(rows) > slices.Max(columns) {
		rows, columns = columns, rows
	}
	rowSizes := make([]float64, slices.Max(rows)+1)
	columnSizes := make([]float64, slices.Max(columns)+1)
	counts := make([]float64, len(rowSizes)*len(columnSizes))
	n := 0.0
	for i, c := range class {
		if c != None {
			counts[rows[i]*len(columnSizes)+columns[i]]++
			rowSizes[rows[i]]++
			columnSizes[columns[i]]++
			n++
		}
	}
	entropy := func(sizes []float64) (sum float64) {
		for _, s := range sizes {
			if s > 0 {
				sum -= s / n * math.Log(s/n)
			}
		}
		return sum
	}
	nmi = 1
	if both := entropy(rowSizes) + entropy(columnSizes); both > 0 {
		nmi = 2 * (both - entropy(counts)) / both
	}
	return 1 - bestMatching(counts, len(columnSizes))/n, nmi
}

// bestMatching is the Hungarian method: each row in turn joins the matching by a shortest augmenting path.
// The gains have n columns, and no more rows.
func bestMatching(gain []float64, n int) (total float64) {
	rowPrice, columnPrice, owner := make([]float64, n), make([]float64, n+1), slices.Repeat([]int{None}, n+1)
	for row := range len(gain) / n {
		slack, previous, reached := slices.Repeat([]float64{math.Inf(1)}, n), make([]int, n), make([]bool, n+1)
		column := n // a spare column, from which the path starts
		for owner[n] = row; owner[column] != None; {
			reached[column] = true
			i, next := owner[column], None
			for j := range n {
				if reached[j] {
					continue
				}
				if cost := -gain[i*n+j] - rowPrice[i] - columnPrice[j]; cost < slack[j] {
					slack[j], previous[j] = cost, column
				}
				if next == None || slack[j] < slack[next] {
					next = j
				}
			}
			step := slack[next]
			for j, isReached := range reached {
				if isReached {
					rowPrice[owner[j]], columnPrice[j] = rowPrice[owner[j]]+step, columnPrice[j]-step
				} else {
					slack[j] -= step
				}
			}
			column = next
		}
		for ; column != n; column = previous[column] {
			owner[column] = owner[previous[column]]
		}
	}
	for j, i := range owner[:n] {
		if i != None {
			total += gain[i*n+j]
		}
	}
	return total
}
