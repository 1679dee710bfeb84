package repair

import (
	"cmp"
	"math"
	"slices"
)

// contexts counts the values that entries take, by their estimate and its deviation.
type contexts struct {
	low, span float64
	cells     []context
}

type context struct {
	estimate, deviation, total float64 // the first two are sums until caps
	counts                     [bins]float64
}

const (
	estimateLevels, deviationLevels = 24, 24
	room                            = 2 // in a cap, for uneven damage
)

func newContexts(m *damageModel) *contexts {
	return &contexts{m.low, m.span, make([]context, estimateLevels*deviationLevels)}
}

func (c *contexts) cell(estimate, deviation float64) *context {
	level := int(min(max((estimate-c.low)/c.span*estimateLevels, 0), estimateLevels-1))
	_, exponent := math.Frexp(deviation / c.span * (deviation / c.span))
	return &c.cells[level*deviationLevels+min(max(-exponent, 0), deviationLevels-1)]
}

func (c *contexts) add(estimate, deviation float64, bin int) {
	cell := c.cell(estimate, deviation)
	cell.estimate, cell.deviation, cell.total = cell.estimate+estimate, cell.deviation+deviation, cell.total+1
	cell.counts[bin]++
}

// caps returns how many entries of each value may be damaged: its rate among the
// tenth of the entries for which it is least plausible, with room for uneven damage.
func (c *contexts) caps(counts [bins]float64) (caps [bins]float64) {
	const share, rare = 0.1, 40
	var cells []*context
	all := 0.0
	for i := range c.cells {
		if cell := &c.cells[i]; cell.total > 0 {
			cells, all = append(cells, cell), all+cell.total
		}
	}
	for b := range caps {
		value := c.low + c.span*min(max((float64(b)-0.5)/inner, 0), 1)
		surprise := func(cell *context) float64 { return math.Abs(value*cell.total-cell.estimate) / cell.deviation }
		slices.SortStableFunc(cells, func(x, y *context) int { return cmp.Compare(surprise(y), surprise(x)) })
		seen, total := min(1, rare/counts[b]), 0.0 // a rare value has the benefit of the doubt
		for i := 0; i < len(cells) && total < share*all; i++ {
			seen, total = seen+cells[i].counts[b], total+cells[i].total
		}
		caps[b] = room * all * seen / max(total, 1)
	}
	return caps
}
