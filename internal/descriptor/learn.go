package descriptor

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Recipe is what becomes of the descriptors' vectors.
type Recipe int

// The recipes.
const (
	// Whole keeps the vectors as they are defined.
	Whole Recipe = iota
	// AsPaper keeps 2,000 principal components of HOG or SIFT alone, and 400 of each descriptor that is joined to others.
	AsPaper
	// Conditioned suits a classifier. It keeps 400 components of each, divides them by the roots of their
	// deviations, and takes the steps of [Model.IsConditioned]. The weaker directions then count for more.
	Conditioned
)

// Plan says what to learn.
type Plan struct {
	Kinds      []Kind
	Recipe     Recipe
	Components int // of each kind, in place of the recipe's; 0 if not
	Seed       uint64
	Progress   func(stage string, done float64)
	Warnings   *diagnostic.List
}

// componentsOf returns 0 for a vector that stays whole.
func (p Plan) componentsOf(kind Kind) int {
	const ofEachJoined, ofCodes = 400, 2000
	switch {
	case p.Components > 0 || p.Recipe == Whole:
		return p.Components
	case p.Recipe == Conditioned || len(p.Kinds) > 1:
		return ofEachJoined
	case definitions[kind].local != nil:
		return ofCodes
	default:
		return 0
	}
}

// reduces is true of all the kinds, or of none.
func (p Plan) reduces() bool { return p.componentsOf(p.Kinds[0]) > 0 }

// Learns is false if an image's features do not depend on which images are for training.
func (p Plan) Learns() bool {
	return p.reduces() || slices.ContainsFunc(p.Kinds, func(k Kind) bool { return definitions[k].local != nil })
}

// reductionImages bounds those whose whole vectors are held, and decomposed. For SIFT that takes 1.2 GB.
const reductionImages = 5000

// Learn finds the codebooks and the principal components from the training images alone. It returns the features of all the images.
func Learn(w *device.Work, source Source, training []int, plan Plan) (*Model, *host.Float32) {
	if w.Group() != nil {
		device.Fail(errors.New("descriptors cannot be split between processes; save the features first, or use one process"))
	}
	m := &Model{IsConditioned: plan.Recipe == Conditioned}
	for _, kind := range plan.Kinds {
		part := Part{Kind: kind}
		if d := definitions[kind]; d.local != nil {
			report := func(done float64) { plan.Progress("learning the words of "+string(kind), done) }
			var filled int
			part.Codebook, filled = learnCodebook(w, Pick(source, training), d, plan.Seed, report)
			if filled < d.words {
				plan.Warnings.Add("the images fill only %d of %s's %d words, so the codebook "+
					"will describe other images poorly; learn it from more images, or larger ones", filled, kind, d.words)
			}
		}
		m.Parts = append(m.Parts, part)
	}
	// describing reports on so many images, which follow some others.
	describing := func(before, count int) Report {
		return func(done float64) {
			plan.Progress("describing", (float64(before)+done*float64(count))/float64(source.Len()))
		}
	}
	if !plan.reduces() {
		return m, m.Describe(w, source, describing(0, source.Len()))
	}
	drawn := labels.Pick(training, labels.Draw(len(training), reductionImages, plan.Seed))
	features := m.learnReductions(w, source, drawn, plan, describing(0, len(drawn)))
	isDrawn := make([]bool, source.Len())
	for _, i := range drawn {
		isDrawn[i] = true
	}
	rest := labels.Where(source.Len(), func(i int) bool { return !isDrawn[i] })
	m.describeInto(w, features, source, rest, describing(len(drawn), len(rest)))
	return m, features
}

// learnReductions returns room for the features of all the images, in which the drawn ones' are written.
func (m *Model) learnReductions(outer *device.Work, source Source, drawn []int, plan Plan, report Report) *host.Float32 {
	w := outer.Scope()
	defer w.Close()
	w.Precision = precisionOf(w)
	const squares = 4 // in float64: a Gram matrix, and the eigensolver's room
	n, width := float64(len(drawn)), float64(m.Width())
	w.Require(int64(n*width)*int64(device.Size(w.Precision)) + host.Doubles(squares*math.Pow(min(n, width), 2)))
	var wholes []device.Matrix
	for _, part := range m.Parts {
		wholes = append(wholes, w.New(len(drawn), part.Kind.Width()))
	}
	m.eachBatch(w, Pick(source, drawn), report, func(start int, vectors []*host.Float32) {
		for j, batch := range vectors {
			w.Fill(wholes[j].RowRange(start, start+batch.Rows), batch.ReadRow)
		}
	})

	var scores []device.Matrix
	for j, x := range wholes {
		plan.Progress("decomposing", float64(j)/float64(len(wholes)))
		part := &m.Parts[j]
		part.Centre = w.Centre(x)
		svd := linalg.Truncated(w, x, func(values []float64) int {
			// Rounding could have made the others, in the Gram matrix or in subtracting the mean.
			const ofLargest, ofMean = 1e-3, 1e-5
			least := max(ofLargest*values[0], ofMean*math.Sqrt(n)*floats.Norm(part.Centre, 2))
			return min(plan.componentsOf(part.Kind), floats.Count(func(v float64) bool { return v > least }, values))
		})
		if m.IsConditioned {
			factors := host.Map(svd.Values, func(v float64) float64 { return math.Sqrt(math.Sqrt(n) / v) })
			w.ScaleRows(svd.Basis, factors)
			w.ScaleColumns(svd.Scores, factors)
		}
		part.Axes = w.Get(svd.Basis)
		scores = append(scores, svd.Scores)
		w.Free(x)
	}
	if m.Width() == 0 {
		device.Fail(errors.New("principal components need images that differ, " +
			"and these all have the same descriptors; give two or more that do"))
	}
	features := m.room(source.Len())
	for j, part := range scores {
		m.store(features, j, drawn, w.Get(part))
	}
	return features
}
