package jobs

import "github.com/clrr-go/lowrank/internal/device"

// Mixture is the E step of a mixture of subspaces.
type Mixture interface {
	// Posterior turns many small quadratic forms, vᵀPv − 2hᵀv + c with P positive definite, into the moments
	// of the Gaussians that they describe. With m = P⁻¹h, it replaces each
	//
	//	⎡P  h⎤  by  ⎡P⁻¹ + mmᵀ  m⎤  and sets its entry of nlls to c − hᵀm + log det P.
	//	⎣hᵀ c⎦      ⎣mᵀ         1⎦
	//
	// There is a form for each entry of the K×n nlls, which are twice the negative log-likelihoods. The rows
	// [eK, eK + K) of forms hold entry e of every lower triangle, in the order of [device.Packed]. Both are float64.
	Posterior(forms, nlls device.Matrix)
	// Softmax replaces each column of the K×n nlls by responsibilities, exp(−nll/2) over their sum, and sets
	// the row total to −2 log of that sum. It multiplies every K rows of moments by the responsibilities and by the
	// row weights. A responsibility below exp(−SoftmaxCutoff/2) of the largest is 0. All are float64.
	Softmax(nlls, total, moments, weights device.Matrix)
}

// SoftmaxCutoff is the difference in nll at which a responsibility, 1e-13, is taken as 0.
// That keeps subnormal numbers out of the sums.
const SoftmaxCutoff = 60

// OrderOfForms returns the order of the P in each of Posterior's forms.
func OrderOfForms(forms, nlls device.Matrix) int {
	order := 0
	for device.Packed(order+1, 0)*nlls.Rows < forms.Rows {
		order++
	}
	device.MustMatch(forms, device.Matrix{Rows: device.Packed(order+1, 0) * nlls.Rows, Cols: nlls.Cols})
	return order
}
