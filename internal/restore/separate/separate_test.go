package separate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/solver"
)

func split(t *testing.T, x mat.Matrix, rank int) (m *Model, clean, mask *mat.Dense) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		m = Learn(w, x, profile.Of(w, x, nil), rank, solver.Options{})
		parts := m.Parts(x, m.Fit(w, x, solver.Options{}))
		clean, mask = host.Clone(parts.Clean), host.Clone(parts.Mask)
	})
	return m, clean, mask
}

// planted returns 1 in the given share of the entries.
func planted(n, d int, share float64) *mat.Dense {
	random := rand.New(rand.NewPCG(1, 1))
	return testkit.Table(n, d, func(int, int) float64 { return host.Indicator(random.Float64() < share) })
}

func TestAPlantedSplitIsFound(t *testing.T) {
	for _, c := range []struct {
		n, d, rank               int
		noise, share, size, gaps float64
	}{
		{150, 80, 4, 0, 0.05, 10, 0},
		{150, 80, 4, 0, 0.1, 0.5, 0},
		{200, 150, 15, 0.1, 0.05, 1e9, 0},
		{200, 150, 3, 0.1, 0.2, 10, 0},
		{200, 150, 3, 0.1, 0.03, 10, 0.4},
		{30, 2500, 2, 0.1, 0.03, 10, 0}, // beyond the core's columns
		{5500, 40, 2, 0.1, 0.03, 10, 0}, // and beyond the sample's rows
	} {
		low, spikes := testkit.LowRank(c.n, c.d, c.rank, 0, 1), planted(c.n, c.d, c.share)
		x := testkit.WithMissing(testkit.Add(1, testkit.LowRank(c.n, c.d, c.rank, c.noise, 1), c.size, spikes), c.gaps, 1)
		m, clean, mask := split(t, x, 0)
		wrong := mat.Sum(testkit.Table(c.n, c.d, func(i, j int) float64 {
			return host.Indicator(!math.IsNaN(x.At(i, j)) && mask.At(i, j) != spikes.At(i, j))
		}))
		// Least squares on the intact entries would leave this much of the noise.
		best := c.noise * math.Sqrt(float64(c.rank*(c.n+c.d))/float64(c.n*c.d)/(1-c.share)/(1-c.gaps))
		if residual := testkit.RMS(clean, low); len(m.Strengths) != c.rank || !(residual < 1.3*best+1e-6) || wrong > 0.02*mat.Sum(spikes) {
			t.Errorf("%+v: rank %d misses by %v, not %v, and %v of the mask is wrong", c, len(m.Strengths), residual, best, wrong)
		}
		testkit.Near(t, "the components' products", testkit.Mul(m.Components, m.Components.T()), testkit.Table(len(m.Strengths), len(m.Strengths),
			func(p, q int) float64 { return host.Indicator(p == q) }), 1e-12)
	}
}

func TestWithoutGrossMissesAGivenRankGivesTheSVD(t *testing.T) {
	x := testkit.LowRank(300, 200, 3, 0.2, 1)
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(x, mat.SVDThin)
	svd.VTo(&v)
	leading := v.Slice(0, 200, 0, 3)
	m, clean, _ := split(t, x, 3)
	if residual := testkit.RMS(clean, testkit.Mul(x, leading, leading.T())); !(residual < 0.012) { // either misses the truth by 0.03
		t.Errorf("it differs by %v", residual)
	}
	if noise, strength := stat.Mean(m.Noise, nil), m.Strengths[0]*math.Sqrt(300)/svd.Values(nil)[0]; math.Abs(noise/0.2-1) > 0.03 || math.Abs(strength-1) > 0.01 {
		t.Errorf("the noise is %v, and the first strength is %v of the singular value", noise, strength)
	}
	for _, rank := range []int{1, 7} {
		if m, _, _ := split(t, x, rank); len(m.Strengths) != rank {
			t.Errorf("rank %d became %d", rank, len(m.Strengths))
		}
	}
}

func TestABackgroundMayChange(t *testing.T) {
	const n, d = 100, 900
	scenes, noise := testkit.Normal(2, d, 1), testkit.Normal(n, d, 2)
	moving := testkit.Table(n, d, func(i, j int) float64 { return host.Indicator((j+37*i)%d < 20) })
	for name, background := range map[string]func(i, j int) float64{
		"still":          func(_, j int) float64 { return 100 + 20*scenes.At(0, j) },
		"a second scene": func(i, j int) float64 { return 100 + 20*scenes.At(i/85, j) },
		"a lamp": func(i, j int) float64 {
			return (100 + 20*scenes.At(0, j)) * (1 - 0.5*host.Indicator(i > 60 && j < d/2))
		},
		"saturated": func(_, j int) float64 {
			return 255*host.Indicator(j < 200) + host.Indicator(j >= 200)*(100+20*scenes.At(0, j))
		},
	} {
		x := testkit.Table(n, d, func(i, j int) float64 {
			return math.Round(background(i, j) + 2*noise.At(i, j)*host.Indicator(background(i, j) != 255) - 60*moving.At(i, j))
		})
		m, _, mask := split(t, x, 0)
		if wrong := math.Pow(mat.Norm(testkit.Add(1, mask, -1, moving), 2), 2); wrong > 0.03*mat.Sum(moving) || len(m.Strengths) > 2 {
			t.Errorf("%s: at rank %d, %.0f of the mask is wrong", name, len(m.Strengths), wrong)
		}
	}
}

func TestASampleAloneGetsWhatItGetsInABatch(t *testing.T) {
	x := testkit.WithMissing(testkit.Add(1, testkit.LowRank(40, 60, 3, 0.1, 1), 20, planted(40, 60, 0.1)), 0.01, 1)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		m := Learn(w, x, profile.Of(w, x, nil), 0, solver.Options{})
		all := m.Fit(w, x, solver.Options{}).Weights
		for i := range 40 {
			testkit.Near(t, "the weights", m.Fit(w, host.RowRange(x, i, i+1), solver.Options{}).Weights, host.RowRange(all, i, i+1), 0)
		}
	})
}

// A compressed video repeats a block until its next key frame.
func TestRedrawnBlocksDoNotStandOut(t *testing.T) {
	const n, d = 60, 400
	scene, redrawn := testkit.Normal(1, d, 1), testkit.Normal(3, d, 2)
	moving := testkit.Table(n, d, func(i, j int) float64 { return host.Indicator((j+37*i)%d < 20) })
	x := testkit.Table(n, d, func(i, j int) float64 {
		return math.Round(min(150+30*scene.At(0, j), 240) + 2*redrawn.At(i/20, j) - 60*moving.At(i, j))
	})
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		m := Learn(w, host.RowRange(x, 0, 20), profile.Of(w, x, []int{20, 20}), 0, solver.Options{})
		mask := m.Parts(x, m.Fit(w, x, solver.Options{})).Mask
		if wrong := n * d * math.Pow(testkit.RMS(mask, moving), 2); wrong > 10 {
			t.Errorf("%.0f of the mask is wrong", wrong)
		}
	})
}
