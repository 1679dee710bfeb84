package mixture

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func madeUp(count, rank, d int) (m Mixture) {
	for k := range uint64(count) {
		basis := testkit.Normal(rank, d, 10+k)
		basis.Scale(1/math.Sqrt(float64(rank)), basis)
		noise := host.Map(testkit.Normal(1, d, 20+k).RawRowView(0), func(v float64) float64 { return 0.05 * math.Exp(v/2) })
		share := 2 * float64(k+1) / float64(count*(count+1))
		m = append(m, Subspace{Weight: share, Centre: testkit.Normal(1, d, 30+k).RawRowView(0), Basis: basis, Noise: noise})
	}
	return m
}

// draw takes each subspace in turn, whatever its share.
func draw(m Mixture, n int) (x *mat.Dense, group []int) {
	v, noise := testkit.Normal(n, m.Rank(), 1), testkit.Normal(n, m.width(), 2)
	for i := range n {
		group = append(group, i%len(m))
	}
	return testkit.Table(n, m.width(), func(i, j int) float64 {
		s := m[group[i]]
		return s.Centre[j] + mat.Dot(v.RowView(i), s.Basis.ColView(j)) + math.Sqrt(s.Noise[j])*noise.At(i, j)
	}), group
}

func covarianceOf(s Subspace) *mat.Dense {
	return testkit.Add(1, testkit.Mul(s.Basis.T(), s.Basis), 1, testkit.Diagonal(s.Noise...))
}

// byDefinition conditions each subspace's whole d×d Gaussian on the present entries of a row.
func byDefinition(t *testing.T, m Mixture, row []float64) (filled []float64, nll float64) {
	present := labels.Where(len(row), func(j int) bool { return !math.IsNaN(row[j]) })
	means, logs := mat.NewDense(len(m), len(row), nil), make([]float64, len(m))
	for k, s := range m {
		c := covarianceOf(s)
		among := testkit.Table(len(present), len(present), func(a, b int) float64 { return c.At(present[a], present[b]) })
		offsets := testkit.Table(len(present), 1, func(a, _ int) float64 { return row[present[a]] - s.Centre[present[a]] })
		solved := testkit.SolveRidge(t, among, 0, offsets)
		logDeterminant, _ := mat.LogDet(among)
		logs[k] = math.Log(s.Weight) - (testkit.Mul(offsets.T(), solved).At(0, 0)+logDeterminant)/2
		floats.AddTo(means.RawRowView(k), s.Centre, testkit.Mul(solved.T(), host.Clone(host.Pick(c, present))).RawRowView(0))
	}
	total := floats.LogSumExp(logs)
	responsibilities := host.Map(logs, func(v float64) float64 { return math.Exp(v - total) })
	return testkit.Mul(mat.NewDense(1, len(m), responsibilities), means).RawRowView(0), -2 * total
}

func TestBeliefsAreThoseOfTheWholeGaussians(t *testing.T) {
	for _, c := range []struct {
		count, rank, d     int
		missing, tolerance float64
	}{{1, 1, 2, 0.1, 1e-9}, {3, 4, 9, 0.4, 1e-9}, {2, 7, 12, 0, 1e-9}, {1, highestOwnRank + 2, 120, 0.2, 1e-3}} {
		m := madeUp(c.count, c.rank, c.d)
		complete, _ := draw(m, 20)
		x := testkit.WithMissing(complete, c.missing, 2)
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			got, nlls := m.Infer(w, x), m.NLLs(w, complete)
			for i := range 20 {
				row := x.RawRowView(i)
				filled, nll := byDefinition(t, m, row)
				for j, v := range row {
					if math.IsNaN(v) && !(math.Abs(got.Expected.At(i, j)-filled[j]) < c.tolerance) {
						t.Fatalf("%+v: gap (%d, %d) is %v, want %v", c, i, j, got.Expected.At(i, j), filled[j])
					}
				}
				if c.rank <= highestOwnRank && !(math.Abs(got.NLL[i]-nll) < c.tolerance) {
					t.Fatalf("%+v: energy %d is %v, want %v", c, i, got.NLL[i], nll)
				}
				if _, whole := byDefinition(t, m, complete.RawRowView(i)); !(math.Abs(nlls[i]-whole) < 1e-8) || whole < m.MinNLL() {
					t.Fatalf("%+v: without gaps, energy %d is %v, want %v", c, i, nlls[i], whole)
				}
				if floats.HasNaN(row) {
					alone := m.Infer(w, host.RowRange(x, i, i+1)).Expected
					testkit.Near(t, "a sample alone", alone, host.RowRange(got.Expected, i, i+1), 0)
				}
			}
		})
	}
}

