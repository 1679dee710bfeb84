package tablerepair

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// The rank rises slowly, since a high one would absorb the damage that is still unnoticed.
const firstRank, highestRank = 4, 96

// learner fits a stage to the samples as each round leaves them. It replaces the stage's parts, and never changes one.
type learner struct {
	*state
	Stage   Stage
	MaxRank int

	// FitDirections sets these.
	Squares       []float64  // the samples' sum of squares along each direction
	Directions    *mat.Dense // rows
	ColumnSquares []float64  // and in each column
	largest       []float64  // the most that one sample adds along each direction

	leading         *linalg.Leading
	each            device.Matrix // a row, with a 1 for each sample
	present, floors []float64     // each column's count, and its least usual residual
}

// newLearner loads the sample. The usual residual starts at 1 above each column's floor.
func newLearner(w *device.Work, sample *mat.Dense, encode func(codedRow, []float64), floors []float64, seed uint64) *learner {
	const samplesForRank = 4 // a larger subspace would only repeat them
	n, d := sample.Dims()
	l := &learner{state: newState(w, n, d, 0, encode), each: w.Ones(n).T(), floors: floors}
	l.MaxRank = max(min(d-1, highestRank, n/samplesForRank), 1)
	l.leading = linalg.NewLeading(w, n, d, l.MaxRank, rand.New(rand.NewPCG(seed, 3)))
	l.Load(sample)
	l.present = l.sums(l.Entries.Of(jobs.Present))
	l.Stage.Usual = host.Map(floors, func(floor float64) float64 { return floor + 1 })

	// The first centre is the mean of the trusted entries. A column that has none takes that of all.
	trust := l.Entries.Of(jobs.Filled)
	w.Add(trust, 1, l.Entries.Of(jobs.Present), -1, l.Entries.Of(jobs.Probability))
	counts := l.sums(trust)
	w.Times(trust, trust, l.Entries.Of(jobs.Given))
	l.Stage.Centre = l.sums(trust)
	floats.AddConst(floats.Sum(l.Stage.Centre)/max(floats.Sum(counts), 1), l.Stage.Centre)
	floats.AddConst(1, counts)
	floats.Div(l.Stage.Centre, counts)
	return l
}

// sums returns that of each column of a plane.
func (l *learner) sums(plane device.Matrix) []float64 {
	sums := l.W.Product(l.each, plane)
	defer l.W.Free(sums)
	return l.W.Values(sums)
}

// FitDirections sets the centre, and follows the principal directions by a step of the power method. It returns the rank for this round.
func (l *learner) FitDirections(w *device.Work, round int) (rank int) {
	filled, centred := l.Entries.Of(jobs.Filled), l.Entries.Of(jobs.Residual)
	l.Stage.Centre = l.sums(filled)
	floats.Scale(1/float64(filled.Rows), l.Stage.Centre)
	w.Add(centred, 1, filled, -1, w.Row(w.Precision, l.Stage.Centre))
	l.leading.Refine(w, centred, max(2-round, 1))
	l.Squares, l.Directions = l.leading.Squares, w.Get(l.leading.Vectors)

	scores := w.Product(l.leading.Projected, w.As(w.Precision, l.leading.Rotation).T())
	w.Times(scores, scores, scores)
	l.largest = make([]float64, scores.Cols)
	w.Totals(make([]float64, scores.Cols), l.largest, scores)
	w.Times(centred, centred, centred)
	l.ColumnSquares = l.sums(centred)

	first := float64(min(firstRank, l.MaxRank))
	return int(math.Round(first * math.Pow(float64(l.MaxRank)/first, min(float64(round)/(settledRound-1), 1))))
}

// FitBasis takes the first directions, with the next eigenvalue as the noise. It leaves out those of one sample, and the unwanted ones.
func (l *learner) FitBasis(rank int, isUnwanted func(p int) bool) {
	noise := l.Squares[0]
	if rank < len(l.Squares) { // and an estimate stays defined where the samples have no noise at all
		noise = max(l.Squares[rank], linalg.Rounding*l.Squares[0])
	}
	kept := labels.Where(rank, func(p int) bool { return l.Squares[p] > noise && !l.IsOneSamples(p) && !isUnwanted(p) })
	l.Stage.Basis = mat.NewDense(max(len(kept), 1), len(l.present), nil)
	for row, p := range kept {
		floats.ScaleTo(l.Stage.Basis.RawRowView(row), math.Sqrt(1-noise/l.Squares[p]), l.Directions.RawRowView(p))
	}
}

// IsOneSamples is true of a direction that a single sample has made. It would let that sample's damage vouch for itself.
func (l *learner) IsOneSamples(p int) bool {
	const leastShare = 0.25
	n := float64(l.each.Cols)
	byChance := 4 * math.Log(n) / n // twice the largest share that Gaussian samples have
	return l.largest[p] > max(leastShare, byChance)*l.Squares[p]
}

// FitUsual moves each column's usual residual to the mean of its trusted entries' capped ones.
func (l *learner) FitUsual() {
	usual, damaged := l.sums(l.Entries.Of(jobs.Relative)), l.sums(l.Entries.Of(jobs.Probability))
	for j, last := range l.Stage.Usual {
		// One entry of the last value steadies a column that has few.
		usual[j] = max(last*(usual[j]+1)/(max(l.present[j]-damaged[j], 0)+1), l.floors[j])
	}
	l.Stage.Usual = usual
}

// Explained returns [repair.Summary.Explained].
func (l *learner) Explained() float64 {
	unexplained, total := 0.0, 0.0
	for j, usual := range l.Stage.Usual {
		variance := l.ColumnSquares[j] / max(l.present[j], 1)
		unexplained += min(usual*usual*math.Pi/2, variance) // since a Gaussian's mean size is √(2/π) deviations
		total += variance
	}
	return 1 - unexplained/cmp.Or(total, 1)
}
