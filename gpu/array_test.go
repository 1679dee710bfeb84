//go:build cuda

package gpu

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// putOnCard returns m there in float32, or in float64 if that is the device's precision, until the test ends.
func putOnCard(t *testing.T, card *clrr.Device, m mat.Matrix) (array *clrr.Array) {
	must(0, device.Run(t.Context(), card, func(w *device.Work) {
		p := device.Float32
		if w.Info.Precision == device.Float64 {
			p = device.Float64
		}
		array = w.Keep(w.Put(p, m))
	}))
	t.Cleanup(func() { must(0, array.Close()) })
	return array
}

func TestEveryElementIsRead(t *testing.T) {
	card, inf := openCard(t, device.Auto), math.Inf(1)
	for element, c := range map[Element]struct {
		stored any
		want   []float64
	}{
		"bool":     {[]bool{true, false, false, true}, []float64{1, 0, 0, 1}},
		"uint8":    {[]uint8{0, 1, 128, 255}, []float64{0, 1, 128, 255}},
		"int8":     {[]int8{-128, -1, 0, 127}, []float64{-128, -1, 0, 127}},
		"uint16":   {[]uint16{0, 1, 32768, 65535}, []float64{0, 1, 32768, 65535}},
		"int16":    {[]int16{-32768, -1, 0, 32767}, []float64{-32768, -1, 0, 32767}},
		"uint32":   {[]uint32{0, 1, 1<<24 + 1, 1<<32 - 1}, []float64{0, 1, 1<<24 + 1, 1<<32 - 1}},
		"int32":    {[]int32{-1 << 31, -1, 0, 1<<31 - 1}, []float64{-1 << 31, -1, 0, 1<<31 - 1}},
		"uint64":   {[]uint64{0, 1, 1<<53 - 1, 1 << 63}, []float64{0, 1, 1<<53 - 1, 1 << 63}},
		"int64":    {[]int64{-1 << 63, -1, 0, 1<<53 - 1}, []float64{-1 << 63, -1, 0, 1<<53 - 1}},
		"float16":  {[]uint16{0xc100, 0x0001, 0x7bff, 0x7c00}, []float64{-2.5, 0x1p-24, 65504, inf}},
		"bfloat16": {[]uint16{0xc020, 0x3f81, 0x7f00, 0x7f80}, []float64{-2.5, 1 + 0x1p-7, 0x1p127, inf}},
		"float32":  {[]float32{-2.5, 0, 0x1p100, 1}, []float64{-2.5, 0, 0x1p100, 1}},
		"float64":  {[]float64{-2.5, 0, 1e300, 0.1}, []float64{-2.5, 0, 1e300, 0.1}},
	} {
		content := must(binary.Append(nil, binary.LittleEndian, c.stored))
		words := make([]float32, len(content)/4)
		must(0, binary.Read(bytes.NewReader(content), binary.LittleEndian, words))
		start := must(Expose(putOnCard(t, card, &host.Float32{Rows: 1, Cols: len(words), Data: words}))).Address
		last, w := start+uint64(len(content)/4*3), c.want
		for _, view := range []struct {
			Memory
			want []float64
		}{
			{Memory{Address: start, RowStep: 2, ColStep: 1}, w},
			{Memory{Address: start, RowStep: 1, ColStep: 2, Stream: 1}, []float64{w[0], w[2], w[1], w[3]}},
			{Memory{Address: last, RowStep: 0, ColStep: -3, Stream: 2}, []float64{w[3], w[0], w[3], w[0]}},
		} {
			view.Element, view.Rows, view.Cols = element, 2, 2
			array := must(Wrap(card, view.Memory))
			if got := must(array.Download(t.Context())); !mat.Equal(got, mat.NewDense(2, 2, view.want)) {
				t.Errorf("%+v holds %v", view, mat.Formatted(got))
			}
			must(0, array.Close())
		}
	}
}

func TestMemoryThatAKernelCouldNotReadIsRefused(t *testing.T) {
	card := openCard(t, device.Auto)
	good := must(Expose(putOnCard(t, card, testkit.Normal(2, 2, 1))))
	for want, spoil := range map[string]func(*Memory){
		"holds complex64": func(m *Memory) { m.Element = "complex64" },
		"not aligned":     func(m *Memory) { m.Address += 2 },
		"on no card":      func(m *Memory) { m.Address = 4096 },
		"negative":        func(m *Memory) { m.Rows = -1 },
	} {
		memory := good
		spoil(&memory)
		if _, err := Wrap(card, memory); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	if _, err := Wrap(must(cpu.Open(cpu.Options{})), good); err == nil {
		t.Error("the CPU took a card's memory")
	}
}

func TestAnArrayInFortranOrderIsReadWhole(t *testing.T) {
	card, x := openCard(t, clrr.Float64), testkit.LowRank(40, 12, 3, 0.1, 1)
	x.Set(39, 11, math.Inf(1)) // which a wrong step would miss
	memory := must(Expose(putOnCard(t, card, x.T())))
	memory.Rows, memory.Cols, memory.RowStep, memory.ColStep = 40, 12, 1, 40
	array := must(Wrap(card, memory))
	_, err := clrr.Solve(t.Context(), clrr.Data{X: array}, clrr.Problem{}, clrr.Options{Device: card})
	if err == nil || !strings.Contains(err.Error(), "row 40, column 12") {
		t.Errorf("got %v", err)
	}
	must(0, array.Close())
}

func TestASolveOfAnArrayMatchesTheCPU(t *testing.T) {
	card, data := openCard(t, clrr.Float64), someDigits(60, 30)
	onCard := clrr.Data{X: putOnCard(t, card, data.X), Labels: data.Labels}
	for _, problem := range []clrr.Problem{{}, {Norm: clrr.L1, Beta: 0.1, Ridge: 0.05}, {Lambda: 1e-9, NoAffine: true}} {
		want := must(clrr.Solve(t.Context(), data, problem, clrr.Options{}))
		for _, d := range []*clrr.Device{card, nil} {
			got := must(clrr.SolveOnDevice(t.Context(), onCard, problem, clrr.Options{Device: d}))
			clean, rest := must(got.Clean(t.Context())), must(got.Error(t.Context()))
			testkit.Near(t, "XZ", clean, want.Clean, 1e-6)
			testkit.Near(t, "E", rest, want.Error, 1e-6)
			must(0, errors.Join(clean.Close(), rest.Close(), got.Close()))
		}
	}
}
