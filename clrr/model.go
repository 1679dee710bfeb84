package clrr

import (
	"encoding/json"
	"errors"

	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// Model is what [Fit] learnt. It holds no samples and no device, never changes,
// and is safe for concurrent use.
type Model struct {
	info             ModelInfo
	samples, targets scale.Scaler
	cleaner          *cleaner.Cleaner // without cleaning, it only fills gaps and scores outliers
	gapNoise         float64          // without cleaning, the variance beyond the cleaner's basis
	head             *linear.Head     // on the cleaner's coordinates if it cleans, and else on the samples
}

var errEmptyModel = errors.New("the model is empty; get one from Fit or Load")

// Task is what a model does.
type Task string

// The tasks.
const (
	Classification Task = "classification"
	Regression     Task = "regression"
	CleaningOnly   Task = "cleaning"
)

// ModelInfo describes a model, and how it came about.
type ModelInfo struct {
	Task        Task     `json:"task"`
	Samples     int      `json:"samples"` // that it was fitted to
	Width       int      `json:"width"`   // the number of features
	Shape       []int    `json:"shape,omitempty"`
	Features    []string `json:"features,omitempty"`
	Classes     []string `json:"classes,omitempty"`
	LabelName   string   `json:"label_name,omitempty"`
	Targets     int      `json:"targets,omitempty"`
	TargetNames []string `json:"target_names,omitempty"`

	// Settings are all filled in. With the same data and seed, they give the same model again.
	Settings Settings `json:"settings"`
	// Summary is that of the final solve. Without cleaning, it has no iterations.
	Summary Summary `json:"summary"`

	// Chosen won the cross-validation among Trials, and Baseline is the best without
	// cleaning. They are nil where nothing was validated.
	Chosen   *Trial  `json:"chosen,omitempty"`
	Baseline *Trial  `json:"baseline,omitempty"`
	Trials   []Trial `json:"trials,omitempty"`

	Warnings []string `json:"warnings,omitempty"`
}

// Trial is the cross-validation of one candidate.
type Trial struct {
	Settings Settings `json:"settings"`
	Rank     int      `json:"rank"`
	// Error is the error rate, or the RMSE. Having been chosen for it, the winner's is a little optimistic.
	// An angle counts by its distance on the unit circle's plane, in degrees, which is near its wrapped error.
	Error float64 `json:"error"`

	loss        float64 // what the choice is made by
	svmConstant float64 // the best C, even if the SVM lost
}

// Info returns a copy of the model's description.
func (m *Model) Info() ModelInfo { return cloned(m.info) }

// cloned returns a deep copy of a value whose numbers are all finite.
func cloned[T any](value T) (clone T) {
	text, err := json.Marshal(value)
	if err == nil {
		err = json.Unmarshal(text, &clone)
	}
	if err != nil {
		panic(err)
	}
	return clone
}

// circular returns the targets that are learnt as points on a circle. The paper regresses the angles themselves.
func (m *Model) circular() []int {
	if m.info.Settings.PaperProtocol {
		return nil
	}
	return m.info.Settings.Angles
}

// headTakesCoordinates is false where the head is given whole samples.
func (m *Model) headTakesCoordinates() bool {
	return valueOr(m.info.Settings.Cleaning, false) && !m.info.Settings.PaperProtocol
}
