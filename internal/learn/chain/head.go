package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Head ends a chain. It turns what the stages pass on into class scores, or into targets.
type Head struct {
	Linear  linear.Head
	Targets scale.Scaler // the coding of a regression's outputs, which Answers undoes

	task       Task
	circular   []int
	classifier Classifier
	constant   float64
	projects   bool // learn from PᵀXZ, and not from XZ
	isP        bool // learn nothing, and answer PᵀX, as the paper's Algorithm 3 does
}

// newHead returns nil if there is nothing to answer.
func newHead(s Settings, task Task) *Head {
	if task == (Task{}) {
		return nil
	}
	return &Head{
		Linear:     linear.Head{Classes: task.Classes, Pairs: s.Classifier == SVM},
		task:       task,
		circular:   s.circular(),
		classifier: s.Classifier,
		constant:   host.ValueOr(s.Constant, 0),
		projects:   s.Project,
		isP:        s.PaperProtocol && task.Targets > 0,
	}
}

// Outputs returns the width of the linear map's output, and how many of those columns Targets codes.
func (h *Head) Outputs() (all, coded int) {
	switch {
	case h.task.Targets > 0:
		coded = h.task.Targets + len(h.circular)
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

func (h *Head) learn(l *lesson) {
	h.Targets = l.Targets
	if h.isP {
		_, k := l.projection.Dims()
		h.Linear = linear.Head{Weights: l.projection, Bias: make([]float64, k)}
		return
	}
	features := h.features(l)
	l.Options.Report("training", 0)
	learnt := l.path(features, h.classifier, finalGap)(h.constant)
	if l.toHead != nil {
		learnt = learnt.After(l.toHead)
	}
	h.Linear = *learnt
}

// features returns the samples that the head learns from, and leaves only those in the lesson.
func (h *Head) features(l *lesson) *mat.Dense {
	l.keepTaught()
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

// path returns the heads of one kind, for any constant. No classifier means regression.
func (l *lesson) path(features *mat.Dense, kind Classifier, gap float64) linear.Path {
	sup := l.Supervision
	switch kind {
	case SVM:
		return linear.SVM(l.W, features, sup.Class, sup.Classes, gap, l.Options.Seed)
	case Mahalanobis:
		return linear.Mahalanobis(l.W, features, sup.Class, sup.Classes, l.dims)
	default:
		return linear.Ridge(l.W, features, sup.Y)
	}
}

// Answers returns, for each sample that passed the stages, a score for each class, or its targets in the user's units.
func (h *Head) Answers(b *Batch) *mat.Dense {
	outputs := h.Linear.Apply(b.x)
	if h.task.Targets == 0 {
		return h.Linear.Scores(outputs)
	}
	n, _ := outputs.Dims()
	targets := host.Dense(n, h.task.Targets, nil)
	for i := range n {
		row := outputs.RawRowView(i)
		h.Targets.Undo(row)
		targets.SetRow(i, angle.FromPoints(row, h.circular))
	}
	return targets
}
