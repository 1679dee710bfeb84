package kmeans

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// seeder is greedy k-means++ (Arthur and Vassilvitskii, 2007). For each centre it draws a few samples, by their squared
// distance from the centres so far, and keeps the one that lowers the sum of those most.
type seeder struct {
	w *device.Work
	x *mat.Dense
	k int

	points     device.Matrix // a column [x, 1, ‖x‖²] for each sample
	candidates device.Matrix // a row [−2c, ‖c‖², 1] for each, so that their product is ‖x − c‖²
	trials     device.Matrix // each sample's least squared distance, with each candidate
	nearest    device.Matrix // and without
}

func newSeeder(w *device.Work, x *mat.Dense, k int) *seeder {
	n, d := x.Dims()
	rows := w.Small(n, d+2)
	defer w.Free(rows)
	w.Fill(rows, func(row []float64, i int) {
		sample := x.RawRowView(i)
		copy(row, sample)
		row[d] = 1
		row[d+1] = floats.Dot(sample, sample)
	})
	tries := 2 + int(math.Log(float64(k)))
	return &seeder{
		w: w, x: x, k: k, points: w.As(device.Float64, rows.T()),
		candidates: w.Small(tries, d+2), trials: w.Small(tries, n), nearest: w.Small(1, n),
	}
}

func (s *seeder) draw(random *rand.Rand) *mat.Dense {
	const far = 1e9 // for the first centre, when all samples are as likely
	w := s.w
	n, d := s.x.Dims()
	centres := host.Dense(s.k, d, nil)
	cumulative, drawn := make([]float64, n), make([]int, s.candidates.Rows)
	w.Upload(s.nearest, slices.Repeat([]float64{far}, n))
	for c := range s.k {
		w.Download(cumulative, s.nearest)
		total := 0.0
		for i, square := range cumulative {
			total += math.Abs(square) // which rounding may have left below 0
			cumulative[i] = total
		}
		w.Fill(s.candidates, func(row []float64, try int) {
			drawn[try], _ = slices.BinarySearch(cumulative, random.Float64()*total)
			sample := s.x.RawRowView(drawn[try])
			floats.ScaleTo(row[:d], -2, sample)
			row[d] = floats.Dot(sample, sample)
			row[d+1] = 1
		})
		w.Multiply(s.trials, 1, s.candidates, s.points, 0)
		w.Min(s.trials, s.trials, s.nearest)
		best := floats.MinIdx(w.RowNorms(s.trials, device.L1))
		w.Copy(s.nearest, s.trials.RowRange(best, best+1))
		centres.SetRow(c, s.x.RawRowView(drawn[best]))
	}
	return centres
}
