package chain

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// spanning is a stage for folds alone. It takes scaled samples to their coordinates in the span of all that it learnt from.
// Heads and the ℓ2,1 cleaner see only lengths and inner products, so they answer as they would among the features.
// One more coordinate is for the length of what the span misses of a later sample.
type spanning struct{ basis device.Matrix }

func (s *spanning) learn(l *fitState) {
	w := l.W
	x := w.Put(w.Precision, l.X)
	svd := linalg.DecomposeWithRoom(w, x, 1)
	w.Free(x)
	s.basis, l.features, l.X = svd.Basis, x.Cols, w.Get(svd.Scores)
}

func (s *spanning) apply(b *Batch) {
	w := b.w.Scope()
	defer w.Close()
	x, lengths := w.Put(s.basis.Precision, b.x), w.Alloc(s.basis.Precision, b.x.RawMatrix().Rows, 1)
	coordinates := w.Product(x, s.basis.T())
	w.Multiply(x, -1, coordinates, s.basis, 1)
	w.Norms(lengths, x, device.L21)
	b.x = w.Get(w.Beside(coordinates, lengths))
}

// Holdout is the rows that one fold learns from, and those that it holds out.
type Holdout struct{ Train, Held []int }

// NewFolds is [NewFold] for each split. Very wide samples are scaled and reduced to their span once, for all of them.
func NewFolds(t Training, splits []Holdout, s Settings) (folds []*Fold) {
	var spanned *fitState
	var preparing []Stage
	if HasSpan(t.X, s) {
		spanned = &fitState{Training: t}
		preparing, _ = New(s, t.Task).parts()
		preparing = append(preparing, &spanning{})
		spanned.fit(preparing)
	}
	for _, rows := range splits {
		if spanned == nil {
			folds = append(folds, NewFold(t, rows.Train, rows.Held, s))
			continue
		}
		f := startFold(spanned.Training, rows.Train, rows.Held, s)
		f.preparing = preparing
		f.inFeatures = sync.OnceValue(func() *Fold {
			const copies = 6 // in doubles: the samples, their decomposition, and an ℓ1 solve
			device.Fail(host.Reserve(host.Doubles(copies * float64(len(rows.Train)) * float64(spanned.features))))
			return NewFold(t, rows.Train, rows.Held, s)
		})
		f.prepared.features = spanned.features
		f.held = Batch{w: f.prepared.W, options: f.prepared.Options, x: host.Clone(host.Pick(spanned.X, rows.Held))}
		f.decompose(s)
		folds = append(folds, f)
	}
	return folds
}

// HasSpan reports whether folds of these samples would work in their span. Samples in order are scaled by their past alone, so theirs do not.
func HasSpan(x mat.Matrix, s Settings) bool {
	return linalg.IsVeryWide(x.Dims()) && !s.Ordered && s.Norm != L1
}
