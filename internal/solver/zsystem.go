package solver

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// zSystem solves for Z. In the row space each sample's system is
//
//	(D + FᵀF) z = r + Fᵀg,   F = [a; √(2β/μ)·B],   g = [1 − Ψc/μ; √(2β/μ)·y],
//
// with D diagonal, a = Qᵀ1 and B = PᵀXQ. By Woodbury's identity
//
//	z = D⁻¹r + D⁻¹Fᵀh,   h = N⁻¹(g − FD⁻¹r),   N = I + FD⁻¹Fᵀ,
//
// and the first entry of h is the new −Ψc/μ. A sample without y uses F's first row alone.
//
// The fast schedule meets 1ᵀZ = 1ᵀ exactly, which is the limit of a large penalty:
// that I loses its first 1, and g its Ψc. An offset in X then does not slow the loop.
type zSystem struct {
	w  *device.Work
	in *Instance

	inverse, weight device.Matrix // 1×m: D⁻¹, and ωS·D⁻¹
	affine          device.Matrix // n×1: −Ψc/μ
	active          bool          // whether F is more than zeros
	slack           float64       // the first entry of I
	mu, carry, root float64       // root is √(2β/μ)

	// In float64: D⁻¹, F, FD⁻¹, N, N⁻¹, I, and the I within N.
	inverse64, f64, fd64, n64, solved64, identity, base device.Matrix
	// In the working precision: Fᵀ, FD⁻¹, N⁻¹, and N⁻¹ for samples without y.
	fT, fd, solved, solvedAlone device.Matrix
	one, g, h, hAlone           device.Matrix
}

func newZSystem(w *device.Work, in *Instance, p *projector, plan device.Blocks, exactAffine bool) *zSystem {
	_, m := in.space.Dims()
	f := 1
	if p != nil {
		f += in.y.Cols
	}
	z := &zSystem{
		w: w, in: in, active: in.space.Affine || p != nil,
		inverse: w.New(1, m), weight: w.New(1, m), affine: w.New(in.x.Rows, 1),
		inverse64: w.Small(1, m), f64: w.Small(f, m), fd64: w.Small(f, m),
		n64: w.Small(f, f), solved64: w.Small(f, f), identity: w.Identity(f), base: w.Identity(f),
		fT: w.New(m, f), fd: w.New(f, m), solved: w.New(f, f), solvedAlone: w.New(f, f),
		one: w.Filled(w.Precision, 1), g: w.Scratch(plan, f), h: w.Scratch(plan, f), hAlone: w.Scratch(plan, f),
	}
	w.Upload(z.f64.RowRange(0, 1), in.space.Ones)
	if z.slack = 1; exactAffine && in.space.Affine {
		z.slack = 0
		w.Scale(z.base.Corner(1, 1), 0)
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
	w := z.w
	if p != nil {
		z.root = math.Sqrt(2 * p.beta / mu)
		w.Add(z.f64.RowRange(1, z.f64.Rows).ColRange(0, p.b.Cols), z.root, p.b, 0, p.b)
	}
	w.Times(z.fd64, z.f64, z.inverse64)
	w.Copy(z.n64, z.base)
	w.Multiply(z.n64, 1, z.fd64, z.f64.T(), 1)
	w.Copy(z.solved64, z.identity)
	if !w.Solve(z.n64, z.solved64) {
		device.Fail(errOverflow)
	}
	w.Copy(z.fT, z.f64.T())
	w.Copy(z.fd, z.fd64)
	w.Copy(z.solved, z.solved64)
}

// correct turns rows = D⁻¹r into z, updates Ψc, and sets violation to (1ᵀz − 1)².
func (z *zSystem) correct(k device.Kernels, b device.Block, rows, violation device.Matrix) {
	if !z.active {
		return
	}
	g, h, affine := b.In(z.g), b.In(z.h), b.Of(z.affine)
	k.Add(g.ColRange(0, 1), 1, z.one, z.carry, affine)
	if g.Cols > 1 {
		k.Add(g.ColRange(1, g.Cols), z.root, b.Of(z.in.y), 0, b.Of(z.in.y))
	}
	k.Multiply(g, -1, rows, z.fT, 1)
	k.Multiply(h, 1, g, z.solved, 0)
	if g.Cols > 1 && z.in.partlyKnown() {
		alone := b.In(z.hAlone)
		k.Multiply(alone, 1, g, z.solvedAlone, 0)
		k.Add(h, 1, h, -1, alone)
		k.Times(h, h, b.Of(z.in.known))
		k.Add(h, 1, h, 1, alone)
	}
	k.Multiply(rows, 1, h, z.fd, 1)
	if z.in.space.Affine {
		k.Add(violation, z.carry, affine, -z.slack, h.ColRange(0, 1))
		k.Times(violation, violation, violation)
		k.Copy(affine, h.ColRange(0, 1))
	}
}
