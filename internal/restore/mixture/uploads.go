package mixture

import "github.com/clrr-go/lowrank/internal/device"

// uploads keeps the folds on the device for as long as the recipes code them alike.
type uploads struct {
	scope               *device.Work
	logarithms, oneUnit bool
	folds               []*samples
}

// uploaded returns the folds under a recipe's coding.
func (s *search) uploaded(r Recipe) []*samples {
	u := &s.uploads
	if u.folds != nil && u.logarithms == r.Logarithms && u.oneUnit == r.OneUnit {
		return u.folds
	}
	u.scope.Close()
	*u = uploads{scope: u.scope, logarithms: r.Logarithms, oneUnit: r.OneUnit}
	coding := s.coding(r)
	for _, f := range s.folds {
		u.folds = append(u.folds, upload(u.scope, coding.Encode(f.x)))
	}
	return u.folds
}
