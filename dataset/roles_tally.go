package dataset

import "github.com/clrr-go/lowrank/internal/format/table"

const (
	// mostCategories bounds the columns that one category adds to a model. It has room for the world's countries.
	mostCategories = 256
	// fewCategories are few in a table of any length.
	fewCategories = 12
	// enoughValues show what kind of text a column holds.
	enoughValues = 1000
)

// tally counts what a column holds.
type tally struct {
	present, wordCells int // cells

	// These count distinct values.
	distinct, fractions, dates, words int
}

func tallyOf(t *table.Table, cells []string) (c tally) {
	kinds := map[string]table.Kind{}
	for _, cell := range cells {
		kind, isKnown := kinds[cell]
		if !isKnown {
			kind = t.KindOf(cell)
			kinds[cell] = kind
			c.addValue(kind)
		}
		if kind != table.Missing {
			c.present++
		}
		if kind == table.Word {
			c.wordCells++
		}
		if c.distinct == enoughValues {
			break
		}
	}
	return c
}

func (c *tally) addValue(kind table.Kind) {
	switch kind {
	case table.Missing:
		return
	case table.Fraction:
		c.fractions++
	case table.Date:
		c.dates++
	case table.Word:
		c.words++
	case table.Whole, table.Spoilt:
	}
	c.distinct++
}

// isNumbers is true if every value is a number, or is meant as one.
func (c tally) isNumbers() bool { return c.words+c.dates == 0 }

func (c tally) isDates() bool { return 2*c.dates > c.distinct }

// isText tells names, some of which are numbers, from measurements with a few typos or remarks such as "n.d.".
func (c tally) isText() bool {
	const fewestTexts, oneIn = 3, 5
	texts := c.words + c.dates
	isVaried := texts >= fewestTexts && oneIn*texts >= c.distinct && texts > c.fractions
	return texts > 0 && (texts == c.distinct || isVaried)
}

// isCodes is true of a few whole numbers, beside words that are too common to be typos: 2, 3, 4, 5more.
func (c tally) isCodes() bool {
	const oneIn = 20
	wordsRecur := c.wordCells > c.words && oneIn*c.wordCells >= c.present
	return wordsRecur && c.fractions == 0 && c.dates == 0 && c.distinct <= fewCategories
}

// isFew is true if the values come again often enough to learn from.
func (c tally) isFew() bool {
	if c.distinct <= fewCategories {
		return c.distinct < c.present
	}
	return c.distinct <= mostCategories && 2*c.distinct <= c.present
}
