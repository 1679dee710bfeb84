package compare

import (
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/rpca"
	"github.com/clrr-go/lowrank/internal/sample/score"
)

// Repairs compares repairs of the first view by their PSNR. The original only
// scores them, so each method runs with its usual settings. It also returns the repaired samples.
func Repairs(ctx context.Context, plan Plan, original mat.Matrix, shape []int) ([]Result, []mat.Matrix, error) {
	names, err := selected([]string{"rpca", "lrr", "clrr"}, func(name string) string { return name }, plan.Methods)
	if err != nil {
		return nil, nil, err
	}
	results, repaired := make([]Result, len(names)), make([]mat.Matrix, len(names))
	for i, name := range names {
		r, began := &results[i], time.Now()
		if repaired[i], r.Chosen, r.Failure = repairBy(ctx, name, plan, shape); r.Failure == nil {
			r.Score = Score{score.PSNR(repaired[i], original)}
		}
		r.Name, r.Seconds, r.Candidates = name, time.Since(began).Seconds(), 1
	}
	return results, repaired, ctx.Err()
}

func repairBy(ctx context.Context, name string, plan Plan, shape []int) (repaired mat.Matrix, chosen string, err error) {
	data := clrr.Data{X: plan.Data.Views[0], Labels: plan.Data.Labels, Shape: shape}
	n, d := data.X.Dims()
	problem := clrr.Problem{NoAffine: name == "lrr"}
	switch {
	case name == "rpca":
		lambda := 1 / math.Sqrt(float64(max(n, d)))
		err = device.Run(ctx, plan.Options.Device, func(w *device.Work) {
			_, err := host.MaxAbs("X", data.X)
			device.Fail(err)
			w.Require(8 * 8 * int64(n) * int64(d))
			low, _ := rpca.Solve(w, w.Put(device.Float64, data.X), lambda, rpca.Careful)
			repaired = w.Get(low)
		})
		return repaired, fmt.Sprintf("lambda %.3g", lambda), err
	case name == "clrr" && !plan.Paper:
		r, err := clrr.Recover(ctx, data, plan.Options)
		if err != nil {
			return nil, "", err
		}
		return r.Clean, fmt.Sprint("as recover, at rank ", r.Rank), nil
	case name == "clrr" && data.Labels != nil:
		problem.Alpha, problem.Beta = 0.5/float64(n), 50/float64(n)
	}
	s, err := clrr.Solve(ctx, data, problem, plan.Options)
	if err != nil {
		return nil, "", err
	}
	return s.Clean, fmt.Sprintf("lambda %.3g, rank %d", s.Lambda, s.Rank), nil
}
