package clrr

import (
	"fmt"
	"sync"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/kernel"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// This file describes each stage once, for saving and for loading, so the two cannot disagree.
// docs/model-file.md says the same for users.

// stageNames are all that this release knows. A model with another needs a later one.
var stageNames = []string{
	"descriptor", "profile", "categories", "mixture", "kinds", "uncertainty", "image_repair", "table_repair", "separation", "outliers",
	"scaling", "plain", "cleaning", "paper_cleaning", "head", "kernel_head", "calibration",
}

// model transfers the parts of a model in the order in which a sample meets them.
func (t *transfer) model(m *Model) {
	info := m.info
	t.width = info.Width
	if m.describer != nil {
		t.describer(m.describer, info.Settings.Descriptors)
	}
	if optional(t, "profile", &m.profile) {
		t.profile(m.profile)
	}
	detector := sync.OnceFunc(func() { // which comes before the scaling, if there is one
		if optional(t, "outliers", &m.detector) {
			t.detector(m.detector, m.chain.Categories().Sizes())
		}
	})
	for _, stage := range m.chain.Stages {
		if _, isScaling := stage.(*chain.Scaling); isScaling {
			detector()
		}
		t.stage(stage, m)
	}
	switch {
	case m.imputer != nil:
		t.filling(m.imputer.Model, info.Width, m.chain.Categories().Sizes())
		t.kinds(&m.imputer.Kinds, info.Width)
		t.uncertainty(&m.imputer.Uncertainty)
	case m.repairer != nil:
		t.repairer(m.repairer)
	case m.separator != nil:
		t.separator(m.separator, info.Summary.Rank)
	case m.chain.Head != nil:
		t.head(m.chain.Head, info)
	}
	detector()
	t.require(m.repairer == nil || m.detector != nil)
}

// stage has one entry for each kind of stage.
func (t *transfer) stage(stage chain.Stage, m *Model) {
	switch s := stage.(type) {
	case *chain.Categories:
		if m.info.Categories > 0 {
			t.categories(&s.Coding, m.info.Categories)
		}
	case *chain.Repair:
		t.repair(&s.Model, m.info.Width)
	case *chain.Filling:
		if optional(t, "mixture", &s.Model) {
			t.filling(s.Model, m.info.Width, m.chain.Categories().Sizes())
		}
	case *chain.Scaling:
		t.begin("scaling")
		t.scaler(&s.Scaler, t.width)
		if m.info.Settings.inner().LogsFeatures() {
			t.logarithms(&s.Logs, m.info.Width)
		}
	case *chain.Plain:
		t.begin("plain")
		t.cleaner(&s.Cleaner)
	case *chain.Cleaning:
		t.begin("cleaning")
		t.cleaner(&s.Cleaner)
		t.width = len(s.Cleaner.Gains)
	case *chain.PaperCleaning:
		t.begin("paper_cleaning")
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

func (t *transfer) head(h *chain.Head, info ModelInfo) {
	outputs, coded := h.Outputs()
	if h.Kernel != nil {
		t.kernel(h.Kernel, outputs)
	} else {
		t.begin("head")
		t.matrix("weights", &h.Linear.Weights, t.width, outputs)
		t.vector("bias", &h.Linear.Bias, outputs)
	}
	t.scaler(&h.Targets.Scaler, coded)
	if info.Settings.inner().LogsTargets() {
		t.logarithms(&h.Targets.Logs, info.Targets)
	}
	if optional(t, "calibration", &h.Calibration) {
		t.calibration(h.Calibration, info.Targets)
	}
}

func (t *transfer) calibration(c *chain.Calibration, targets int) {
	t.begin("calibration")
	if targets == 0 {
		t.value("sharpness", &c.Sharpness)
		t.value("noise", &c.Noise)
		return
	}
	var levels int
	if !t.isLoading {
		levels, _ = c.Quantiles.Dims()
	}
	t.value("levels", &levels)
	t.require(levels > 0)
	t.vector("lift", &c.Lift, targets)
	t.matrix("quantiles", &c.Quantiles, levels, targets)
}

func (t *transfer) logarithms(offsets *profile.Logarithms, columns int) {
	t.value("log_offsets", offsets)
	t.require(*offsets == nil || len(*offsets) == columns)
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
	t.vector("centre", &c.Centre, t.width)
	t.vector("gains", &c.Gains, rank)
	t.matrix("basis", &c.Basis, rank, t.width)
}
