package learn

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
)

// job is the sizes of a fit, as floats, since their products can outgrow an int.
type job struct {
	n, d, outputs float64 // of this process's samples
	drawn, folds  float64 // of tuning
	pairs         float64 // of classes, if the SVM may run
	versions      float64 // of the samples: two if they may be repaired
}

// requireMemory refuses a fit that cannot fit, before any work is done. A final solve checks its own needs too.
func requireMemory(w *device.Work, x mat.Matrix, sup sample.Supervision, samples int, fixed chain.Settings) {
	n, d := x.Dims()
	drawn := largeBudget.sampleSize(samples, d, sup.Classes)
	j := job{n: float64(n), d: float64(d), drawn: float64(drawn), folds: 1, versions: 1}
	if mayRepair(fixed, sup) {
		j.versions++
	}
	if sup.Y != nil {
		_, outputs := sup.Y.Dims()
		j.outputs = float64(outputs)
	}
	if sup.Y != nil && sup.Classes < samples { // or no sample can be held out
		folds, repeats := foldCounts(drawn, d)
		j.folds = float64(folds * repeats)
	}
	if w.Group() == nil && sup.Y != nil && drawn == n && chain.HasSpan(x, fixed) { // a repair, and folds for ℓ1, then check their own needs
		j.drawn, j.versions = 0, 1
	}
	if fixed.Classifier == chain.SVM || (fixed.Classifier == "" && sup.Classes <= mostPairwiseClasses) {
		j.pairs = float64(sup.Classes) * float64(sup.Classes-1) / 2
	}
	if err := host.Reserve(host.Doubles(j.onHost())); err != nil {
		what := fmt.Sprintf("%d samples of %d features", n, d)
		if sup.Classes > 0 {
			what += fmt.Sprintf(" in %d classes", sup.Classes)
		}
		if mostAreAlone(sup.Classes, samples) {
			err = fmt.Errorf("%w; or if the labels are measurements, give them as targets", err)
		}
		device.Fail(fmt.Errorf("a fit to %s is too large: %w", what, err))
	}
	if !fixed.Cleans() {
		w.Require(host.Doubles(j.onDevice()))
	}
}

// onHost counts the numbers that tuning and the head hold at once. Its
// factors are read off the peaks of wide, tall and many-class fits.
func (j job) onHost() float64 {
	const (
		vectors = 50   // of a sample's length: moments, scalers and buffers
		garbage = 1.25 // what the collector has yet to free
	)
	perFold := j.drawn * (2*j.d + j.outputs) // its samples, their decomposition, and Y
	tuning := j.drawn*(j.versions*j.d+2*j.outputs) + j.folds*perFold
	pairwise := j.pairs * (3*j.d + j.drawn/2) // weights, and the decisions on held-out samples
	final := j.n * (j.d + j.outputs)
	repaired := (j.versions - 1) * j.n * j.d
	return garbage * (max(tuning, final) + repaired + pairwise + vectors*j.d)
}

// onDevice counts the samples, their decomposition and room to work, and then Y.
func (j job) onDevice() float64 { return j.n * (2*j.d + min(j.n, j.d) + 2*j.outputs) }
