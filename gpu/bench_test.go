//go:build cuda

package gpu

import (
	"fmt"
	"math"
	"testing"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// These are for a real card. The first three time both sides of a threshold. With -short they are tiny.

func sizes[T any](tiny T, full ...T) []T {
	if testing.Short() {
		return []T{tiny}
	}
	return full
}

// measure times what prepare returns. That moves so many bytes, or 0 if its bandwidth means nothing.
func measure(b *testing.B, card *device.Device, name string, bytes int, prepare func(*device.Work) func()) {
	b.Run(name, func(b *testing.B) {
		must(0, device.Run(b.Context(), card, func(w *device.Work) {
			operation := prepare(w)
			operation() // in which the libraries load their kernels
			w.Wait()
			b.SetBytes(int64(bytes))
			for b.Loop() {
				operation()
				w.Wait()
			}
		}))
	})
}

// noise repeats a few random rows, since the host is slow to draw many.
func noise(w *device.Work, p device.Precision, rows, cols int) device.Matrix {
	m, few := w.Alloc(p, rows, cols), w.Put(p, testkit.Normal(min(rows, max(1<<21/cols, 1)), cols, 1))
	inBlocks(m, few.Rows, func(start, end int) { w.Copy(m.RowRange(start, end), few.RowRange(0, end-start)) })
	return m
}

func BenchmarkFactorisations(b *testing.B) {
	card := openCard(b, device.Auto)
	old := hostLimits
	b.Cleanup(func() { hostLimits = old })
	for _, order := range sizes(8, 32, 64, 128, 192, 256, 384, 512, 784) {
		for place, limit := range map[string]int{"host": math.MaxInt, "card": 0} {
			hostLimits.eigen, hostLimits.orthonormalize, hostLimits.solve = limit, limit, limit
			for name, factorise := range map[string]func(w *device.Work, a, sides device.Matrix){
				"eigen":          func(w *device.Work, a, _ device.Matrix) { w.Eigen(make([]float64, order), a) },
				"orthonormalize": func(w *device.Work, a, _ device.Matrix) { w.Orthonormalize(a.RowRange(0, order/4)) },
				"solve":          func(w *device.Work, a, sides device.Matrix) { w.Solve(a, sides) },
			} {
				measure(b, card, fmt.Sprintf("%s/%03d/%s", name, order, place), 0, func(w *device.Work) func() {
					gram, a, sides := w.Small(order, order), w.Small(order, order), w.Small(10, order)
					w.Gram(gram, noise(w, device.Float64, 2*order, order))
					return func() {
						w.Copy(a, gram)
						factorise(w, a, sides)
					}
				})
			}
		}
	}
}

func BenchmarkGram(b *testing.B) {
	card := openCard(b, device.Auto)
	old, rows := wideGram, sizes(100, 60_000)[0]
	b.Cleanup(func() { wideGram = old })
	for _, cols := range sizes(8, 128, 256, 512, 784, 1024, 2048) {
		for function, from := range map[string]int{"gemm": math.MaxInt, "syrk": 0} {
			wideGram = from
			measure(b, card, fmt.Sprintf("%04d/%s", cols, function), 0, func(w *device.Work) func() {
				x, gram := noise(w, device.Float32, rows, cols), w.Small(cols, cols)
				return func() { w.Gram(gram, x) }
			})
		}
	}
}

func BenchmarkRecode(b *testing.B) {
	card := openCard(b, device.Auto)
	tileEverything(b)
	const goals, spares = 11, 8
	for _, shape := range sizes([3]int{4, 50, 16}, [3]int{2000, 784, 48}, [3]int{5000, 784, 48}, [3]int{10_000, 784, 48}, [3]int{20_000, 784, 48},
		[3]int{5000, 20_000, 48}, [3]int{20_000, 20_000, 48}, [3]int{2_000_000, 40, 16},
		[3]int{200_000, 784, 48}, [3]int{200_000, 784, 80}, [3]int{200_000, 784, 128}, [3]int{200_000, 784, 192}, [3]int{200_000, 784, 256}) {
		n, d, width := shape[0], shape[1], shape[2]
		for way, fewestRows := range map[string]int{"fused": 0, "steps": math.MaxInt} {
			tiledLimits.fewestRows = fewestRows
			measure(b, card, fmt.Sprintf("%dx%d/%03d/%s", n, d, width, way), 0, func(w *device.Work) func() {
				w.Precision = device.Float32
				r := device.Recoding{
					X: noise(w, w.Precision, n, d), T: w.New(n, d), Goals: w.New(n, goals), Codes: w.New(n, width),
					OfTarget: noise(w, w.Precision, d, width), OfGoals: w.New(goals, width), Atoms: noise(w, w.Precision, width-spares, d),
					Split: device.Split{Norm: device.L1, Limit: 1, Carry: 1, NextLimit: 1, Relax: 1},
					Stats: w.New(n, 3), Sums: w.Small(width, d), Plan: w.Blocks(n, 3*4*d, 0),
				}
				w.Scale(r.OfTarget, 1/float64(d*width)) // so that T stays finite
				r.Scratch = w.Scratch(r.Plan, d)
				return func() { w.Recode(r) }
			})
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	card := openCard(b, device.Auto)
	type operands struct{ x, t, work, stats device.Matrix }
	l21 := device.Split{Norm: device.L21, Limit: 1, Carry: 1, NextLimit: 1, Relax: 1}
	l1 := l21
	l1.Norm = device.L1
	for _, shape := range sizes([2]int{4, 50}, [2]int{4_000_000, 12}, [2]int{2_000_000, 60}, [2]int{200_000, 784}, [2]int{2000, 76_800}, [2]int{100, 1_000_000}) {
		n, d := shape[0], shape[1]
		for _, k := range []struct {
			name   string
			passes int
			run    func(*device.Work, operands)
		}{
			{"add", 3, func(w *device.Work, o operands) { w.Add(o.work, 1, o.x, 1, o.t) }},
			{"norms", 1, func(w *device.Work, o operands) { w.Norms(o.stats, o.x, device.L21) }},
			{"target-l21", 3, func(w *device.Work, o operands) { w.Target(o.work, o.x, o.t, l21) }},
			{"target-l1", 3, func(w *device.Work, o operands) { w.Target(o.work, o.x, o.t, l1) }},
			{"shrink-l21", 4, func(w *device.Work, o operands) { w.Shrink(o.t, o.x, o.work, l21, o.stats) }},
			{"shrink-l1", 4, func(w *device.Work, o operands) { w.Shrink(o.t, o.x, o.work, l1, o.stats) }},
			{"shrink-to-target-l21", 5, func(w *device.Work, o operands) { w.ShrinkToTarget(o.t, o.x, o.work, l21, o.stats) }},
			{"shrink-to-target-l1", 5, func(w *device.Work, o operands) { w.ShrinkToTarget(o.t, o.x, o.work, l1, o.stats) }},
		} {
			measure(b, card, fmt.Sprintf("%s/%dx%d", k.name, n, d), 4*k.passes*n*d, func(w *device.Work) func() {
				w.Precision = device.Float32
				o := operands{noise(w, w.Precision, n, d), noise(w, w.Precision, n, d), w.New(n, d), w.New(n, 3)}
				return func() { k.run(w, o) }
			})
		}
	}
}
