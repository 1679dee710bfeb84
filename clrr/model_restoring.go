package clrr

import (
	"fmt"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/separate"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// These are the entries of a model's file for what fills missing values, separates, and tells outliers.
// Each takes a sample as the categories leave it, whose sizes are given.

func (t *transfer) filling(m *mixture.Model, numbers int, categories []int) {
	t.begin("mixture")
	t.vector("fence_low", &m.Mask.Low, numbers)
	t.vector("fence_high", &m.Mask.High, numbers)
	t.sentinels(&m.Mask.Sentinels, len(m.Mask.Low))
	t.coding(&m.Coding, categories)
	t.columns("dates", &m.Coding.Dates, numbers)
	t.mixture("", &m.Mixture, m.Coding.Width())
}

func (t *transfer) coding(c *mixture.Coding, categories []int) {
	if t.isLoading {
		c.Categories = categories
	}
	t.vector("centre", &c.Centre, t.width)
	t.vector("scale", &c.Scale, t.width)
	t.vector("lift", &c.Lift, t.width)
	logged := labels.Where(len(c.Logged), func(j int) bool { return c.Logged[j] })
	t.columns("logged", &logged, t.width)
	if t.isLoading && t.err == nil {
		c.Logged = make([]bool, t.width)
		for _, j := range logged {
			c.Logged[j] = true
		}
	}
}

// mixture starts each name with the prefix.
func (t *transfer) mixture(prefix string, m *mixture.Mixture, width int) {
	count, rank := len(*m), m.Rank()
	t.value(prefix+"subspaces", &count)
	t.value(prefix+"rank", &rank)
	t.require((count == 0) == (width == 0) && (count == 0 || rank > 0))
	weights := mapped(*m, func(s mixture.Subspace) float64 { return s.Weight })
	t.vector(prefix+"shares", &weights, count)
	if t.err != nil {
		return
	}
	if t.isLoading {
		*m = mapped(weights, func(weight float64) mixture.Subspace { return mixture.Subspace{Weight: weight} })
	}
	for k := range *m {
		s, number := &(*m)[k], fmt.Sprint("_", k+1)
		t.vector(prefix+"centre"+number, &s.Centre, width)
		t.matrix(prefix+"basis"+number, &s.Basis, rank, width)
		t.vector(prefix+"noise"+number, &s.Noise, width)
	}
}

func (t *transfer) kinds(kinds *[]restore.Kind, numbers int) {
	t.begin("kinds")
	numbersOf := func(name string, field func(*restore.Kind) *float64) {
		values := mapped(*kinds, func(k restore.Kind) float64 { return *field(&k) })
		if t.vector(name, &values, numbers); t.isLoading && t.err == nil {
			*kinds = append(*kinds, make([]restore.Kind, numbers-len(*kinds))...)
			for j, value := range values {
				*field(&(*kinds)[j]) = value
			}
		}
	}
	listsOf := func(name string, field func(*restore.Kind) *[]float64) {
		lists := mapped(*kinds, func(k restore.Kind) []float64 { return *field(&k) })
		if t.lists(name, lists); t.isLoading {
			for j, list := range lists {
				*field(&(*kinds)[j]) = list
			}
		}
	}
	numbersOf("decimals", func(k *restore.Kind) *float64 { return &k.Decimals })
	numbersOf("low", func(k *restore.Kind) *float64 { return &k.Low })
	numbersOf("high", func(k *restore.Kind) *float64 { return &k.High })
	numbersOf("exact", func(k *restore.Kind) *float64 { return &k.Exact })
	listsOf("levels", func(k *restore.Kind) *[]float64 { return &k.Levels })
	listsOf("from", func(k *restore.Kind) *[]float64 { return &k.Marginal.From })
	listsOf("to", func(k *restore.Kind) *[]float64 { return &k.Marginal.To })
	piles := mapped(*kinds, func(k restore.Kind) []float64 { return flattened(k.Piles) })
	t.lists("piles", piles)
	dates := labels.Where(len(*kinds), func(j int) bool { return (*kinds)[j].IsDate })
	t.columns("dates", &dates, len(*kinds))
	for j := 0; t.isLoading && t.err == nil && j < len(*kinds); j++ {
		k := &(*kinds)[j]
		k.IsDate = slices.Contains(dates, j)
		t.require(len(k.Marginal.From) == len(k.Marginal.To) && len(piles[j])%3 == 0)
		for rest := piles[j]; len(rest) >= 3; rest = rest[3:] {
			k.Piles = append(k.Piles, restore.Pile{Value: rest[0], From: rest[1], To: rest[2]})
		}
	}
}

func flattened(piles []restore.Pile) []float64 {
	return slices.Concat(mapped(piles, func(p restore.Pile) []float64 { return []float64{p.Value, p.From, p.To} })...)
}

func (t *transfer) uncertainty(u *mixture.Uncertainty) {
	t.begin("uncertainty")
	t.vector("spread", &u.Spread, t.width)
	t.vector("counts", &u.Counts, t.width)
}

func (t *transfer) separator(m *separate.Model, rank int) {
	t.begin("separation")
	t.require(rank > 0 && rank <= t.width)
	t.matrix("components", &m.Components, rank, t.width)
	t.vector("strengths", &m.Strengths, rank)
	t.vector("typical", &m.Typical, rank)
	t.vector("noise", &m.Noise, t.width)
}

func (t *transfer) detector(d *outlier.Detector, categories []int) {
	t.begin("outliers")
	t.coding(&d.Coding, categories)
	views, scores, reaches := len(d.Views), len(d.Usual), len(d.Reach)
	t.value("views", &views)
	t.value("scores", &scores)
	t.value("departure", &d.Departure)
	t.value("reaches", &reaches)
	t.vector("usual", &d.Usual, scores)
	t.vector("reach", &d.Reach, reaches)
	t.counted(&d.Categories, categories)
	t.require(views >= 0 && views <= math.MaxInt8 && (views == 0 || d.Coding.Width() > 0))
	if t.err != nil {
		return
	}
	if t.isLoading {
		d.Views = make([]mixture.Mixture, views)
	}
	for number := range d.Views {
		t.mixture(fmt.Sprint("view_", number+1, "_"), &d.Views[number], d.Coding.Width())
	}
}

// optional reports whether a model has the part of this name, which comes next. While loading, it makes room for it.
func optional[T any](t *transfer, name string, part **T) bool {
	if t.isNext(name) {
		*part = new(T)
	}
	return *part != nil
}

// counted transfers the categories that a detector counts, which are all or none.
func (t *transfer) counted(counted *[]outlier.Category, sizes []int) {
	parents := append([]int{}, mapped(*counted, func(c outlier.Category) int { return c.Parent })...)
	t.value("parents", &parents)
	t.require(len(parents) == 0 || (len(parents) == len(sizes) && slices.Min(parents) >= -1 && slices.Max(parents) < len(sizes)))
	for c := 0; t.err == nil && c < len(parents); c++ {
		if t.isLoading {
			*counted = append(*counted, outlier.Category{Parent: parents[c]})
		}
		rows := 1
		if parents[c] >= 0 {
			rows += sizes[parents[c]]
		}
		t.matrix(fmt.Sprint("surprise_", c+1), &(*counted)[c].Surprise, rows, sizes[c]+1)
		t.matrix(fmt.Sprint("effects_", c+1), &(*counted)[c].Effects, sizes[c], t.width-host.Sum(sizes))
	}
}
