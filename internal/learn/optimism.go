package learn

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// ledger has every head that a round scored on all its folds, so that the search can be replayed on other samples.
// Each has a row of sums for at most so many parts of the samples, in which a group is never divided.
type ledger struct {
	settings       []chain.Settings
	losses, errors []float64
}

// ledgerParts are enough to resample.
const ledgerParts = 200

func (l *ledger) add(t Trial) {
	l.settings = append(l.settings, t.Settings)
	l.losses, l.errors = append(l.losses, t.byPart(t.Losses)...), append(l.errors, t.byPart(t.Errors)...)
}

// byPart returns the weighted sums of a value of each answer.
func (t Trial) byPart(values []float64) []float64 {
	sums := make([]float64, ledgerParts)
	for i, group := range t.groups {
		sums[group%ledgerParts] += t.Weights[i] * values[i]
	}
	return sums
}

// optimism returns by how much a trial's mean error flatters it, since it was chosen for its luck among the suitable heads too.
// The choice is made again on resamples, and scored on the samples that each one lacks (Tsamardinos, Greasidou and Borboudakis, 2018).
func (l *ledger) optimism(chosen Trial, suits func(chain.Settings) bool) float64 {
	const resamples = 200
	rivals := labels.Where(len(l.settings), func(at int) bool { return suits(l.settings[at]) })
	if len(rivals) < 2 {
		return 0
	}
	weights, own := chosen.byPart(slices.Repeat([]float64{1}, len(chosen.groups))), chosen.byPart(chosen.Errors)
	parts := labels.Where(ledgerParts, func(part int) bool { return weights[part] > 0 })
	random, counts := rand.New(rand.NewPCG(0, 5)), host.Dense(resamples, ledgerParts, nil)
	for b := range resamples {
		for range parts {
			counts.RawRowView(b)[parts[random.IntN(len(parts))]]++
		}
	}
	losses := host.Mul(counts, host.Clone(host.Pick(host.Dense(len(l.settings), ledgerParts, l.losses), rivals)).T())
	var excess, total float64
	for b := range resamples {
		errors := l.errors[rivals[floats.MinIdx(losses.RawRowView(b))]*ledgerParts:]
		for _, part := range parts {
			if counts.At(b, part) == 0 {
				excess += errors[part] - own[part]
				total += weights[part]
			}
		}
	}
	if !(excess > 0) {
		return 0
	}
	return excess / total
}
