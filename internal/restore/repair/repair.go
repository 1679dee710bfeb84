// Package repair replaces the entries of a matrix that are damaged, and no others. Gaps stay gaps.
//
// It alternates two steps. A low-rank model predicts each entry from all the
// others (estimate.go). A model of the damage then gives each entry its chance
// of being damaged (damage.go), and the entry moves that far to its prediction.
// The rank is the one that best predicts entries that were held out.
// Errors that stand far clear of the noise need less care (spikes.go).
package repair

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/rpca"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Task is centred and scaled data, with NaN where a value is missing.
type Task struct {
	X        *mat.Dense
	Class    []int // may be nil
	Classes  int
	Seed     uint64
	Progress func(done float64)
}

// Result is the repaired data. An entry that was left alone keeps its bits.
type Result struct {
	X    *mat.Dense
	Rank int
	// Explained is the share of the held-out entries' variance, about their columns' means, that the model predicted.
	Explained float64
	// Declined is set if damage could not be told from detail, so that nothing was changed.
	Declined bool
}

// state is a repair in progress. Its slices have an entry for each of X's.
type state struct {
	Task
	w                *device.Work
	n, d             int
	x                []float64
	filled, estimate []float64
	chance           []float32 // of being damaged; 1 where missing
	rank             int       // of the last estimate
	columnShare      []float64 // and how much of each column's fit came from that column
	damage           *damageModel
}

const (
	leastExplained = 0.15
	leastChance    = 0.2 // below which an entry is left alone
)

func newState(w *device.Work, task Task) *state {
	n, d := task.X.Dims()
	device.Fail(host.Reserve(40 * int64(n) * int64(d)))
	w.Require(6 * int64(n) * int64(d) * int64(device.Size(w.Precision)))
	return &state{Task: task, w: w, n: n, d: d, x: task.X.RawMatrix().Data, chance: make([]float32, n*d), estimate: make([]float64, n*d), filled: make([]float64, n*d)}
}

// Run repairs the data.
func Run(w *device.Work, task Task) Result {
	s := newState(w, task)
	s.start()
	best, explained := s.chooseModel()
	result := Result{Rank: best.rank, Explained: explained, Declined: explained < leastExplained || s.damage.isTwoValued()}
	if !result.Declined {
		s.refine(best)
		result.Declined = s.damage.seesOnlyDetail() || s.removesTheSignal()
	}
	for at, chance := range s.chance {
		if result.Declined || chance < leastChance || math.IsNaN(s.x[at]) {
			s.filled[at] = s.x[at]
		}
	}
	result.X = mat.NewDense(s.n, s.d, s.filled)
	return result
}

// estimateRoughly runs robust PCA, with so many times its usual λ.
func (s *state) estimateRoughly(factor float64, schedule rpca.Schedule) {
	w := s.w.Scope()
	defer w.Close()
	low, _ := rpca.Solve(w, w.Put(w.Precision, mat.NewDense(s.n, s.d, s.filled)), factor/math.Sqrt(float64(max(s.n, s.d))), schedule)
	w.Download(s.estimate, low)
}

// start takes robust PCA's gross errors as the first guess at the damage.
func (s *state) start() {
	for at, v := range s.x {
		if s.filled[at], s.chance[at] = v, 0; math.IsNaN(v) {
			s.filled[at], s.chance[at] = 0, 1
		}
	}
	s.estimateRoughly(0.7, rpca.Rough) // below the usual λ, so that less damage is absorbed
	s.damage = newDamageModel(s)
	var misses []float64
	for at := 0; at < len(s.x); at += 1 + len(s.x)>>16 {
		misses = append(misses, math.Abs(s.filled[at]-s.estimate[at]))
	}
	slices.Sort(misses)
	gross := max(0.2*s.damage.span, 6*misses[len(misses)/2]) // with few features, robust PCA misses everything widely
	for at, v := range s.x {
		if math.Abs(v-s.estimate[at]) > gross {
			s.chance[at] = 1
		}
	}
	s.blend()
}

// chooseModel raises the rank, and then tries the classes, while held-out entries are predicted better.
func (s *state) chooseModel() (best model, explained float64) {
	random := rand.New(rand.NewPCG(s.Seed, 3))
	var held []int
	var truth []float64
	for range min(max(len(s.x)/40, min(len(s.x)/8, 300), 1), 30000) {
		if at := random.IntN(len(s.x)); s.chance[at] == 0 && !math.IsNaN(s.x[at]) {
			held, truth = append(held, at), append(truth, s.x[at])
			s.x[at], s.filled[at], s.chance[at] = math.NaN(), 0, 1
		}
	}
	lowest, tried := math.Inf(1), 0
	improves := func(m model) bool {
		tried++
		s.Progress(0.7 * (1 - math.Exp(-float64(tried)/6)))
		s.step(m)
		s.step(m)
		loss := 0.0
		for i, at := range held {
			loss += (s.estimate[at] - truth[i]) * (s.estimate[at] - truth[i])
		}
		if !(loss < 0.995*lowest) {
			return false
		}
		best, lowest = m, loss
		return true
	}
	most := max(min(s.n-1, s.d)-1, 0)
	first := min(max(most/25, 1), most)
	for range 3 { // a higher rank would absorb whatever damage is still unnoticed
		s.step(model{rank: first})
	}
	for rank, misses := first, 0; misses < 1+2/(rank+1); rank = min(rank*3/2+1, most) {
		if !improves(model{rank: rank}) {
			misses++
		}
		if rank == most {
			break
		}
	}
	if s.Classes > 1 && !improves(model{rank: best.rank, byClass: true}) {
		improves(model{rank: best.rank * 2 / 3, byClass: true})
	}
	for i, at := range held {
		s.x[at], s.filled[at], s.chance[at] = truth[i], truth[i], 0
	}
	mean, total := s.moments(s.filled).Mean, 0.0
	for i, at := range held {
		total += (truth[i] - mean[at%s.d]) * (truth[i] - mean[at%s.d])
	}
	if total > 1e-20*floats.Dot(truth, truth) {
		return best, 1 - lowest/total
	}
	return best, 1
}

func (s *state) moments(values []float64) scale.Moments {
	return scale.MomentsOf(s.w, mat.NewDense(s.n, s.d, values))
}

func (s *state) refine(m model) {
	const rounds = 8
	for round := range rounds {
		s.Progress(0.7 + 0.3*float64(round)/rounds)
		s.step(m)
	}
}

// step is one round of both models.
func (s *state) step(m model) {
	s.predict(m)
	s.damage.update()
	s.blend()
}

func (s *state) blend() {
	for at, v := range s.x {
		if s.filled[at] = s.estimate[at]; s.chance[at] < 1 && !math.IsNaN(v) {
			s.filled[at] = v + float64(s.chance[at])*(s.estimate[at]-v)
		}
	}
}
