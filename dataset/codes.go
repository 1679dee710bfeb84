package dataset

import (
	"regexp"
	"slices"
)

var leadingZeros = regexp.MustCompile(`^0\d{2,}$`)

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
