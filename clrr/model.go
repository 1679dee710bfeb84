package clrr

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"

	"github.com/clrr-go/lowrank/internal/descriptor"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/separate"
)

// Model is what [Fit], [FitImputer], [FitRepairer], [FitSeparator] or [Describe] learnt. It holds no device, never changes,
// and is safe for concurrent use. It holds no training sample, unless [Settings].KeepSamples asks for that.
type Model struct {
	info  ModelInfo
	chain *chain.Chain // which for an imputer, a repairer or a separator has only the categories

	profile   *profile.Profile  // nil if it was saved without one
	describer *descriptor.Model // which takes images to the samples of the chain
	imputer   *restore.Imputer
	repairer  *restore.Repairer
	separator *separate.Model
	detector  *outlier.Detector // of any model without labels or targets, but for those of earlier releases

	validation *Validation // which is not saved
}

var errEmptyModel = errors.New("the model is empty; get one from Fit or Load")

// Task is what a model does.
type Task string

// The tasks.
const (
	Classification Task = "classification"
	Regression     Task = "regression"
	CleaningOnly   Task = "cleaning"
	Imputation     Task = "imputation"
	Repair         Task = "repair"
	Separation     Task = "separation"
	Description    Task = "description"
)

func (t Task) hasAnswers() bool { return t == Classification || t == Regression }

// require refuses a model of another task.
func (m *Model) require(task Task) error {
	if m.chain == nil {
		return errEmptyModel
	}
	if m.info.Task == task {
		return nil
	}
	return fmt.Errorf("the model is for %s, and not for %s; use transform, or give a model that was saved for %[2]s", m.info.Task, task)
}

// ModelInfo describes a model, and how it came about.
type ModelInfo struct {
	Task        Task     `json:"task"`
	Samples     int      `json:"samples"` // that it was fitted to
	Width       int      `json:"width"`   // the number of features that are numbers, or that descriptors give
	Shape       []int    `json:"shape,omitempty"`
	Features    []string `json:"features,omitempty"`
	Classes     []string `json:"classes,omitempty"`
	LabelName   string   `json:"label_name,omitempty"`
	Targets     int      `json:"targets,omitempty"`
	TargetNames []string `json:"target_names,omitempty"`

	// Categories counts the other features. Roles are those of the training table's columns.
	Categories    int      `json:"categories,omitempty"`
	CategoryNames []string `json:"category_names,omitempty"`
	Roles         []string `json:"roles,omitempty"`
	// Missing lists what stood for a missing value in that table.
	Missing []string `json:"missing,omitempty"`
	// EmptyColumns are those of the training data's X, from 0, that had no values. Width and Features do not count them.
	EmptyColumns []int `json:"empty_columns,omitempty"`
	// FalseAlarms is the default of Options.FalseAlarms for this model, or 0.
	FalseAlarms float64 `json:"false_alarms,omitempty"`
	// UsualDistance is the outlier score that one in twenty of the training samples passed. Predict warns if many new ones
	// lie much further. It is 0 for images, without labels or targets, and for a rank above half the samples' number.
	UsualDistance float64 `json:"usual_distance,omitempty"`
	// Metadata are the caller's own. The Python package keeps the types of labels here.
	Metadata map[string]string `json:"metadata,omitempty"`
	// StoredPixels marks a model from format 1, whose images were read as stored, and not as a viewer shows them.
	StoredPixels bool `json:"stored_pixels,omitempty"`

	// Settings are all filled in. With the same data and seed, they give the same model again.
	Settings Settings `json:"settings"`
	// Summary is that of the final solve. Without cleaning, it has no iterations.
	Summary Summary `json:"summary"`

	// Chosen won the cross-validation among the Trials on the most samples. Baseline is the best there
	// of the linear models with no optional stage. They are nil where nothing was validated.
	Chosen   *Trial  `json:"chosen,omitempty"`
	Baseline *Trial  `json:"baseline,omitempty"`
	Trials   []Trial `json:"trials,omitempty"`
	// Without has a key for each of "repair", "log_features", "log_targets", "cleaning" and "kernel" that the chosen model has.
	// Its value is the best trial that lacks that stage, and has the same ones before the head otherwise.
	Without map[string]Trial `json:"without,omitempty"`
	// Folds says how the Chosen was validated. Older models have none.
	Folds *Folds `json:"folds,omitempty"`
	// WildTargets is set if a regression left some out. The trials' errors do not count them.
	WildTargets *WildTargets `json:"wild_targets,omitempty"`

	// Imputer is set for a model from FitImputer.
	Imputer *ImputerInfo `json:"imputer,omitempty"`

	Warnings []string `json:"warnings,omitempty"`
}

// Trial is the cross-validation of one candidate.
type Trial struct {
	Settings Settings `json:"settings"`
	Rank     int      `json:"rank"`
	Samples  int      `json:"samples,omitempty"` // that were split into folds; errors on different counts do not compare
	// Error is the error rate, balanced if the classes are, or the RMSE. The best of many is partly lucky, so
	// in a [ModelInfo]'s Chosen, Baseline and Without it is raised by an estimate of that luck.
	// An angle's error is wrapped to ±180°.
	Error float64 `json:"error"`
	// Score is what the search chose by, and lower is better. It is an error rate in which a narrow win counts in part,
	// or Huber's loss in units of the targets' spread. Under the paper's protocol it is Error. Older models may have none.
	Score float64 `json:"score,omitempty"`
}

// Info returns a copy of the model's description.
func (m *Model) Info() ModelInfo { return cloned(m.info) }

// CategoryValues returns the values that the model knows of each category.
func (m *Model) CategoryValues() [][]string {
	if m.chain == nil {
		return nil
	}
	return cloned(m.chain.Categories().Values)
}

// WithMetadata returns the model with other [ModelInfo].Metadata.
func (m *Model) WithMetadata(metadata map[string]string) *Model {
	changed := *m
	changed.info.Metadata = maps.Clone(metadata)
	return &changed
}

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
