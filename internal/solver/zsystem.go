package solver

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/directions"
)

// zSystem solves for Z. In the row space each sample's system is
//
//	(D + FᵀW⁻¹F) z = r + FᵀW⁻¹g,   F = [a; B],   g = [1 − Ψc/μ; y],   W = diag(1, μ/2β, …, μ/2β),
//
// with D diagonal, a = Qᵀ1 and B = PᵀXQ. By Woodbury's identity
//
//	z = D⁻¹r + D⁻¹Fᵀh,   h = N⁻¹(g − FD⁻¹r),   N = W + FD⁻¹Fᵀ,
//
// and the first entry of h is the new −Ψc/μ. A sample without y uses F's first row alone.
//
// The fast schedule meets 1ᵀZ = 1ᵀ exactly, which is the limit of a large penalty:
// W loses its first 1, and g its Ψc. An offset in X then does not slow the loop.
//
// B and y are held in units of a typical y, so that N⁻¹ stays within the range of float32.
type zSystem struct {
	w  *device.Work
	in *Instance

	active    bool    // whether F is more than zeros
	slack     float64 // the first entry of W
	mu, carry float64
	unit      float64 // of y

	inverse, weight device.Matrix // 1×m: D⁻¹, and ωS·D⁻¹
	goals           device.Matrix // n×f: each sample's [1, y]
	h, affine       device.Matrix // n×f, and its first column
	solvedAlone     device.Matrix // N⁻¹ for samples without y
	g, hAlone       device.Matrix // a block's
	working         woodbury

	// These are in float64.
	inverse64, diagonal64, n64, identity device.Matrix // D⁻¹, W as a row, N and I
	values                               device.Matrix // S over the unit, as a row
	exact                                woodbury
}

// woodbury holds the three matrices that correct needs side by side, so that one copy converts them.
type woodbury struct {
	all           device.Matrix
	f, fd, solved device.Matrix // F, FD⁻¹ and N⁻¹
}

func newWoodbury(w *device.Work, p device.Precision, f, m int) woodbury {
	all := w.Alloc(p, f, 2*m+f)
	return woodbury{all: all, f: all.ColRange(0, m), fd: all.ColRange(m, 2*m), solved: all.ColRange(2*m, 2*m+f)}
}

func newZSystem(w *device.Work, in *Instance, p *projector, plan device.Blocks, exactAffine bool) *zSystem {
	_, m := in.space.Dims()
	n, f := in.x.Rows, 1
	if p != nil {
		f += in.y.Cols
	}
	z := &zSystem{
		w: w, in: in, active: in.space.Affine || p != nil, slack: 1,
		inverse: w.New(1, m), weight: w.New(1, m), goals: w.New(n, f), h: w.New(n, f), solvedAlone: w.New(f, f),
		g: w.Scratch(plan, f), working: newWoodbury(w, w.Precision, f, m),
		inverse64: w.Small(1, m), diagonal64: w.Small(1, f), n64: w.Small(f, f), identity: w.Identity(f),
		exact: newWoodbury(w, device.Float64, f, m),
	}
	z.affine = z.h.ColRange(0, 1)
	if exactAffine && in.space.Affine {
		z.slack = 0
	}
	if in.partlyKnown() {
		z.hAlone = w.Scratch(plan, f)
	}
	w.Upload(z.exact.f.RowRange(0, 1), in.space.Ones)
	z.unit = in.writeGoals(z.goals)
	if p != nil {
		z.values = w.As(device.Float64, p.values)
		w.Scale(z.values, 1/z.unit)
	}
	return z
}

// setWeight sets D = I + ωS².
func (z *zSystem) setWeight(omega float64) {
	values := z.in.space.Lengths(0)
	inverse := host.Map(values, func(s float64) float64 { return 1 / (1 + omega*s*s) })
	z.w.Upload(z.inverse64, inverse)
	z.w.Upload(z.inverse, inverse)
	z.w.Upload(z.weight, host.Map(values, func(s float64) float64 { return omega * s / (1 + omega*s*s) }))

	alone := z.slack
	for i, a := range z.in.space.Ones {
		alone += a * a * inverse[i]
	}
	z.w.Upload(z.solvedAlone.Corner(1, 1), []float64{1 / alone})
}

// factor prepares N⁻¹ for this iteration's P, μ and ω.
func (z *zSystem) factor(p *projector, mu, omega float64) {
	z.setWeight(omega)
	z.carry, z.mu = z.slack*z.mu/mu, mu
	if !z.active {
		return
	}
	w, exact := z.w, z.exact
	diagonal := []float64{z.slack}
	if p != nil {
		diagonal = append(diagonal, p.leeway(mu, z.unit)...)
		w.Times(exact.f.RowRange(1, exact.f.Rows).ColRange(0, p.p.Cols), p.p, z.values)
	}
	w.Upload(z.diagonal64, diagonal)
	w.Times(exact.fd, exact.f, z.inverse64)
	w.Times(z.n64, z.identity, z.diagonal64)
	w.Multiply(z.n64, 1, exact.fd, exact.f.T(), 1)
	w.Copy(exact.solved, z.identity)
	if !w.Solve(z.n64, exact.solved) {
		device.Fail(directions.ErrOverflow)
	}
	w.Copy(z.working.all, exact.all)
}

// correct turns rows = D⁻¹r into z, and updates Ψc. Where 1ᵀz may differ from 1, it sets violation to (1ᵀz − 1)².
func (z *zSystem) correct(k device.Kernels, b device.Block, rows, violation device.Matrix) {
	if !z.active {
		return
	}
	g, h, affine := b.In(z.g), b.Of(z.h), b.Of(z.affine)
	hasMultiplier := z.in.space.Affine && z.slack > 0
	k.Copy(g, b.Of(z.goals))
	if hasMultiplier {
		k.Add(violation, z.carry, affine, 0, affine)
		k.Add(g.ColRange(0, 1), 1, g.ColRange(0, 1), 1, violation)
	}
	k.Multiply(g, -1, rows, z.working.f.T(), 1)
	k.Multiply(h, 1, g, z.working.solved, 0)
	if g.Cols > 1 && z.in.partlyKnown() {
		alone := b.In(z.hAlone)
		k.Multiply(alone, 1, g, z.solvedAlone, 0)
		k.Add(h, 1, h, -1, alone)
		k.Times(h, h, b.Of(z.in.known))
		k.Add(h, 1, h, 1, alone)
	}
	k.Multiply(rows, 1, h, z.working.fd, 1)
	if hasMultiplier {
		k.Add(violation, 1, violation, -1, affine)
		k.Times(violation, violation, violation)
	}
}
