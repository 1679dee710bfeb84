package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Verdict is how a classifier did on each of some samples.
type Verdict struct {
	Guesses []int
	// Smooth is an error between 0 and 1, in which a narrow win is part of an error.
	// It tells apart settings that a small validation set would tie.
	Smooth []float64
}

// Judge scores a classifier. A true class below 0 is one that it does not know.
func (h *Head) Judge(x mat.Matrix, truth []int) Verdict {
	if !h.Pairs {
		return JudgeScores(h.Apply(x), truth)
	}
	// A class that wins all its own duels has the most wins, so only the other samples need all the pairs.
	margins := h.closestDuels(x, truth)
	undecided := labels.Where(len(truth), func(i int) bool { return !(margins[i] > 0) })
	guesses := append([]int{}, truth...)
	for at, guess := range Best(h.Scores(h.Apply(host.Pick(x, undecided)))) {
		guesses[undecided[at]] = guess
	}
	return newVerdict(guesses, truth, margins)
}

// closestDuels returns the least by which each sample's class beats another.
func (h *Head) closestDuels(x mat.Matrix, truth []int) []float64 {
	duels := h.duels
	if duels == nil {
		duels = host.Clone(h.Weights.T())
	}
	_, d := x.Dims()
	own := host.Dense(h.Classes-1, d, nil)
	margins := make([]float64, len(truth))
	for class := range h.Classes {
		var outputs []int
		var signs []float64
		for rival := range h.Classes {
			if rival != class {
				outputs = append(outputs, pairOf(min(class, rival), max(class, rival), h.Classes))
				signs = append(signs, math.Copysign(1, float64(rival-class)))
			}
		}
		rows := labels.Where(len(truth), func(i int) bool { return truth[i] == class })
		host.ReadRows(own.RawMatrix().Data, host.Pick(duels, outputs), 0, len(outputs))
		decisions := host.Mul(host.Pick(x, rows), own.T())
		biases := labels.Pick(h.Bias, outputs)
		for at, i := range rows {
			row := decisions.RawRowView(at)
			floats.Add(row, biases)
			floats.Mul(row, signs)
			margins[i] = floats.Min(row)
		}
	}
	return margins
}

// JudgeScores is Judge for any classifier that has a score for each class.
func JudgeScores(scores *mat.Dense, truth []int) Verdict {
	margins := make([]float64, len(truth))
	for i, class := range truth {
		if class < 0 {
			continue
		}
		row := scores.RawRowView(i)
		margins[i] = math.MaxFloat32
		for rival, score := range row {
			if rival != class {
				margins[i] = min(margins[i], row[class]-score)
			}
		}
	}
	return newVerdict(Best(scores), truth, margins)
}

func newVerdict(guesses, truth []int, margins []float64) Verdict {
	const narrow = 0.08 // of the mean margin
	typical := floats.Norm(margins, 1)/float64(len(margins)) + 1e-300
	v := Verdict{Guesses: guesses}
	for i, margin := range margins {
		lead := math.Abs(margin)
		if guesses[i] != truth[i] {
			lead = -lead
		}
		v.Smooth = append(v.Smooth, 1/(1+math.Exp(lead/(narrow*typical))))
	}
	return v
}
