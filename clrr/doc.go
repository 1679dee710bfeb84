// Package clrr learns from damaged data by Constrained Low-Rank Representation
// (Li, Yu, Wang, Zhang, Cai and Li). It splits samples into a clean low-rank
// part and errors, guided by labels.
//
// # Jobs
//
//   - To classify, to regress, or to learn a cleaner alone, call [Fit]. It tunes itself, and returns a [Model].
//   - To answer for new samples, call [Model.Predict]. To score those answers, call [Model.Evaluate].
//   - To clean new samples, call [Model.Transform].
//   - To find outliers, call [Fit] without labels, and then [Model.Predict].
//   - To keep a model, call [Model.Save] or [Model.WriteTo], and later [Load] or [ReadModel].
//     [Model.Info] says what it is, and how it was chosen.
//   - To fill missing values and change nothing else, call [Impute]. For new samples, call [FitImputer] and [Model.Impute].
//   - To part a background or a signal from what stands out, call [Separate], or [FitSeparator] and [Model.Separate].
//   - To repair the damaged and missing entries of a data set, and no others, call [Recover].
//     For new samples, call [FitRepairer] and [Model.Recover].
//   - To group samples by the subspaces that they lie in, call [Cluster].
//   - For the optimisation alone, on the data as given, call [Solve]. To leave its results on a card, call [SolveOnDevice].
//
// Package dataset reads and writes files. Packages cpu and gpu open a [Device] for [Options].
//
// # Conventions
//
// In every matrix, rows are samples. Inputs are never changed. Equations are
// written as in the paper, where samples are columns:
//
//	minimise   ‖Z‖* + λ‖E‖ + α tr(PᵀXLXᵀP) + β‖PᵀXZ − Y‖² + γ‖P‖²
//	subject to X = XZ + E,  1ᵀZ = 1ᵀ
//
// The zero value of every option is a good default. A cancelled context ends
// any call promptly, with the context's error.
package clrr
