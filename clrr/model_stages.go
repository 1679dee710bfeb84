package clrr

import (
	"fmt"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/kernel"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// This file describes each stage once, for saving and for loading, so the two cannot disagree.
// docs/model-file.md says the same for users.

// stageNames are all that this release knows. A model with another needs a later one.
var stageNames = []string{
	"descriptor", "categories", "mixture", "kinds", "repair", "separation", "outliers",
	"scaling", "gap_filling", "cleaning", "paper_cleaning", "head", "kernel_head",
}

// model transfers the parts that take a sample as the categories leave it, then every stage in order, and then the head.
func (t *transfer) model(m *Model) {
	c, info := m.chain, m.info
	t.width = info.Width
	if m.describer != nil {
		t.describer(m.describer, info.Settings.Descriptors)
	}
	if info.Categories > 0 {
		t.categories(&c.Categories, info.Categories)
	}
	sizes := c.Categories.Sizes()
	if m.repairer == nil && optional(t, "repair", &c.Repair) {
		t.repair(c.Repair, info.Width)
	}
	t.require((c.Repair != nil) == info.Settings.inner().Repairs())
	switch {
	case m.imputer != nil:
		t.gaps(m.imputer.Model, info.Width, sizes)
		t.kinds(&m.imputer.Kinds, info.Width)
	case m.repairer != nil:
		t.repairer(m.repairer)
	case m.separator != nil:
		t.separator(m.separator, info.Summary.Rank)
	case optional(t, "mixture", &c.Gaps):
		t.gaps(c.Gaps, info.Width, sizes)
	}
	if optional(t, "outliers", &m.detector) {
		t.detector(m.detector, sizes)
	}
	t.require(m.repairer == nil || m.detector != nil)
	for _, stage := range c.Stages {
		t.stage(stage)
	}
	if c.Head != nil {
		t.head(c.Head)
	}
}

// stage has one entry for each kind of stage.
func (t *transfer) stage(stage chain.Stage) {
	switch s := stage.(type) {
	case *chain.Scaling:
		t.begin("scaling")
		t.scaler(&s.Scaler, t.width)
	case *chain.Plain:
		t.begin("gap_filling")
		t.cleaner(&s.Cleaner)
		t.value("noise", &s.Noise)
	case *chain.Cleaning:
		t.begin("cleaning")
		t.cleaner(&s.Cleaner)
		t.width = len(s.Cleaner.Gains)
	case *chain.PaperCleaning:
		t.begin("paper_cleaning")
		if t.isVersion1 { // which has a cleaner here too, of rank 0
			t.cleaner(&cleaner.Cleaner{})
		}
	default:
		panic(fmt.Sprintf("clrr: the model file has no entry for the stage %T", stage))
	}
}

func (t *transfer) categories(c *category.Coding, count int) {
	t.begin("categories")
	t.value("values", &c.Values)
	t.require(len(c.Values) == count)
	t.vector("shares", &c.Shares, c.Width())
	t.width += c.Width()
}

func (t *transfer) head(h *chain.Head) {
	outputs, coded := h.Outputs()
	if h.Kernel != nil {
		t.kernel(h.Kernel, outputs)
	} else {
		t.begin("head")
		t.matrix("weights", &h.Linear.Weights, t.width, outputs)
		t.vector("bias", &h.Linear.Bias, outputs)
	}
	t.scaler(&h.Targets, coded)
}

func (t *transfer) kernel(k *kernel.Head, outputs int) {
	t.begin("kernel_head")
	var count, coordinates int
	if !t.isLoading {
		count, coordinates = k.Landmarks.Dims()
	}
	t.value("count", &count)
	t.value("coordinates", &coordinates)
	t.value("slope", &k.Slope)
	t.require(count > 0)
	t.matrix("axes", &k.Axes, t.width, coordinates)
	t.matrix("landmarks", &k.Landmarks, count, coordinates)
	t.matrix("weights", &k.Weights, count, outputs)
	t.vector("bias", &k.Bias, outputs)
}

func (t *transfer) scaler(s *scale.Scaler, width int) {
	t.vector("centre", &s.Centre, width)
	t.vector("scale", &s.Scale, width)
}

func (t *transfer) cleaner(c *cleaner.Cleaner) {
	rank := len(c.Gains)
	t.value("rank", &rank)
	t.value("lambda", &c.Lambda)
	t.value("steps", &c.Steps)
	t.flag("narrows", &c.Narrows)
	t.vector("centre", &c.Centre, t.width)
	t.vector("gains", &c.Gains, rank)
	t.matrix("basis", &c.Basis, rank, t.width)
}
