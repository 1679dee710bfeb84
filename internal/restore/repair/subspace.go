package repair

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// rankFor returns the highest that n frames of d entries can bear. A larger subspace would only repeat them.
func (m *Model) rankFor(n, d int) int {
	const samplesForRank = 4
	rank := min(highestRank, n/samplesForRank, d-1)
	if m.Picture.Exists() {
		rank = min(rank, d/2)
	}
	return max(rank, 1)
}

func (l *learner) fitSubspace(w *device.Work, round int) {
	filled, centred := l.entries.Of(jobs.Filled), l.entries.Of(jobs.Residual)
	l.stage.Centre = l.sums(filled)
	floats.Scale(1/float64(filled.Rows), l.stage.Centre)
	w.Add(centred, 1, filled, -1, w.Row(w.Precision, l.stage.Centre))
	if round == 0 {
		l.subspace.follow(w, centred)
	}
	l.subspace.follow(w, centred)

	first, last := float64(min(firstRank, l.subspace.rank)), float64(l.subspace.rank)
	rank := int(math.Round(first * math.Pow(last/first, min(float64(round)/risingRounds, 1))))
	if l.model.Picture.Exists() { // whose residual is never white
		// Only the subspace can fill a block. Other damage is the stencil's work, and it learns
		// best from residuals like those of new samples. So few images then get a lower rank.
		if l.stage.Damage.Contagion < clumped {
			rank = max(min(rank, l.subspace.rank*filled.Rows/enoughFrames), 1)
		}
		l.stage.Basis = l.subspace.basis(rank, 0)
		return
	}

	// In a long row, a direction of a few columns may be their damage, which would vouch for itself.
	// Once the damage is out, a strong one is a column that goes its own way.
	const weak = 0.05 // of a column's variance
	rank = l.subspace.aboveNoise(rank)
	narrowBound := weak
	if round < settledRound {
		rank = l.subspace.elbow(rank)
		narrowBound = math.Inf(1)
	}
	if !l.model.hasLongRows() {
		narrowBound = 0
	}
	l.stage.Basis = l.subspace.basis(rank, narrowBound)
}

// subspace follows the principal directions of samples that change a little in each round, by one step of the block power method.
type subspace struct {
	rank       int           // the highest that may be asked for
	directions device.Matrix // rows, in float64
	onHost     *mat.Dense    // their copy
	values     []float64     // the samples' sum of squares along each
	largest    []float64     // the most that one sample adds to that
	squares    []float64     // and in each column
	samples    int
}

func newSubspace(w *device.Work, rank, d int, random *rand.Rand) *subspace {
	const spare = 8 // directions, which speed the convergence of the last that are used
	s := &subspace{rank: rank, directions: w.Small(min(rank+spare, d), d)}
	s.values = make([]float64, s.directions.Rows)
	s.largest = make([]float64, s.directions.Rows)
	w.Fill(s.directions, func(row []float64, _ int) {
		for j := range row {
			row[j] = random.NormFloat64()
		}
	})
	return s
}

func (s *subspace) follow(outer *device.Work, centred device.Matrix) {
	w := outer.Scope()
	defer w.Close()
	directions := w.As(w.Precision, s.directions)
	coordinates := w.Product(centred, directions.T())
	w.Cross(s.directions, coordinates, centred)
	w.Orthonormalize(s.directions)

	w.Copy(directions, s.directions)
	w.Multiply(coordinates, 1, centred, directions.T(), 0)
	rotation := w.Small(directions.Rows, directions.Rows)
	w.Gram(rotation, coordinates)
	w.Eigen(s.values, rotation)
	w.Copy(s.directions, w.Product(rotation, s.directions))
	s.onHost = w.Get(s.directions)

	rotated := w.Product(coordinates, w.As(w.Precision, rotation).T())
	w.Times(rotated, rotated, rotated)
	w.Totals(make([]float64, len(s.largest)), s.largest, rotated)

	squares := w.Small(1, centred.Cols)
	jobs.Of[jobs.RepairSums](w).Lagged(squares, centred, w.New(1, 1))
	s.squares = w.Values(squares)
	s.samples = centred.Rows
}

// aboveNoise returns how many of the first directions stand above the rest. The largest eigenvalue of white
// noise is about (1 + √(d/n))² times their mean (Marchenko and Pastur).
func (s *subspace) aboveNoise(most int) int {
	const room = 1.2 // for that eigenvalue's own spread
	d := len(s.squares)
	edge := room * math.Pow(1+math.Sqrt(float64(d)/float64(s.samples)), 2)
	rest := floats.Sum(s.squares)
	for rank := 1; rank < most; rank++ {
		rest -= s.values[rank-1]
		if s.values[rank] <= max(edge*rest/float64(d-rank), s.leastNoise()) {
			return rank
		}
	}
	return most
}

// elbow returns the rank at the eigenvalues' last sharp drop, if they have one. What follows it may be damage that is still unnoticed.
func (s *subspace) elbow(most int) int {
	const sharp = 3
	for rank := min(most, len(s.values)-1); rank > 0; rank-- {
		if s.values[rank-1] > sharp*s.values[rank] && !s.isOneSamples(rank-1) && !s.isFewColumns(rank-1) {
			return rank
		}
	}
	return most
}

// leastNoise keeps an estimate defined where the samples have no noise at all.
func (s *subspace) leastNoise() float64 {
	const share = 1e-9 // of the first eigenvalue, and far above its rounding error
	return share * s.values[0]
}

// basis returns a Stage's, from the first directions. The next eigenvalue is taken as the noise.
// It leaves out the directions of one sample, and those of a few columns whose variance is below a bound.
func (s *subspace) basis(rank int, narrowBound float64) *mat.Dense {
	noise := s.values[0]
	if rank < len(s.values) {
		noise = max(s.values[rank], s.leastNoise())
	}
	kept := labels.Where(rank, func(p int) bool {
		isNarrow := s.values[p] < narrowBound*float64(s.samples) && s.isFewColumns(p)
		return s.values[p] > noise && !s.isOneSamples(p) && !isNarrow
	})
	basis := mat.NewDense(max(len(kept), 1), len(s.squares), nil)
	for row, p := range kept {
		floats.ScaleTo(basis.RawRowView(row), math.Sqrt(1-noise/s.values[p]), s.onHost.RawRowView(p))
	}
	return basis
}

// isOneSamples is true of a direction that a single sample has made. It would let that sample's damage vouch for itself.
func (s *subspace) isOneSamples(p int) bool {
	const leastShare = 0.25
	n := float64(s.samples)
	byChance := 4 * math.Log(n) / n // twice the largest share that Gaussian samples have
	return s.largest[p] > max(leastShare, byChance)*s.values[p]
}

// isFewColumns is true of a direction that is mostly the noise, or the damage, of a few columns.
func (s *subspace) isFewColumns(p int) bool {
	const few, mostOfAll = 5, 0.2
	concentration := 0.0 // 1 over the number of columns that share the direction
	for _, v := range s.onHost.RawRowView(p) {
		concentration += square(v * v)
	}
	return concentration*min(few, mostOfAll*float64(len(s.squares))) > 1
}
