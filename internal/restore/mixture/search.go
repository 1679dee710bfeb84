package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
)

// Recipe is the choices behind a model.
type Recipe struct {
	Rank, Subspaces int
	Logarithms      bool // of the positive, skewed columns
	OneUnit         bool // for all the numbers
	Pool            float64
	Cautious        bool
}

// The amounts of pooling that are tried.
const (
	unpooled    = 0
	Steadied    = 10 // enough for a column with few values, and little for the others
	fullyPooled = 1e9
)

// Trial is a recipe with its loss on the held-out entries, which is about their mean squared residual in units of variance.
type Trial struct {
	Recipe
	Loss float64
}

// candidate is a recipe that was fitted to each fold.
type candidate struct {
	Trial
	fits   []foldFit
	held   []Held
	losses []float64 // of each held entry
}

type foldFit struct {
	mixture Mixture
	filled  *mat.Dense // the fold's samples, in the user's units
	group   []int
}

// search climbs from the simplest recipe. Each candidate starts from the samples as the best so far filled them.
type search struct {
	w        *device.Work
	random   *rand.Rand
	progress func(done float64)

	codings      [2]Coding // without logarithms, and with
	mayTakeLogs  bool
	units        []float64 // in which each field's residual is measured
	folds        []fold
	presentShare float64
	effort       float64 // the share of the usual work that is allowed

	uploads uploads

	spent  float64 // work
	best   *candidate
	trials []Trial
}

// fewestToChoose held-out entries can tell one kind of model from another. With fewer, only the rank is chosen.
const fewestToChoose = 30

func (s *search) run(first Recipe, isSingle bool) {
	s.uploads.scope = s.w.Scope()
	defer s.uploads.scope.Close()
	s.best = s.try(first, s.meanFilled())
	if s.best == nil {
		device.Fail(errBreakdown)
	}
	mayChoose := len(s.best.held) >= fewestToChoose
	if mayChoose && s.mayTakeLogs {
		s.vary(func(r *Recipe) { r.Logarithms = true })
	}
	s.raiseRank()
	if !mayChoose || s.isExact() {
		return
	}
	before := s.best
	s.varyKind()
	if s.best != before {
		s.raiseRank()
	}
	if !isSingle && s.addSubspaces() {
		s.raiseRank()
		s.varyPool()
	}
}

// vary tries a change to the best recipe, and keeps it if it wins.
func (s *search) vary(change func(*Recipe)) bool {
	recipe := s.best.Recipe
	change(&recipe)
	wasTried := slices.ContainsFunc(s.trials, func(t Trial) bool { return t.Recipe == recipe })
	return !wasTried && s.isAffordable(recipe) && s.offer(s.try(recipe, s.best.fits))
}

func (s *search) varyKind() {
	if s.mayTakeLogs {
		s.vary(func(r *Recipe) { r.Logarithms = !r.Logarithms })
	}
	s.vary(func(r *Recipe) {
		r.OneUnit = !r.OneUnit
		r.Pool = Steadied
		if r.OneUnit {
			r.Pool = fullyPooled
		}
	})
	s.varyPool()
	s.vary(func(r *Recipe) { r.Cautious = !r.Cautious })
}

func (s *search) varyPool() {
	for _, pool := range []float64{Steadied, fullyPooled, unpooled} {
		s.vary(func(r *Recipe) { r.Pool = pool })
	}
}

// patience is how many steps in a row may fail before a climb ends. The first gain often needs two.
const patience = 2

// lowRanks are those below which a search takes short steps, or may start.
const lowRanks = 10

// raiseRank goes up one by one, from 5 by a third or more, and from the low ranks on by doubling.
// Under caution a rank that is too high does little harm.
func (s *search) raiseRank() {
	const highestRank = 320 // beyond which images gain nothing, and a round takes seconds
	n, _ := s.folds[0].x.Dims()
	highest := min(s.codings[0].Width()-1, n/s.best.Subspaces-1, highestRank)
	rank := s.best.Rank
	for failures := 0; failures < patience && rank < highest && !s.isExact(); failures++ {
		if rank < lowRanks {
			rank = max(rank+1, rank*4/3)
		} else {
			rank *= 2
			failures++ // so long a step is tried only once
		}
		if s.vary(func(r *Recipe) { r.Rank = min(rank, highest) }) {
			failures = -1
		}
	}
}

// addSubspaces doubles their number, and reports whether that gained. Each then has less to explain, so a high rank is lowered.
func (s *search) addSubspaces() bool {
	const highRank = 8
	last := s.best
	for failures := 0; failures < patience && !s.isExact(); failures++ {
		recipe := last.Recipe
		recipe.Subspaces *= 2
		if recipe.Rank > highRank {
			recipe.Rank = max(recipe.Rank*3/4, highRank)
		}
		if recipe.Pool == unpooled { // or a small subspace could claim to know a column exactly
			recipe.Pool = Steadied
		}
		n, _ := s.folds[0].x.Dims()
		if recipe.Subspaces*fewestMembers(recipe.Rank) > n || !s.isAffordable(recipe) {
			break
		}
		last = s.try(recipe, last.fits)
		if last == nil {
			break
		}
		if s.offer(last) {
			failures = -1
		}
	}
	return s.best.Subspaces > 1
}

