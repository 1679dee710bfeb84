package placement

import (
	"time"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// A job's work is about the time that one core takes for it. Under auto, that decides whether a card is worth starting.

// cardStart allows for making a context, loading NVIDIA's libraries, and compiling our kernels. It has not been measured.
const cardStart = time.Second

// These are round figures from bench/shares.py, for each entry of the data.
const (
	onePass    = 100 * time.Nanosecond // to apply a model, or to separate
	manyPasses = 2 * time.Microsecond  // to learn, or to clean by iterating
)

// entries counts an image that is yet to be described as 100×100, and a category as ten indicators.
func entries(data clrr.Data) time.Duration {
	const ofImage, ofCategory = 10_000, 10
	count := 0
	if data.X != nil {
		n, d := data.X.Dims()
		count += n * d
	}
	if data.Images != nil {
		count += ofImage * data.Images.Len()
	}
	for _, column := range data.Categories {
		count += ofCategory * len(column)
	}
	return time.Duration(count)
}

// WorkOn returns the work of applying a model to the data or, if it is nil, of learning from them.
func WorkOn(data clrr.Data, model *clrr.Model) time.Duration {
	if model == nil {
		return manyPasses * entries(data)
	}
	s := model.Info().Settings
	cleansByIterating := host.ValueOr(s.Cleaning, false) && s.Norm == clrr.L1
	if cleansByIterating || s.PaperProtocol || s.Descriptors != nil {
		return manyPasses * entries(data)
	}
	return onePass * entries(data)
}

// WorkToSeparate returns the work of a separation, which is about the same with a model and without.
func WorkToSeparate(data clrr.Data) time.Duration { return onePass * entries(data) }
