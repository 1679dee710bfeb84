package chain

import (
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/category"
)

// Categories is the stage that turns texts into indicators, which follow the numbers.
type Categories struct{ category.Coding }

func (s *Categories) learn(l *fitState) {
	s.Coding = category.Learn(l.Texts)
	l.X, l.Categories = s.Append(l.X, l.Texts), s.Sizes()
}

func (s *Categories) apply(b *Batch) {
	if len(s.Values) > 0 {
		b.x, b.indicators = host.Clone(s.Append(b.x, b.texts)), s.Width()
	}
}
