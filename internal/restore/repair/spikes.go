package repair

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/rpca"
)

// spikes is the repair for errors of any size and sign that stand far clear of
// the noise. They would swamp a mean or a range, so it measures all by medians.
type spikes struct {
	*state
	centre, unit []float64 // of each column; the unit is 0 if most of its values are equal
	noise        float64   // the median column's typical miss, in its unit
	sizes        []float32 // each miss over what is typical of its row and its column
}

// A miss is damage from the first size. Detail has ever fewer misses as they grow, and spikes mostly pass the second.
const (
	suspectSize = 4
	clearSize   = 8
)

// RemoveSpikes repairs data in their own units, or returns false if their misses are not those of spikes.
func RemoveSpikes(w *device.Work, x mat.Matrix, seed uint64, progress func(done float64)) (Result, bool) {
	const mostRows, mostColumns = 1000, 400 // of a trial
	n, d := x.Dims()
	if min(n, d) < 6 {
		return Result{}, false
	}
	if n > mostRows || d > mostColumns {
		random := rand.New(rand.NewPCG(seed, 5))
		rows := host.Clone(host.Pick(x, random.Perm(n)[:min(n, mostRows)]))
		if _, found := removeSpikes(w, host.Pick(rows.T(), random.Perm(d)[:min(d, mostColumns)]).T(), func(float64) {}); !found {
			return Result{}, false
		}
	}
	return removeSpikes(w, x, progress)
}

func removeSpikes(outer *device.Work, x mat.Matrix, progress func(done float64)) (Result, bool) {
	const rounds, trialRounds = 16, 5
	w := outer.Scope()
	defer w.Close()
	w.Precision = device.Float64
	s := &spikes{state: newState(w, Task{X: host.Clone(x)})}
	if !s.standardise() {
		return Result{}, false
	}
	s.start()
	for round := 1; round <= rounds; round++ {
		progress(float64(round) / rounds)
		floor := 1.3 * s.noise * (math.Sqrt(float64(s.n)) + math.Sqrt(float64(s.d))) // noise's largest singular value, with room
		s.predict(model{rank: min(s.n, s.d) / 3, floor: floor})
		if s.judge(); (round == trialRounds || round == rounds) && !s.standClear() {
			return Result{}, false
		}
	}
	return s.result(x), true
}

// standardise returns false for sparse or discrete data, where a rare value is no error.
func (s *spikes) standardise() bool {
	s.centre, s.unit, s.sizes = make([]float64, s.d), make([]float64, s.d), make([]float32, len(s.x))
	column, ties := make([]float64, s.n), 0
	for j := range s.d {
		s.centre[j] = host.Median(mat.Col(column, j, s.X))
		floats.AddConst(-s.centre[j], mat.Col(column, j, s.X))
		ties += floats.Count(func(v float64) bool { return v == 0 }, column)
		s.unit[j] = host.Spread(host.Map(column, math.Abs))
		for i, v := range column {
			if s.x[i*s.d+j] = min(max(v/s.unit[j], -1e100), 1e100); s.unit[j] == 0 {
				s.x[i*s.d+j] = 0 * v // a gap stays one
			}
		}
	}
	return float64(ties) < 0.3*float64(len(s.x))
}

// start takes robust PCA's estimate, from values capped so that no spike sets its tolerance.
func (s *spikes) start() {
	for at, v := range s.x {
		if !math.IsNaN(v) {
			s.filled[at] = min(max(v, -10), 10)
		}
	}
	s.estimateRoughly(1, rpca.Accurate)
	s.judge()
}

// judge measures the misses, and replaces the large ones.
func (s *spikes) judge() {
	const rounding = 1e-6
	miss := func(at int) float64 { return math.Abs(s.x[at] - s.estimate[at]) }
	typical, column, row := make([]float64, s.d), make([]float64, s.n), make([]float64, s.d)
	for j := range typical {
		for i := range column {
			column[i] = miss(i*s.d + j)
		}
		typical[j] = max(host.Spread(column), rounding)
	}
	s.noise = host.Median(slices.Clone(typical))
	for i := range s.n {
		s.w.Check()
		for j := range row {
			row[j] = miss(i*s.d+j) / typical[j]
		}
		factor := max(host.Spread(row), 1) // a sample that is off as a whole has no spikes
		for j := range row {
			at := i*s.d + j
			if s.sizes[at] = float32(miss(at) / typical[j] / factor); s.unit[j] == 0 {
				s.sizes[at] = 0
			}
			if s.chance[at] = 0; math.IsNaN(s.x[at]) || s.sizes[at] > suspectSize {
				s.chance[at] = 1
			}
		}
	}
	s.blend()
}

// standClear reports whether the misses are those of spikes.
func (s *spikes) standClear() bool {
	var misses []float64 // the clear ones
	doubtful, inRow, values := 0, make([]float64, s.n), map[float32]bool{}
	for at, size := range s.sizes {
		switch j := at % s.d; {
		case s.columnShare[j] > 0.65: // it only predicts itself, so its misses prove nothing
		case size > clearSize:
			misses = append(misses, math.Abs(s.x[at]-s.estimate[at]))
			inRow[at/s.d]++
			values[float32(s.x[at]*s.unit[j]+s.centre[j])] = true
		case size > suspectSize:
			doubtful++
		}
	}
	mean, variance := stat.MeanVariance(inRow, nil)
	// Small misses that crowd into some samples are fine structure, as spectra have.
	fineStructure := variance > 3*mean && 4*floats.Count(func(miss float64) bool { return miss > 0.2 }, misses) < len(misses)
	// Few values are saturation, of which the damage model can find more where there is noise.
	saturation := 10*len(values) < len(misses) && s.noise > 0.1
	// Misses that recur from sample to sample are what sets a small group apart.
	return 2*len(misses) > 3*doubtful && s.noise < 0.7 && !fineStructure && !saturation && s.patternOfChanges() < 0.3
}

func (s *spikes) result(x mat.Matrix) Result {
	r := Result{X: host.Clone(x), Rank: s.rank, Explained: 1 - s.noise*s.noise}
	values := r.X.RawMatrix().Data
	for at, size := range s.sizes {
		j := at % s.d
		if size > suspectSize+1 { // which a gap's, being NaN, is not
			values[at] = s.estimate[at]*s.unit[j] + s.centre[j]
		}
	}
	return r
}