// fewestMembers is what a subspace needs on average to be worth trying.
func fewestMembers(rank int) int { return 2*rank + 10 }

// isExact is true once the residuals are near what the least noise allows.
func (s *search) isExact() bool { return s.best.Loss < 100*LeastNoise }

// offer keeps a candidate whose gain is neither trifling nor likely to be chance.
func (s *search) offer(c *candidate) bool {
	const (
		trifling       = 0.003 // of the loss
		standardErrors = 0.5   // a needless choice costs little, since the loadings have a prior
	)
	if c == nil {
		return false
	}
	gains := floats.SubTo(make([]float64, len(c.losses)), s.best.losses, c.losses)
	gain, deviation := stat.PopMeanStdDev(gains, nil)
	wins := gain > trifling*s.best.Loss && gain > standardErrors*stat.StdErr(deviation, float64(len(gains)))
	if wins {
		s.best = c
	}
	return wins
}

func (s *search) coding(r Recipe) Coding {
	coding := s.codings[0]
	if r.Logarithms {
		coding = s.codings[1]
	}
	if r.OneUnit {
		return coding.inOneUnit()
	}
	return coding
}

func (s *search) meanFilled() (fits []foldFit) {
	means := slices.Clone(s.codings[0].Centre)
	for _, j := range s.codings[0].Dates {
		means[j] = profile.DateOf(means[j])
	}
	for _, f := range s.folds {
		n, _ := f.x.Dims()
		fit := foldFit{filled: host.Clone(f.x), group: make([]int, n)}
		for i := range n {
			host.FillMissing(fit.filled.RawRowView(i), means)
		}
		fits = append(fits, fit)
	}
	return fits
}

// try fits a recipe to each fold, starting from an earlier fit. It returns nil if that breaks down.
func (s *search) try(r Recipe, earlier []foldFit) *candidate {
	const usualTrials = 15 // the number is not known ahead, so the progress only ever nears 1
	c := &candidate{Trial: Trial{Recipe: r}}
	coding := s.coding(r)
	fields := coding.Fields()
	onDevice := s.uploaded(r)
	for number, f := range s.folds {
		s.progress(1 - math.Exp(-(float64(len(s.trials))+float64(number)/float64(len(s.folds)))/usualTrials))
		var fit foldFit
		if !survives(func() { fit = s.fitFold(r, coding, f.x, onDevice[number], earlier[number]) }) {
			return nil
		}
		c.held = slices.Grow(c.held, len(f.held))
		for _, h := range f.held {
			field := fields[h.Field]
			h.Estimate = fit.filled.RawRowView(h.row)[field.Start:field.End]
			c.held = append(c.held, h)
			c.losses = append(c.losses, h.loss(s.units[h.Field]))
		}
		c.fits = append(c.fits, fit)
	}
	c.Loss = stat.Mean(c.losses, nil)
	if math.IsNaN(c.Loss) {
		return nil
	}
	s.trials = append(s.trials, c.Trial)
	return c
}

func (s *search) fitFold(r Recipe, coding Coding, x *mat.Dense, data *samples, earlier foldFit) foldFit {
	const (
		tolerance = 1e-3
		// New directions must be able to grow out of the noise, so it starts below the earlier fit's.
		startingNoise = 0.3
	)
	w := s.w.Scope()
	defer w.Close()
	coded, zeros := coding.Encode(earlier.filled), make([]float64, coding.Width())
	filled := &host.Lazy{Rows: x.RawMatrix().Rows, Cols: len(zeros), Read: func(dst []float64, i int) {
		host.ReadRow(dst, coded, i)
		if host.HasMissing(dst) { // an estimate from a fit without logarithms need not have one
			host.FillMissing(dst, zeros)
		}
	}}
	group := earlier.group
	if 2*len(earlier.mixture) <= r.Subspaces && r.Subspaces > 1 {
		group = Split(w, filled, group, fewestMembers(r.Rank), s.random)
	}
	start := Start(w, filled, group, r.Rank, startingNoise*earlier.mixture.meanNoise(), s.random)

	plan := Plan{Pool: r.Pool, Cautious: r.Cautious, Rounds: s.rounds(r, trialWork/float64(len(s.folds))), Tolerance: tolerance}
	fitted, rounds := fit(w, data, start, plan)
	s.spent += float64(rounds+roundsAround) * s.work(r)
	posterior := fitted.infer(w, data, fitted.learner(w, data))

	result := foldFit{mixture: fitted, filled: host.Clone(x), group: posterior.Group}
	n, d := x.Dims()
	estimate := make([]float64, d)
	for i := range n {
		coding.decode(estimate, posterior.Expected.RawRowView(i))
		host.FillMissing(result.filled.RawRowView(i), estimate)
	}
	return result
}

func (m Mixture) meanNoise() (noise float64) {
	for _, s := range m {
		noise += s.Weight * stat.Mean(s.Noise, nil)
	}
	return noise
}
