package repair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// model is a rank, about the overall mean or about the classes' means.
type model struct {
	rank    int
	byClass bool
	floor   float64 // singular values below it are cut, whatever the rank
}

// predict sets the estimate of each entry as if that entry were unknown.
//
// The fit scales each singular value by 1 − s²ₖ/s², where sₖ is the first that
// is cut. An entry's own share h in its fit is about that of its row and its
// column together, so its prediction from the others is (fit − h·entry)/(1 − h).
func (s *state) predict(m model) {
	w := s.w.Scope()
	defer w.Close()
	centre, ownShare := s.centres(m.byClass)
	x := w.New(s.n, s.d)
	w.Fill(x, func(row []float64, i int) { floats.SubTo(row, s.filled[i*s.d:][:s.d], centre(i)) })
	rowShare, columnShare := s.shrink(w, x, m)
	w.Download(s.estimate, x)
	s.columnShare = columnShare
	for i := range s.n {
		estimate, filled, mean := s.estimate[i*s.d:][:s.d], s.filled[i*s.d:][:s.d], centre(i)
		notRow := max(1-rowShare[i]-ownShare(i), 0)
		for j, fit := range estimate {
			others := max(notRow*(1-columnShare[j]), 0.35) // the approximation fails beyond this
			estimate[j] = filled[j] + (fit+mean[j]-filled[j])/others
		}
	}
}

// shrink replaces x by its fit, and returns each row's and each column's share in it.
func (s *state) shrink(w *device.Work, x device.Matrix, m model) (rows, columns []float64) {
	tall := x
	if x.Rows < x.Cols {
		tall = x.T()
	}
	vectors, values := rowspace.Spectrum(w, tall)
	rank := min(m.rank, floats.Count(func(v float64) bool { return v > max(1e-5*values[0], m.floor) }, values))
	s.rank = rank
	cut := append(slices.Clone(values), 0)[rank]
	roots := host.Map(values[:rank], func(v float64) float64 { return math.Sqrt(1 - cut/v*cut/v) })
	short := w.As(x.Precision, vectors.RowRange(0, rank).T())
	w.ScaleColumns(short, roots)
	long := w.Product(tall, short)
	if x.Rows < x.Cols {
		w.Multiply(x, 1, short, long.T(), 0)
	} else {
		w.Multiply(x, 1, long, short.T(), 0)
	}
	w.ScaleColumns(long, host.Inverse(values[:rank]))
	shares := func(factor device.Matrix) []float64 {
		lengths := w.New(factor.Rows, 1)
		w.Norms(lengths, factor, device.L21)
		return host.Map(w.Values(lengths), func(v float64) float64 { return v * v })
	}
	if x.Rows < x.Cols {
		return shares(short), shares(long)
	}
	return shares(long), shares(short)
}

// centres returns each sample's centre, and the sample's own share in it. A
// class's mean is drawn towards the overall one as if by two more samples.
func (s *state) centres(byClass bool) (centre func(i int) []float64, share func(i int) float64) {
	const prior = 2
	group := func(i int) int {
		if !byClass || s.Class[i] == labels.None {
			return s.Classes
		}
		return s.Class[i]
	}
	means, sizes := mat.NewDense(s.Classes+1, s.d, nil), slices.Repeat([]float64{prior}, s.Classes+1)
	overall := means.RawRowView(s.Classes)
	for i := range s.n {
		floats.AddScaled(overall, 1/float64(s.n), s.filled[i*s.d:][:s.d])
		if g := group(i); g < s.Classes {
			floats.Add(means.RawRowView(g), s.filled[i*s.d:][:s.d])
			sizes[g]++
		}
	}
	for g := range s.Classes {
		host.Vector().Axpby(means.RawRowView(g), 1/sizes[g], means.RawRowView(g), prior/sizes[g], overall)
	}
	sizes[s.Classes] = float64(s.n)
	return func(i int) []float64 { return means.RawRowView(group(i)) }, func(i int) float64 { return 1 / sizes[group(i)] }
}
