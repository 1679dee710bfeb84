package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Mask is what a model keeps of a profile, to take sentinels and outliers as missing. It has an entry for each number.
type Mask struct {
	Low, High []float64
	Sentinels [][]float64
}

// Mask returns that of so many columns.
func (p *Profile) Mask(d int) (m Mask) {
	for j := range d {
		c := p.Column(j)
		m.Low, m.High, m.Sentinels = append(m.Low, c.FenceLow), append(m.High, c.FenceHigh), append(m.Sentinels, c.Sentinels)
	}
	return m
}

// Hidden lists the columns in which a row has a sentinel, or an outlier if it has few. A row that is far out in most of its columns is of a piece.
func (m Mask) Hidden(row []float64) (columns []int) {
	var outliers []int
	present := 0
	for j := range m.High {
		switch v := row[j]; {
		case math.IsNaN(v):
		case slices.Contains(m.Sentinels[j], v):
			columns = append(columns, j)
		default:
			present++
			if m.isOutlier(j, v) {
				outliers = append(outliers, j)
			}
		}
	}
	if 2*len(outliers) > present {
		return columns
	}
	return append(columns, outliers...)
}

// Apply returns a view of x in which those values are missing.
func (m Mask) Apply(x mat.Matrix) mat.Matrix { return hiding(x, m.Hidden) }

// ApplyToAll also hides the outliers of a row that has many. To learn from them would set their columns' scales.
func (m Mask) ApplyToAll(x mat.Matrix) mat.Matrix {
	return hiding(x, func(row []float64) []int {
		return labels.Where(len(m.Low), func(j int) bool { return m.isOutlier(j, row[j]) || slices.Contains(m.Sentinels[j], row[j]) })
	})
}

func (m Mask) isOutlier(j int, v float64) bool { return v < m.Low[j] || v > m.High[j] }

func hiding(x mat.Matrix, hidden func(row []float64) []int) mat.Matrix {
	return host.Edited(x, func(row []float64) {
		for _, j := range hidden(row) {
			row[j] = math.NaN()
		}
	})
}

// Spares reports whether it hides nothing of samples with these ranges.
func (m Mask) Spares(low, high []float64) bool {
	for j, sentinels := range m.Sentinels {
		if len(sentinels) > 0 || low[j] < m.Low[j] || high[j] > m.High[j] {
			return false
		}
	}
	return true
}
