package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

const dot = "P2 1 1 255 7\n"

func TestKeptImagesAreThoseThatWouldBeRead(t *testing.T) {
	ramp := [][2]uint8{{1, 255}, {2, 255}, {3, 255}, {4, 255}, {5, 255}, {6, 255}}
	contents := map[string]string{
		"ink.png":    pngOf(1, [2]uint8{0, 255}, [2]uint8{0, 51}),
		"behind.png": pngOf(6, [2]uint8{9, 0}, [2]uint8{30, 255}),
		"frames.gif": animation(),
		"dot.pgm":    dot,
	}
	for orientation := range byte(8) {
		contents[fmt.Sprintf("turn%d.png", orientation)] = pngOf(orientation+1, ramp...)
	}
	for name, content := range contents {
		folder := folderOf(t, map[string]string{name: content})
		want, got := must(Read(t.Context(), folder, Options{})), must(Read(t.Context(), folder, Options{KeepImages: true}))
		if !slices.Equal(got.RowNames, want.RowNames) {
			t.Fatalf("the names are %q, want %q", got.RowNames, want.RowNames)
		}
		for i := range got.Images.Len() {
			planes, levels := bitmap.Shrunk(must(got.Images.Image(i)), 99), mat.Row(nil, i, want.X)
			channels := len(levels) / (planes.Height * planes.Width)
			for at, level := range levels {
				if float64(planes.Channel(at % channels)[at/channels]) != level || planes.Height != want.Shape[0] {
					t.Fatalf("%s is %v, want %v", name, planes, levels)
				}
			}
		}
	}
}

func TestAnUnreadableImageIsNamedOrSkipped(t *testing.T) {
	whole := pngOf(1, [2]uint8{1, 255}, [2]uint8{2, 255})
	for _, bad := range []string{"", "<html>", whole[:len(whole)-20], "P5 9 9 255\n", "II*\x00\xff\xff\xff\xff", "GIF89a"} {
		folder := folderOf(t, map[string]string{"a/1.png": whole, "a/2.png": bad, "b/1.png": whole})
		for _, keeps := range []bool{false, true} {
			set, err := Read(t.Context(), folder, Options{KeepImages: keeps})
			if err == nil && keeps {
				_, err = set.Images.Image(1)
			}
			if err == nil || !strings.Contains(err.Error(), "a/2.png") || !strings.Contains(err.Error(), "‹SkipUnreadable›") {
				t.Errorf("%q gave %v", bad, err)
			}
			set = must(Read(t.Context(), folder, Options{KeepImages: keeps, SkipUnreadable: true}))
			if !slices.Equal(set.Labels, []string{"a", "b"}) || !strings.Contains(set.Notes[0], "a/2.png") {
				t.Errorf("%q left the labels %q, with the notes %q", bad, set.Labels, set.Notes)
			}
		}
	}
}

func TestLabelsComeFromAPattern(t *testing.T) {
	folder := folderOf(t, map[string]string{"day1/obj2__5.pgm": dot, "day1/obj10__0.pgm": dot, "day2/obj2__0.pgm": dot})
	for _, c := range []struct {
		options Options
		want    string
	}{
		{Options{LabelPattern: `^obj\d+`}, "obj2 obj10 obj2"},
		{Options{LabelPattern: `__(\d+)`}, "5 0 0"},
		{Options{LabelPattern: `(\d)/`}, "1 1 2"},
		{Options{Expect: Expect{Labels: `/obj\d+/`}}, "obj2 obj10 obj2"},
		{Options{Expect: Expect{Labels: `/cat|dog/`}}, "day1 day1 day2"},
		{Options{LabelPattern: `obj2`}, "no class in the name day1/obj10__0.pgm"},
		{Options{LabelPattern: `(x*)`}, "no class in the name day1/obj2__5.pgm"},
		{Options{LabelPattern: `*.pgm`}, "give a regular expression"},
		{Options{LabelPattern: `obj`, Labels: "labels.csv"}, "leave one out"},
	} {
		set, err := Read(t.Context(), folder, c.options)
		got := fmt.Sprint(err)
		if err == nil {
			got = strings.Join(set.Labels, " ")
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v gave %s, want %s", c.options, got, c.want)
		}
	}
}
