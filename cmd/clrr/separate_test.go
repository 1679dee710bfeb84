package main

import (
	"image"
	"image/color"
	"image/jpeg"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

func runIn(t *testing.T, folder, line string) (said string) {
	t.Helper()
	c := exec.CommandContext(t.Context(), "clrr", strings.Fields(line)...)
	c.Dir = folder
	output, err := c.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v, %s", line, err, output)
	}
	return string(output)
}

func TestFramesGiveABackgroundAForegroundAndAMask(t *testing.T) {
	const frames, side, block = 16, 32, 8 // a JPEG keeps each flat block of that size exactly
	isCovered := func(frame, x, y int) bool { return y/block*4+x/block == frame }
	folder := t.TempDir()
	check(os.Mkdir(filepath.Join(folder, "in"), 0o700))
	for frame := range frames {
		picture := image.NewGray(image.Rect(0, 0, side, side))
		for at := range picture.Pix {
			picture.SetGray(at%side, at/side, color.Gray{80})
			if isCovered(frame, at%side, at/side) {
				picture.SetGray(at%side, at/side, color.Gray{200})
			}
		}
		file := must(os.Create(filepath.Join(folder, "in", strconv.Itoa(100+frame)+".jpg")))
		check(jpeg.Encode(file, picture, &jpeg.Options{Quality: 100}))
		check(file.Close())
	}
	runIn(t, folder, "separate in -o still --save model --report page.html")
	runIn(t, folder, "separate in -o again.tif --model model")
	want := func(ground, covered float64) mat.Matrix {
		return testkit.Table(frames, side*side, func(frame, at int) float64 {
			if isCovered(frame, at%side, at/side) {
				return covered
			}
			return ground
		})
	}
	for suffix, levels := range map[string]mat.Matrix{"": want(80, 80), "_foreground": want(0, 200), "_mask": want(0, 255)} {
		for _, name := range []string{"still" + suffix, "again" + suffix + ".tif"} {
			testkit.Near(t, name, must(dataset.Read(t.Context(), filepath.Join(folder, name), dataset.Options{})).X, levels, 1)
		}
	}
	for _, name := range []string{"still_mask/100.jpg.png", "still_sheet.png", "still_components.npy", "page.html"} {
		if _, err := os.Stat(filepath.Join(folder, name)); err != nil {
			t.Error(err)
		}
	}
}

func TestACubeIsNotedAndKeepsItsShape(t *testing.T) {
	const height, width, bands = 20, 24, 10
	signal, folder := testkit.LowRank(height*width, bands, 2, 0, 1), t.TempDir()
	cube := dataset.Array{Numbers: testkit.LowRank(height*width, bands, 2, 0.1, 1), Shape: []int{height, width, bands}}
	check(dataset.Write(t.Context(), filepath.Join(folder, "cube.npy"), cube))
	if said := runIn(t, folder, "separate cube.npy -o out.npy"); !strings.Contains(said, "add --transpose") {
		t.Errorf("it said %s", said)
	}
	if said := runIn(t, folder, "separate cube.npy -o out.npy --transpose"); strings.Contains(said, "add --transpose") {
		t.Errorf("it said %s", said)
	}
	read := func(name string) mat.Matrix {
		return must(dataset.Read(t.Context(), filepath.Join(folder, name), dataset.Options{Transpose: true})).X
	}
	if rmse := testkit.RMS(read("out.npy"), signal.T()); !(rmse < 0.06) {
		t.Errorf("it misses by %v, where the noise is 0.1", rmse)
	}
	testkit.Near(t, "clean + error", testkit.Add(1, read("out.npy"), 1, read("out_error.npy")), read("cube.npy"), 1e-12)
}
