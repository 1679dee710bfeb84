package clrr

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Importance says how far a model's answers move when the values of one feature are shuffled among the samples.
// For a classifier that is the share of the predictions that change. For a regression it is the largest mean square change of
// a target over twice its variance, which is 1 if the answers depend on that feature alone. Features that
// tell the same share the credit, and so each gets less.
type Importance struct {
	Features   []float64 // for each of the model's numbers
	Categories []float64
	// Band is how many neighbouring numbers were shuffled together, and have the same figure. It is 1 up to 256 of them.
	Band int
}

// Importance measures that on up to 500 of the samples. It needs no labels or targets.
func (m *Model) Importance(ctx context.Context, data Data, options Options) (*Importance, error) {
	const mostBands = 256
	if m.chain != nil && (!m.info.Task.hasAnswers() || m.describer != nil) {
		return nil, errors.New("only a classifier or a regression without descriptors has features to weigh; give one of those")
	}
	samples, err := m.match(data.withNumbers(), options)
	if err != nil {
		return nil, err
	}
	s, err := m.newShuffler(ctx, Data{X: samples.numbers, Categories: samples.texts}, options)
	if err != nil {
		return nil, err
	}
	found := &Importance{Band: max((m.info.Width+mostBands-1)/mostBands, 1)}
	for band := range slices.Chunk(labels.All(m.info.Width), found.Band) {
		options.inner().Report("shuffling", float64(band[0])/float64(m.info.Width))
		moved, err := s.movement(ctx, band, nil)
		if err != nil {
			return nil, err
		}
		found.Features = append(found.Features, slices.Repeat([]float64{moved}, len(band))...)
	}
	for j := range m.info.Categories {
		moved, err := s.movement(ctx, nil, []int{j})
		if err != nil {
			return nil, err
		}
		found.Categories = append(found.Categories, moved)
	}
	return found, nil
}

// shuffler has some samples in a random order, with their columns in the model's, and their answers.
type shuffler struct {
	model   *Model
	options Options
	given   Data
	before  *Prediction
}

func (m *Model) newShuffler(ctx context.Context, data Data, options Options) (s *shuffler, err error) {
	const mostRows = 500
	n, _ := data.X.Dims()
	rows := rand.New(rand.NewPCG(options.Seed, 0)).Perm(n)[:min(n, mostRows)]
	s = &shuffler{model: m, options: Options{Device: options.Device, Extrapolate: true}}
	s.given.X = host.Clone(host.Pick(data.X, rows))
	s.given.Categories = mapped(data.Categories, func(column []string) []string { return labels.Pick(column, rows) })
	s.before, err = m.predict(ctx, s.given, s.options)
	return s, err
}

// movement gives each sample the next one's values of some numbers and some categories, and returns the [Importance] of those.
func (s *shuffler) movement(ctx context.Context, numbers, categories []int) (moved float64, err error) {
	n, _ := s.given.X.Dims()
	x, texts := host.Clone(s.given.X), slices.Clone(s.given.Categories)
	for i := range n {
		for _, j := range numbers {
			x.Set(i, j, s.given.X.At((i+1)%n, j))
		}
	}
	for _, j := range categories {
		texts[j] = slices.Concat(texts[j][1:], texts[j][:1])
	}
	after, err := s.model.predict(ctx, Data{X: x, Categories: texts}, s.options)
	if err != nil {
		return 0, err
	}
	if after.Targets == nil {
		return float64(len(labels.Where(n, func(i int) bool { return s.before.Labels[i] != after.Labels[i] }))) / float64(n), nil
	}
	for j := range s.model.info.Targets {
		a, b := mat.Col(nil, j, s.before.Targets), mat.Col(nil, j, after.Targets)
		if change, variance := floats.Distance(a, b, 2), stat.Variance(a, nil); variance > 0 {
			moved = max(moved, change*change/(2*float64(n)*variance))
		}
	}
	return moved, nil
}

// warnOfCounters names a feature that counts the rows, if the answers depend on it. It may be a dose or a year, or only the order of the file.
func (m *Model) warnOfCounters(ctx context.Context, data Data, options Options) error {
	const mostColumns, leaning = 4, 0.1 // in a table of ranks, every column is a count
	if m.profile.Image.Exists() {
		return nil
	}
	columns := m.profile.Columns
	distinct := labels.Where(len(columns), func(j int) bool { return columns[j].IsWhole() && columns[j].Tied == 0 })
	for _, j := range distinct[:min(len(distinct), mostColumns)] {
		if profile.Sort(mat.Col(nil, j, data.X)).SerialStep() != 1 {
			continue
		}
		s, err := m.newShuffler(ctx, data, options)
		if err != nil {
			return err
		}
		if moved, err := s.movement(ctx, []int{j}, nil); err != nil {
			return err
		} else if moved > leaning {
			options.warnings.Add("the model leans on feature %s, which counts the rows; "+
				"if that is only their order and no measurement, drop the column", restore.FeatureName(data.Features, j))
		}
	}
	return nil
}
