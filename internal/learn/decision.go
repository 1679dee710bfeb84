package learn

import (
	"cmp"

	"github.com/clrr-go/lowrank/internal/learn/chain"
)

// Decision is the outcome of a search.
type Decision struct {
	Settings chain.Settings // with none left open

	// Chosen won among Trials, and Baseline is the best without cleaning. They are nil where nothing was validated.
	Chosen   *Trial
	Baseline *Trial
	Trials   []Trial

	Warnings []string
}

// Trial is the cross-validation of one candidate.
type Trial struct {
	Settings chain.Settings
	Rank     int
	Error    float64 // the error rate, or the RMSE

	loss        float64 // what the choice is made by
	svmConstant float64 // the best C, even if the SVM lost
}

func compareTrials(a, b Trial) int { return cmp.Compare(a.loss, b.loss) }

// better returns the trial with the lower loss, and a in a tie.
func better(a, b Trial) Trial {
	if b.loss < a.loss {
		return b
	}
	return a
}
