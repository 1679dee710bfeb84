package dataset

import (
	"regexp"
	"slices"
)

// These notes are for codes that are read as something else.

var (
	twoCapitals  = regexp.MustCompile(`^[A-Z]{2}$`)
	leadingZeros = regexp.MustCompile(`^0\d{2,}$`)
)

// noteCodeNA is for a category such as continents, in which NA may be a value. Missing values are then usually blank.
func (s *Set) noteCodeNA(column string, cells []string) {
	isOther := func(cell string) bool { return cell != "" && !twoCapitals.MatchString(cell) }
	if slices.Contains(cells, "NA") && !slices.ContainsFunc(cells, isOther) {
		s.note("took NA in %s as missing; if it is a code like the others, spell it otherwise, or leave the column out with ‹Drop›", column)
	}
}

// noteCodes is for numbers such as postcodes, whose size means nothing.
func (o *tableOrigin) noteCodes(set *Set) {
	for _, at := range o.features {
		cells := o.table.FirstCells(at)
		if row := slices.IndexFunc(cells, leadingZeros.MatchString); row >= 0 && !o.all[at].isKept {
			set.note("took %s as numbers, though it has %.20s; if it holds codes, give ‹Categories: %s›",
				o.table.Describe(at), cells[row], o.table.Argument(at))
			return
		}
	}
}
