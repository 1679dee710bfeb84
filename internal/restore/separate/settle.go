package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// fits are rows on their way to their own robust fit. Each is stepped until it
// comes to rest and then stays as it is, so its result does not depend on the others.
type fits struct {
	coordinates    *mat.Dense
	scales, floors []float64
}

// settle works in w's precision. Most rows need few steps, so the rest are gathered for further passes.
func (f fits) settle(outer *device.Work, x mat.Matrix, b basis, progress func(done float64)) {
	const blockEntries, fewestRows = 1 << 18, 12 // a block stays in cache, unless so few rows would not fill a product's tiles
	w := outer.Scope()
	defer w.Close()
	n, d := x.Dims()
	rank, _ := b.rows.Dims()
	size := min(max(w.Batch(blockEntries)/d, fewestRows), n)
	s := &settler{fits: f, x: x, basis: b.upload(w), inverses: host.Inverse(b.units)}
	s.room = regression{
		w: w, x: w.New(size, d), present: w.New(size, d), residuals: w.New(size, d),
		coordinates: w.New(size, rank), moves: w.New(size, rank), scales: w.New(size, 3),
	}
	rows := labels.All(n)
	for pass, steps := range []int{4, 4, 16, 300} {
		var moving []int
		for block := range slices.Chunk(rows, size) {
			if pass == 0 {
				progress(float64(block[0]) / float64(n))
			}
			moving = append(moving, s.step(s.load(block), block, steps)...)
		}
		rows = moving
	}
}

// keepBetter takes the other's fit of each row for which that has no larger a scale.
func (f fits) keepBetter(other fits) {
	for i, scale := range other.scales {
		if scale <= f.scales[i] {
			f.scales[i] = scale
			f.coordinates.SetRow(i, other.coordinates.RawRowView(i))
		}
	}
}

type settler struct {
	fits
	x        mat.Matrix
	basis    resident
	inverses []float64 // of the entries' units
	room     regression
}

// load puts a block of rows on the device.
func (s *settler) load(rows []int) *regression {
	r, vector, d := s.room, host.Vector(), len(s.inverses)
	for _, m := range []*device.Matrix{&r.x, &r.present, &r.coordinates, &r.scales, &r.residuals, &r.moves} {
		*m = m.RowRange(0, len(rows))
	}
	counts, hasMissing := slices.Repeat([]float64{float64(d)}, len(rows)), false
	r.w.Fill(r.x, func(row []float64, at int) {
		host.ReadRow(row, s.x, rows[at])
		vector.Times(row, row, s.inverses)
		vector.Clamp(row, row, farthestIn(r.x.Precision))
		hasMissing = hasMissing || host.HasMissing(row)
	})
	if hasMissing {
		r.w.MaskMissing(r.x, r.present)
		counts = r.w.RowNorms(r.present, device.L1)
	} else {
		r.present = device.Matrix{}
	}
	r.w.Fill(r.coordinates, func(row []float64, at int) { copy(row, s.coordinates.RawRowView(rows[at])) })
	r.w.Fill(r.scales, func(state []float64, at int) {
		scale := min(s.scales[rows[at]], farthestIn(r.x.Precision))
		copy(state, []float64{scale, s.floors[rows[at]], scaleWeight(counts[at], r.coordinates.Cols)})
	})
	return &r
}

// step takes at most so many steps, and returns the rows that are still moving.
func (s *settler) step(r *regression, rows []int, steps int) []int {
	const (
		// A move is nothing if it is small beside the noise of each coordinate, or beside that of each entry.
		ofCoordinate, ofEntry = 0.1, 0.02
		stillScale            = 0.05
	)
	w := r.w.Scope()
	defer w.Close()
	stillMove := max(ofCoordinate*math.Sqrt(float64(r.moves.Cols)), ofEntry*math.Sqrt(float64(r.x.Cols)))
	news := w.New(len(rows), 2) // the length of each move, and the new scale, which one download brings
	moving := slices.Repeat([]float64{1}, len(rows))
	for ; steps > 0 && floats.Sum(moving) > 0; steps-- {
		r.descend(s.basis)
		w.Norms(news.ColRange(0, 1), r.moves, device.L21)
		w.ScaleRows(r.moves, moving)
		w.Add(r.coordinates, 1, r.coordinates, 1, r.moves)
		w.Copy(news.ColRange(1, 2), r.scales.ColRange(0, 1))
		values := w.Values(news)
		for at := range rows {
			moved, scale := values[2*at], values[2*at+1]
			if moving[at] == 0 {
				continue
			}
			if moved < stillMove*scale && math.Abs(scale-s.scales[rows[at]]) < stillScale*scale {
				moving[at] = 0
			}
			s.scales[rows[at]] = scale
		}
	}
	coordinates := w.Get(r.coordinates)
	for at, i := range rows {
		s.coordinates.SetRow(i, coordinates.RawRowView(at))
	}
	return labels.Pick(rows, labels.Where(len(rows), func(at int) bool { return moving[at] == 1 }))
}
