package clrr

import (
	"errors"
	"fmt"
	"math"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn/calibrate"
)

// IsCalibrated reports whether the model can give probabilities or intervals.
func (m *Model) IsCalibrated() bool {
	return m.chain != nil && m.chain.Head != nil && m.chain.Head.Calibration != nil
}

// checkCalibration refuses probabilities or an interval that the model cannot give.
func (m *Model) checkCalibration(options Options) error {
	switch {
	case m.chain == nil || !options.Probabilities && options.Interval == 0:
		return nil
	case options.Probabilities && m.info.Task != Classification:
		return diagnostic.Settingsf("‹Probabilities› are for a classifier, and the model is for %s; leave them out", m.info.Task)
	case options.Interval != 0 && m.info.Task != Regression:
		return diagnostic.Settingsf("‹Interval› is for a regression, and the model is for %s; leave it out", m.info.Task)
	case !m.IsCalibrated():
		return ErrNotCalibrated
	case options.Interval > 0 && options.Interval < 1:
		if most := calibrate.HighestLevel(m.chain.Head.Calibration.Quantiles); options.Interval > most {
			return fmt.Errorf("the held-out samples bear out an interval of at most %.4g; ask for less, or fit with more samples", math.Floor(1e4*most)/1e4)
		}
	}
	return nil
}

// ErrNotCalibrated is the error of asking such a model for probabilities or an interval.
var ErrNotCalibrated = errors.New("the model has no probabilities or intervals, since an earlier release saved it, " +
	"or since no sample was held out of its fit; fit it again for them")
