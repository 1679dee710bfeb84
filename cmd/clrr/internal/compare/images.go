package compare

import (
	"image"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/descriptor"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// describer turns a plan's images into views, as the paper does.
type describer struct {
	plan      Plan
	recipe    descriptor.Plan
	described *Plan // once it is known, if it is the same for every split
}

func newDescriber(plan Plan, report func(clrr.Progress)) *describer {
	return &describer{plan: plan, recipe: descriptor.Plan{
		Kinds: plan.Descriptors, Recipe: descriptor.AsPaper, Components: plan.PCA, Seed: plan.Options.Seed,
		Progress: func(stage string, done float64) { report(clrr.Progress{Stage: stage, Done: done}) },
	}}
}

// views returns the plan with features in place of any images. Codebooks and components are learnt from the given rows alone.
func (d *describer) views(w *device.Work, training []int) Plan {
	if d.plan.Descriptors == nil {
		return d.plan
	}
	if d.described != nil {
		return *d.described
	}
	plan := d.plan
	source := plan.Data.Images
	if plan.Test != nil {
		source = joinedImages{source, plan.Test.Images}
	}
	model, features := descriptor.Learn(w, source, training, d.recipe)
	n := plan.Data.size()
	plan.Data = plan.Data.withViews(model, host.RowRange(features, 0, n))
	if plan.Test != nil {
		plan.Test = new(plan.Test.withViews(model, host.RowRange(features, n, features.Rows)))
	}
	plan.PCA = 0 // which is done
	if !d.recipe.Learns() {
		d.described = &plan
	}
	return plan
}

// withViews makes a view of each part's columns.
func (s *Samples) withViews(model *descriptor.Model, features mat.Matrix) Samples {
	described := Samples{Labels: s.Labels, Targets: s.Targets}
	all := host.Clone(features)
	first := 0
	for _, part := range model.Parts {
		if part.Width() > 0 {
			described.Views = append(described.Views, all.Slice(0, s.size(), first, first+part.Width()))
		}
		first += part.Width()
	}
	return described
}

type joinedImages struct{ first, second descriptor.Source }

func (j joinedImages) Len() int { return j.first.Len() + j.second.Len() }

func (j joinedImages) Image(i int) (image.Image, error) {
	if i < j.first.Len() {
		return j.first.Image(i)
	}
	return j.second.Image(i - j.first.Len())
}
