package bitmap

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/image/draw"
)

// opaqueImage hides an image's type, and so its short ways.
type opaqueImage struct{ image.Image }

func noisyPhoto(ratio image.YCbCrSubsampleRatio) *image.YCbCr {
	random := rand.New(rand.NewPCG(1, 1))
	m := image.NewYCbCr(image.Rect(0, 0, 45, 30), ratio)
	for _, channel := range [][]uint8{m.Y, m.Cb, m.Cr} {
		for at := range channel {
			channel[at] = uint8(random.IntN(256))
		}
	}
	return m
}

func sameImage(t *testing.T, what string, got, want Image[float32], tolerance float64) {
	t.Helper()
	isNear := func(a, b float32) bool { return math.Abs(float64(a-b)) <= tolerance }
	if got.Width != want.Width || got.Height != want.Height || !slices.EqualFunc(got.Values, want.Values, isNear) {
		t.Errorf("%s: got %dx%d %v, want %dx%d %v", what, got.Width, got.Height, got.Values, want.Width, want.Height, want.Values)
	}
}

func TestAPhotographIsReadAsItsPixelsAre(t *testing.T) {
	for ratio := range image.YCbCrSubsampleRatio410 + 1 {
		m := noisyPhoto(ratio)
		sameImage(t, ratio.String(), Shrunk(m, 99), Shrunk(opaqueImage{m}, 99), 0)
	}
	for orientation := 2; orientation <= 8; orientation++ {
		m := Uprighting(orientation).View(noisyPhoto(image.YCbCrSubsampleRatio420))
		sameImage(t, "a turned image", Shrunk(m, 15), Shrunk(opaqueImage{m}, 15), 1)
	}
}

func TestResizingAgreesWithPackageDraw(t *testing.T) {
	m := image.NewRGBA(image.Rect(0, 0, 45, 30))
	draw.Draw(m, m.Rect, noisyPhoto(image.YCbCrSubsampleRatio444), image.Point{}, draw.Src)
	scaled := func(kernel *draw.Kernel, width, height int) *image.RGBA {
		want := image.NewRGBA(image.Rect(0, 0, width, height))
		kernel.Scale(want, want.Rect, m, m.Rect, draw.Src, nil)
		return want
	}
	sameImage(t, "a shrunk image", Shrunk(m, 20), Shrunk(scaled(draw.CatmullRom, 20, 14), 99), 1)
	middle := scaled(draw.BiLinear, 71, 20).SubImage(image.Rect(10, 0, 60, 20))
	sameImage(t, "a cropped one", Shrunk(m, 99).Resized(Axis{71, 50}, Axis{20, 20}), Shrunk(middle, 99), 1.01)
}

func TestMeasurementsAreStretchedUnlessTheyAreLevels(t *testing.T) {
	for _, c := range []struct {
		white        int
		values, want []float64
	}{
		{0, []float64{3, 20, 200}, []float64{3, 20, 200}},
		{0, []float64{0.1, 0.3, 0.6}, []float64{0, 102, 255}},
		{0, []float64{-1e308, -2e307, 1e308}, []float64{0, 102, 255}},
		{0, []float64{0.5, 0.5, 0.5}, []float64{0, 0, 0}},
		{15, []float64{0, 6, 12}, []float64{0, 102, 204}},
	} {
		shown, err := FromValues(c.values, 1, 3, float64(c.white))
		if err != nil {
			t.Fatal(err)
		}
		for x, want := range c.want {
			if got := Shrunk(shown, 9).Values[x]; float64(got) != want {
				t.Errorf("%v: pixel %d is %v, want %v", c.values, x, got, want)
			}
		}
	}
}
