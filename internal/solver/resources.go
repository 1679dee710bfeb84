package clrr

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
)

// float32Condition is the most by which a problem may magnify float32's rounding.
const float32Condition = 5e3

// choosePrecision takes float32 only where it saves real time and the tolerance allows it.
func choosePrecision(w *device.Work, x mat.Matrix, options Options) Precision {
	const smallProblem = 5e7 // multiply-adds to decompose it
	n, d := x.Dims()
	n = w.SampleCount(n)
	switch {
	case options.Schedule == SchedulePaper:
		return Float64
	case w.Info.Precision != device.Auto:
		return w.Info.Precision
	case options.Tolerance > 0 && options.Tolerance < 1e-4, float64(n)*float64(d)*float64(min(n, d)) < smallProblem:
		return Float64
	default:
		return w.Info.Fastest
	}
}

// memoryNeeded bounds the bytes that a solve holds on the device at once.
func memoryNeeded(x mat.Matrix, sup supervision, problem Problem, options Options, precision Precision) int64 {
	rows, cols := x.Dims()
	n, d, k := float64(rows), float64(cols), 0.0
	m := min(n, d) + 1
	if !absent(problem.Dictionary) {
		atoms, _ := problem.Dictionary.Dims()
		m, n = min(float64(atoms), d)+1, n+float64(atoms)
	}
	if sup.y != nil {
		_, targets := sup.y.Dims()
		k = float64(targets)
	}
	// Q, Z, Ψb and the factors of J, and then T; the basis and its copies.
	large := 4.3*n*m + 4*m*d + n*(3*k+float64(sup.classes)+12)
	if problem.Norm == L1 || !absent(problem.Dictionary) {
		large += 2 * n * d
	} else {
		large += n * max(m, d/2)
	}
	if options.Schedule == SchedulePaper || slices.Contains(sup.known, false) {
		large += 2 * n * m
	}
	small := 12*m*m + 8*k*(m+k)
	return int64(large*float64(device.Size(precision)) + 8*small)
}

// clock adds up the time of each phase.
type clock struct {
	w      *device.Work
	last   time.Time
	phases []Phase
}

func startClock(w *device.Work) *clock { return &clock{w: w, last: time.Now()} }

// lap charges the time since the last lap to a phase.
func (c *clock) lap(name string) {
	c.w.Wait()
	i := slices.IndexFunc(c.phases, func(p Phase) bool { return p.Name == name })
	if i < 0 {
		i, c.phases = len(c.phases), append(c.phases, Phase{Name: name})
	}
	now := time.Now()
	c.phases[i].Seconds += now.Sub(c.last).Seconds()
	c.last = now
}
