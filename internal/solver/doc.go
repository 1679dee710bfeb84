// Package solver minimises CLRR's objective by the augmented Lagrangian method:
//
//	minimise   ‖Z‖* + λ‖E‖ + α tr(PᵀXLXᵀP) + β‖PᵀXZ − Y‖² + γ‖P‖²
//	subject to X = XZ + E,  1ᵀZ = 1ᵀ
//
// Samples are columns in the equations, as in the paper, and rows in every matrix.
// The paper's loop is in alm.go, and the one for a low rank in factored.go.
// On large data, either may work in a row space that grows as it needs: see partly.go.
//
// [Minimise] solves one problem with full care. A search over many weights
// decomposes the data once, and starts each solve from the one before:
//
//	instance := solver.Prepare(w, x, supervision, form)
//	solved := instance.Solve(weights, options)
//	solved = instance.SolveAgain(solved, otherWeights, options)
//
// Either way, what was solved gives a cleaner for new samples, the projection P,
// or a factor of Z. It stays on the device until the scope w is closed.
package solver
