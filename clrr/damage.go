package clrr

import (
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Damage is what a model's repair found in some samples. It is zero if the model does not repair.
type Damage struct {
	// DamagedShare is, for each sample, the share of its values that were damaged. Missing ones do not count.
	DamagedShare []float64
	// Repaired counts the samples that had damage. TooDamaged counts the images among them
	// with over two thirds, whose results cannot be trusted. One with over 85% is left as it came.
	Repaired, TooDamaged int
}

// mostTrusted is the largest share of an image that may be damaged, for its repair to be trusted.
const mostTrusted = 2.0 / 3

// damageOf counts, and warns of the images that are too damaged.
func (m *Model) damageOf(shares []float64, warnings *diagnostic.List) Damage {
	d := Damage{DamagedShare: shares, Repaired: floats.Count(func(share float64) bool { return share > 0 }, shares)}
	tooDamaged := labels.Where(len(shares), func(i int) bool { return shares[i] > mostTrusted })
	if len(tooDamaged) > 0 && m.repairsImages() {
		d.TooDamaged = len(tooDamaged)
		warnings.Add("%d of %d images are too damaged to trust, or are unlike the model's (the first is number %d); look at them, and check their bit depth",
			d.TooDamaged, len(shares), tooDamaged[0]+1)
	}
	return d
}

// repairModel returns nil if the model has none.
func (m *Model) repairModel() repair.Model {
	if m.repairer != nil {
		return m.repairer.Model
	}
	return m.chain.Repair()
}

func (m *Model) repairsImages() bool {
	model := m.repairModel()
	return model != nil && model.Summary().Image.Exists()
}

// warnOfDistances speaks of samples that lie much further from their low-rank fit than the training samples did.
func (m *Model) warnOfDistances(distances []float64, warnings *diagnostic.List) {
	const muchFurther, many = 3, 0.1
	far := floats.Count(func(distance float64) bool { return distance > muchFurther*m.info.UsualDistance }, distances)
	if m.info.UsualDistance > 0 && float64(far) > many*float64(len(distances)) {
		warnings.Add("%d of %d samples lie over %d times as far from the model as nearly all its training samples did, so their answers may be wrong; "+
			"look for damage or a change in those with high outlier scores", far, len(distances), muchFurther)
	}
}
