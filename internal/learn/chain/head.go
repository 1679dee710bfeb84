package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/kernel"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Head ends a chain. It turns what the stages pass on into class scores, or into targets.
type Head struct {
	Linear      linear.Head  // which has no weights if there is a kernel
	Kernel      *kernel.Head // nil if the head is linear
	Targets     TargetCoding // of a regression's outputs, which Answers undoes
	Calibration *Calibration // nil if no sample was held out

	steepness float64 // of a linear classifier, as it was learnt

	task         Task
	kind         Classifier
	constant     float64
	bandwidth    float64
	balanced     bool
	keepsSamples bool
	takesAll     bool // of the axes, though it has a kernel
	projects     bool // learn from PᵀXZ, and not from XZ
	isP          bool // learn nothing, and answer PᵀX, as the paper's Algorithm 3 does
}

// newHead returns nil if there is nothing to answer.
func newHead(s Settings, task Task) *Head {
	if task == (Task{}) {
		return nil
	}
	h := &Head{
		Linear:       linear.Head{Classes: task.Classes, Pairs: s.Classifier == SVM},
		task:         task,
		Targets:      TargetCoding{circular: s.circular()},
		kind:         s.Head(),
		constant:     host.ValueOr(s.Constant, 0),
		bandwidth:    host.ValueOr(s.Bandwidth, 1),
		balanced:     s.IsBalanced(),
		keepsSamples: s.KeepSamples,
		takesAll:     s.AreDescribed(),
		projects:     s.Project,
		isP:          s.PaperProtocol && task.Targets > 0,
	}
	if s.HasKernel() {
		h.Kernel = &kernel.Head{}
	}
	return h
}

// Outputs returns the width of the head's output, and how many of those columns Targets codes.
func (h *Head) Outputs() (all, coded int) {
	switch {
	case h.task.Targets > 0:
		coded = h.task.Targets + len(h.Targets.circular)
		return coded, coded
	case h.Linear.Pairs:
		return h.task.Classes * (h.task.Classes - 1) / 2, 0
	default:
		return h.task.Classes, 0
	}
}

// The SVM's relative duality gap. Candidates are only compared, so theirs is loose.
const (
	finalGap     = 5e-4
	candidateGap = 2e-2
)

func (h *Head) learn(l *fitState) {
	h.Targets = l.coding
	if h.isP {
		_, k := l.projection.Dims()
		h.Linear = linear.Head{Weights: l.projection, Bias: make([]float64, k)}
		return
	}
	features := h.features(l)
	l.Options.Report("training", 0)
	if h.Kernel != nil {
		h.learnKernel(l, features)
		if l.toHead != nil {
			h.Kernel = h.Kernel.After(l.toHead)
		}
		return
	}
	learnt := h.path(l, features, finalGap)(h.constant).Kept()
	h.steepness = learnt.Steepness()
	if l.toHead != nil {
		learnt = learnt.After(l.toHead)
	}
	h.Linear = *learnt
}

// features returns the samples that the head learns from, and leaves only those in l.
func (h *Head) features(l *fitState) *mat.Dense {
	l.keepLabelled()
	if h.projects {
		l.mapBy(l.projection)
		_, l.dims = l.X.Dims()
	}
	dense, isDense := l.X.(*mat.Dense)
	if !isDense {
		dense = host.Clone(l.X)
		l.X = dense // which frees the matrix behind the view
	}
	return dense
}

// path returns the linear heads of this kind, for any constant.
func (h *Head) path(l *fitState, features *mat.Dense, gap float64) linear.Path {
	switch h.kind {
	case SVM:
		return linear.SVM(l.W, features, h.classes(l), gap, l.Options.Seed)
	case Mahalanobis:
		return linear.Mahalanobis(l.W, features, h.classes(l), l.dims)
	default:
		return linear.Ridge(l.W, features, l.Supervision.Y, l.Supervision.Weights)
	}
}

func (h *Head) classes(l *fitState) linear.Classes {
	sup := l.Supervision
	return linear.Classes{Of: sup.Class, Count: sup.Classes, Weights: sup.SampleWeights(l.W, h.balanced)}
}

func (h *Head) outputs(w *device.Work, x *mat.Dense) *mat.Dense {
	if h.Kernel != nil {
		return h.Kernel.Apply(w, x)
	}
	return h.Linear.Apply(x)
}

// mostMagnification is the most by which a head may magnify float32's rounding, 6e-8. Its outputs are about 1 in size,
// so they then keep four digits.
const mostMagnification = 1e3

// takesFloat32 reports whether the head's input may be rounded so. A kernel is smooth, however large its weights.
func (h *Head) takesFloat32() bool {
	return h.Kernel != nil || h.Linear.Weights == nil || host.LongestColumn(h.Linear.Weights) < mostMagnification
}

// worksInFloat32 reports whether its own arithmetic may be rounded so too.
func (h *Head) worksInFloat32() bool {
	if h.Kernel != nil {
		return h.Kernel.Magnification() < mostMagnification
	}
	return h.takesFloat32()
}

// Apply returns the outputs for samples that passed the stages. It works in the batch's precision, if the head's own arithmetic can bear that.
func (h *Head) Apply(b *Batch) *mat.Dense {
	w := b.w.Scope()
	defer w.Close()
	if w.Precision == device.Float32 && !h.worksInFloat32() {
		w.Precision = device.Float64
	}
	x := b.onDevice(b.x, w.Precision)
	if h.Kernel != nil {
		return h.Kernel.ApplyOnDevice(w, x)
	}
	outputs := w.New(x.Rows, len(h.Linear.Bias))
	w.Copy(outputs, w.Row(w.Precision, h.Linear.Bias))
	if x.Cols > 0 {
		w.Multiply(outputs, 1, x, w.Put(w.Precision, h.Linear.Weights), 1)
	}
	return w.Get(outputs)
}

// Answers turns outputs into a score for each class, or into the targets in the user's units.
func (h *Head) Answers(outputs *mat.Dense) *mat.Dense {
	if h.task.Targets == 0 {
		return h.Linear.Scores(outputs)
	}
	n, _ := outputs.Dims()
	targets := host.Dense(n, h.task.Targets, nil)
	for i, row := range host.Rows(outputs) {
		targets.SetRow(i, h.Targets.decode(row))
	}
	return h.Calibration.lifted(h.Targets, targets)
}