// At rank d − 1 any covariance can be matched, so the most likely one is the samples' own.
func TestAtFullRankEMFindsTheSampleCovariance(t *testing.T) {
	const n, d = 300, 4
	x, group := draw(madeUp(1, 2, d), n)
	var want mat.SymDense
	stat.CovarianceMatrix(&want, x, nil)
	want.ScaleSym((n-1.0)/n, &want)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		start := Start(w, x, group, d-1, 0.5, rand.New(rand.NewPCG(1, 1)))
		data, plan := upload(w, x), Plan{Rounds: 300}
		for _, e := range []estimator{newExact(w, start, data), newShared(w, start, data, data.presence)} {
			for range plan.Rounds {
				run(w, e, 1, data, func(part block, moments, _ device.Matrix) { e.collect(part, moments) })
				e.update(plan)
			}
			testkit.Near(t, fmt.Sprintf("%T", e), covarianceOf(e.mixture()[0]), &want, 1e-3)
		}
	})
}

func TestEMLowersTheEnergyAndFindsTheSubspaces(t *testing.T) {
	truth := madeUp(3, 2, 8)
	complete, group := draw(truth, 3000)
	for _, missing := range []float64{0, 0.3} {
		x := testkit.WithMissing(complete, missing, 2)
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			m, last := Start(w, complete, group, 2, 1, rand.New(rand.NewPCG(1, 1))), math.Inf(1)
			for round := range 15 {
				m = Fit(w, x, m, Plan{Rounds: 1})
				nll := floats.Sum(m.Infer(w, x).NLL)
				if nll > last+0.01 {
					t.Errorf("gaps %v: round %d raised the energy from %v to %v", missing, round, last, nll)
				}
				last = nll
			}
			for k, s := range m {
				testkit.Near(t, "the covariance", covarianceOf(s), covarianceOf(truth[k]), 0.15*mat.Max(covarianceOf(truth[k])))
				if ratio := floats.Sum(s.Noise) / floats.Sum(truth[k].Noise); math.Abs(ratio-1) > 0.1 || math.Abs(s.Weight-1.0/3) > 0.02 {
					t.Errorf("gaps %v: subspace %d has the share %v, and %v times the noise", missing, k, s.Weight, ratio)
				}
			}
		})
	}
}

func TestTrimmingLeavesOutliersOutOfTheFit(t *testing.T) {
	truth := madeUp(1, 1, 5)
	x, group := draw(truth, 500)
	x.Slice(0, 50, 0, 5).(*mat.Dense).Scale(30, testkit.Normal(50, 5, 9))
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		m := Fit(w, x, Start(w, x, group, 1, 0, rand.New(rand.NewPCG(1, 1))), Plan{Rounds: 30, Trim: 0.12})
		testkit.Near(t, "the covariance", covarianceOf(m[0]), covarianceOf(truth[0]), 0.25*mat.Max(covarianceOf(truth[0])))
	})
}

// The noise starts high, so each fit may begin in float32. The one without noise must change to float64 on the way.
func TestALargeFitWithGapsEndsAsItDoesInFloat64(t *testing.T) {
	const n, d, rank = 500, 340, 50
	for noise, last := range map[float64]device.Precision{0.3: device.Float32, 0.02: device.Float32, 0: device.Float64} {
		complete := testkit.LowRank(n, d, rank, noise, 1)
		x := testkit.WithMissing(complete, 0.1, 1)
		var expected []*mat.Dense
		for precision, want := range map[device.Precision]device.Precision{device.Auto: last, device.Float64: device.Float64} {
			testkit.Run(t, testkit.With(cpu.Open, cpu.Options{Precision: precision}), func(w *device.Work) {
				start := Start(w, complete, make([]int, n), rank, 0.1, rand.New(rand.NewPCG(1, 1)))
				data := upload(w, x)
				e := newShared(w, start, data, data.presence)
				for range 8 {
					run(w, e, 1, data, func(part block, moments, _ device.Matrix) { e.collect(part, moments) })
					e.update(Plan{Pool: Steadied})
				}
				if e.precision != want {
					t.Errorf("at the noise %v, %v ended in %v", noise, precision, e.precision)
				}
				expected = append(expected, e.mixture().Infer(w, x).Expected)
			})
		}
		testkit.Near(t, fmt.Sprint("the samples expected at the noise ", noise), expected[0], expected[1], 1e-4)
	}
}
