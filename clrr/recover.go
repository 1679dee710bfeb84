package clrr

import (
	"context"
	"errors"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/restore"
)

// Recovery is the result of [Recover]. Error is 0 wherever an entry was left as it was.
// Score says how odd a sample was as it came. It has no unit, and is about 1 for an ordinary sample.
type Recovery struct {
	Cleaned
	Rank             int
	Replaced, Filled int // entries that were damaged, and that were missing
	// Explained is the share of the variance of held-out entries that the low-rank model predicted.
	Explained float64
	// Declined is set if damage could not be told from detail. Only the gaps were then filled.
	Declined bool
}

// Recover replaces the entries that are damaged or missing, and leaves the rest
// as they are. It chooses its own rank, and uses the labels if they help.
// For the paper's Algorithm 4, which gives plain XZ and E, use [Solve].
func Recover(ctx context.Context, data Data, options Options) (*Recovery, error) {
	if err := errors.Join(data.checkShapes(), options.check()); err != nil {
		return nil, err
	}
	if err := checkFinite("X", data.X); err != nil {
		return nil, err
	}
	var r *restore.Recovery
	err := options.run(ctx, func(w *device.Work) {
		r = restore.Recover(w, data.X, data.Features, data.Labels, options.inner())
	})
	if err != nil {
		return nil, err
	}
	return &Recovery{
		Cleaned:   Cleaned{Clean: r.Clean, Error: r.Error, Score: r.Score, Warnings: r.Warnings},
		Rank:      r.Rank,
		Replaced:  r.Replaced,
		Filled:    r.Filled,
		Explained: r.Explained,
		Declined:  r.Declined,
	}, nil
}
