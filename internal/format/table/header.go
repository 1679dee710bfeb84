package table

import (
	"fmt"
	"slices"
)

// verdict is what a piece of evidence makes of the first row.
type verdict int

const (
	isData verdict = iota
	isNames
	isAmbiguous // the user must say
)

// evidence is one reason to take the first row one way. Where it can mislead, it has a note for the user.
type evidence struct {
	name    string
	holds   func(*firstRow) bool
	verdict verdict
	note    string
}

const (
	tookHeader   = "took the first row as a header; if it is data, use ‹Header: no›"
	tookRowNames = "took the first row as a header, and the first column as row names; if they are data, use ‹Header: no›"
)

// headerEvidence runs from the strongest to the weakest, and the first that holds decides.
var headerEvidence = []evidence{
	{"an expected name", (*firstRow).hasExpectedName, isNames, ""},
	{"a blank corner, and names", (*firstRow).namesFollowCorner, isNames, ""},
	{"a blank corner, and numbers", (*firstRow).numbersFollowCorner, isNames, tookRowNames},
	{"mostly words over numbers", (*firstRow).isMostlyNames, isNames, ""},
	{"wavelengths and names", (*firstRow).namesStandByAnAxis, isNames, ""},
	{"new words over categories", (*firstRow).namesCategories, isNames, ""},
	{"numbered as by pandas", (*firstRow).isNumberedByPandas, isNames,
		"took the first row, 0, 1, 2 and so on, as a header; if it is data, use ‹Header: no›"},
	{"a word, and then an axis", (*firstRow).labelsAnAxis, isNames, tookHeader},
	{"a few words over numbers", (*firstRow).hasSomeNames, isAmbiguous, ""},
	{"a count over other numbers", (*firstRow).countsUnlikeTheRest, isAmbiguous, ""},
	{"an axis over other numbers", (*firstRow).isAnAxis, isAmbiguous, ""},
	{"a short count", (*firstRow).mayCount, isData,
		"took the first row as data; if it numbers the columns, use ‹Header: yes›"},
	{"a word, and then a rise", (*firstRow).mayLabelAnAxis, isData,
		"took the first row as data; if it names the columns, use ‹Header: yes›"},
	{"nothing special", func(*firstRow) bool { return true }, isData, ""},
}

// weigh returns the evidence that decides.
func weigh(first *firstRow) evidence {
	at := slices.IndexFunc(headerEvidence, func(e evidence) bool { return e.holds(first) })
	return headerEvidence[at]
}

// isHeader decides whether the first row holds names.
func (t *Table) isHeader(rows []record, expected []string) (bool, error) {
	e := weigh(newFirstRow(rows, t.texts, expected))
	if e.verdict == isAmbiguous {
		return false, fmt.Errorf("line %d may be a header or data (%s); say which with ‹Header: yes› or ‹Header: no›",
			rows[0].line, e.name)
	}
	if e.note != "" {
		t.Notes.Add("%s", e.note)
	}
	return e.verdict == isNames, nil
}

func (f *firstRow) hasExpectedName() bool { return f.expected > 0 }

func (f *firstRow) namesFollowCorner() bool {
	return f.hasBlankCorner() && isWord(f.cells[1]) && len(f.numbers) == 0
}

// numbersFollowCorner needs one more sign, since a row of data may start with a missing value.
func (f *firstRow) numbersFollowCorner() bool {
	hasNumbers := f.hasBlankCorner() && len(f.numbers) > 0 && len(f.below) > 1
	return hasNumbers && (f.counts() || (f.words == 0 && namesRows(f.below)))
}

func (f *firstRow) isMostlyNames() bool { return f.words > 0 && f.words >= len(f.numbers) }

// namesStandByAnAxis is false of a short row of data with a typo in it, if the rows below rise or fall as it does.
func (f *firstRow) namesStandByAnAxis() bool {
	if !f.hasSomeNames() || !isMonotone(f.numbers) {
		return false
	}
	return len(f.numbers) >= longRun || isEvenlySpaced(f.numbers) || f.standsApart() || !f.isUsual(isMonotone)
}

// namesCategories wants two columns, since the first of a list of labels may be the only one of its class.
func (f *firstRow) namesCategories() bool {
	return len(f.numbers) == 0 && f.recurring == 0 && f.overCategories >= 2
}

func (f *firstRow) isNumberedByPandas() bool {
	overFractions := f.fractionalRows() > 0 && len(f.numbers) > 2
	return f.countsFromZero() && (isEmpty(f.cells[0]) || overFractions)
}

// labelsAnAxis is true of "Sample,400,402,404", and of "Gene,0,6,24" over numbers of another kind.
func (f *firstRow) labelsAnAxis() bool {
	if !f.startsWithNewWord() {
		return false
	}
	const fewestRows = 3
	isWholeOverFractions := !slices.ContainsFunc(f.cells, hasFraction) && f.fractionalRows() == len(f.below)
	isUnlike := len(f.below) >= fewestRows && (isWholeOverFractions || f.liesOutside())
	return f.isAnAxis() || (f.rises() && isUnlike)
}

func (f *firstRow) mayLabelAnAxis() bool {
	return f.startsWithNewWord() && f.rises() && len(f.below) > 0
}

func (f *firstRow) startsWithNewWord() bool { return isWord(f.cells[0]) && f.recurring == 0 }

func (f *firstRow) rises() bool {
	return len(f.numbers) > 1 && slices.IsSorted(f.numbers) && f.numbers[0] < f.numbers[1]
}

func (f *firstRow) hasSomeNames() bool { return f.words > 0 && len(f.below) > 0 }

const (
	enoughRows = 10 // tell a pattern from chance
	longRun    = 8  // numbers rise or fall by chance once in 20,000 rows
)

func (f *firstRow) countsUnlikeTheRest() bool {
	const longCount = 4
	isLong := f.countsFromZero() && len(f.numbers) >= longCount
	nearlyAll := (1 + len(f.below)) * 4 / 5
	overFractions := f.counts() && len(f.numbers) > 1 && f.fractionalRows() >= max(enoughRows, nearlyAll)
	return isLong || overFractions
}

// isAnAxis is true of wavelengths, years or doses: numbers in an order that the rows below lack, or far from theirs.
func (f *firstRow) isAnAxis() bool {
	switch {
	case !isMonotone(f.numbers) || len(f.below) < 2:
		return false
	case f.standsApart():
		return true
	case isEvenlySpaced(f.numbers):
		return !f.isUsual(isEvenlySpaced)
	default:
		return len(f.numbers) >= longRun && !f.isUsual(isMonotone)
	}
}

func (f *firstRow) mayCount() bool {
	return f.counts() && len(f.numbers) > 1 && len(f.below) >= enoughRows
}
