package dataset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// scripts/check_containers.py checks all eight orientations, in three formats, against Pillow.

func folderOf(t *testing.T, files map[string]string) string {
	root := t.TempDir()
	for name, content := range files {
		check(os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o700))
		check(os.WriteFile(filepath.Join(root, name), []byte(content), 0o600))
	}
	return root
}

// pngOf returns two rows of pixels, each as a level and an opacity, with an Exif orientation.
func pngOf(orientation byte, pixels ...[2]uint8) string {
	m := image.NewNRGBA(image.Rect(0, 0, len(pixels)/2, 2))
	for i, p := range pixels {
		m.SetNRGBA(i%m.Rect.Dx(), i/m.Rect.Dx(), color.NRGBA{p[0], p[0], p[0], p[1]})
	}
	var content bytes.Buffer
	check(png.Encode(&content, m))
	exif := "eXIfMM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00" + string(orientation) + "\x00\x00\x00\x00\x00\x00"
	chunk := binary.BigEndian.AppendUint32(nil, uint32(len(exif)-4))
	chunk = binary.BigEndian.AppendUint32(append(chunk, exif...), crc32.ChecksumIEEE([]byte(exif)))
	return string(slices.Insert(content.Bytes(), 33, chunk...))
}

// reds returns the first channel of a colour sample.
func reds(x mat.Matrix) (levels []float64) {
	for pixel := range slices.Chunk(mat.Row(nil, 0, x), 3) {
		levels = append(levels, pixel[0])
	}
	return levels
}

func TestAChangedImageKeepsItsTransparencyAndOrientation(t *testing.T) {
	for name, c := range map[string]struct {
		content      string
		viewed       string
		storedLevels string // after its first pixel, as viewed, has become 51
	}{
		"turned": {
			pngOf(6, [2]uint8{1, 255}, [2]uint8{2, 128}, [2]uint8{3, 0}, [2]uint8{4, 7}, [2]uint8{5, 255}, [2]uint8{6, 255}),
			"[3 2 3] [4 1 5 2 6 3]", "[1 255 2 128 3 0 51 7 5 255 6 255]",
		},
		"dark ink":  {pngOf(1, [2]uint8{0, 255}, [2]uint8{0, 0}), "[2 1 3] [0 255]", "[0 204 0 0]"},
		"light ink": {pngOf(3, [2]uint8{255, 255}, [2]uint8{255, 10}), "[2 1 3] [10 255]", "[255 255 255 51]"},
	} {
		in, out := folderOf(t, map[string]string{"a.png": c.content, "b.png": c.content}), filepath.Join(t.TempDir(), "out")
		set := must(Read(t.Context(), in, Options{}))
		if got := fmt.Sprint(set.Shape, reds(set.X)); got != c.viewed || len(set.Notes) == 0 {
			t.Errorf("%s: read %s, with the notes %q", name, got, set.Notes)
		}
		x := host.Clone(set.X)
		copy(x.RawRowView(0), []float64{51, 51, 51})
		x.Set(1, 0, x.At(1, 0)+0.3) // which rounds away
		check(set.Rewrite(t.Context(), out, x))
		var stored []uint8
		for pixel := range slices.Chunk(must(png.Decode(bytes.NewReader(must(os.ReadFile(out+"/a.png"))))).(*image.NRGBA).Pix, 4) {
			stored = append(stored, pixel[0], pixel[3])
		}
		if fmt.Sprintf("%d", stored) != c.storedLevels || string(must(os.ReadFile(out+"/b.png"))) != c.content {
			t.Errorf("%s: stored %v", name, stored)
		}
		if again := must(Read(t.Context(), out, Options{})); !slices.Equal(reds(again.X), reds(x)) {
			t.Errorf("%s: it is now viewed as %v", name, reds(again.X))
		}
	}
}

func TestAModelOfFormat1GetsPixelsAsStored(t *testing.T) {
	in := folderOf(t, map[string]string{"a.png": pngOf(3, [2]uint8{9, 255}, [2]uint8{7, 255})})
	if got := reds(must(Read(t.Context(), in, Options{Expect: Expect{StoredPixels: true}})).X); fmt.Sprint(got) != "[9 7]" {
		t.Error(got)
	}
}

func TestWhitesAreEvenedAndGivenBack(t *testing.T) {
	in, out := folderOf(t, map[string]string{"a.pgm": "P2 2 1 15 15 5", "b.pgm": "P2 2 1 255 255 5"}), filepath.Join(t.TempDir(), "out")
	set := must(Read(t.Context(), in, Options{}))
	check(set.Rewrite(t.Context(), out, mat.NewDense(2, 2, []float64{255, 170, 255, 5})))
	if got := digest(set, nil) + string(must(os.ReadFile(out+"/a.pgm"))); got != "2 [255 85 255 5] []P5\n2 1\n15\n\x0f\x0a" {
		t.Errorf("%q", got)
	}
}

// animation has a dot that is painted over, one that is taken back, and one that is cleared.
func animation() string {
	palette := color.Palette{color.Gray{10}, color.Gray{200}}
	frame := func(left, right int, index uint8) *image.Paletted {
		return &image.Paletted{Pix: bytes.Repeat([]byte{index}, right-left), Stride: right - left, Rect: image.Rect(left, 0, right, 1), Palette: palette}
	}
	var content bytes.Buffer
	check(gif.EncodeAll(&content, &gif.GIF{
		Image:    []*image.Paletted{frame(0, 3, 0), frame(0, 1, 1), frame(1, 2, 1), frame(2, 3, 1)},
		Delay:    make([]int, 4),
		Disposal: []byte{gif.DisposalNone, gif.DisposalPrevious, gif.DisposalBackground, gif.DisposalNone},
	}))
	return content.String()
}

func TestPagesAreSamples(t *testing.T) {
	const played = "4 [10 10 10 200 10 10 10 200 10 10 0 200] []"
	if got := digest(Read(t.Context(), file(t, "a.gif", animation()), Options{})); got != played {
		t.Error(got)
	}
	stack := string(must(os.ReadFile("testdata/float.tif")))
	for _, c := range []struct{ in, out, want string }{
		{"testdata/float.tif", "out.tif", ""},
		{"testdata/big.tif", "out", "[1.tif 2.tif 3.tif]"},
		{folderOf(t, map[string]string{"s.tif": stack, "t.tif": stack}), "out", "[s.tif:1 s.tif:2 s.tif:3 t.tif:1 t.tif:2 t.tif:3]"},
		{folderOf(t, map[string]string{"a.gif": animation()}), "out", "[a.gif.1.png a.gif.2.png a.gif.3.png a.gif.4.png]"},
	} {
		set, out := must(Read(t.Context(), c.in, Options{})), filepath.Join(t.TempDir(), c.out)
		x := host.Clone(set.X)
		x.Set(1, 1, 77)
		check(set.Rewrite(t.Context(), out, x))
		again := must(Read(t.Context(), out, Options{}))
		if !mat.Equal(again.X, x) || !strings.Contains(fmt.Sprint(again.RowNames), c.want) {
			t.Errorf("%s: %s from %v", c.in, digest(again, nil), again.RowNames)
		}
	}
	if set := must(Read(t.Context(), "testdata/float.tif", Options{})); rewritten(t, set, "out.tif", set.X) != stack {
		t.Error("a stack that did not change was not copied")
	}
}

func TestFoldersNamedLikeSplitsAreNoClasses(t *testing.T) {
	for folders, want := range map[string]bool{
		"train/a test/a": true, "Training Validation": true, "seg_train/a seg_test/a seg_pred": true, "train/a train/b": true,
		"car train": false, "train": false, "control test": false, "contest latest": false, "night_train freight_train": false,
	} {
		files := map[string]string{}
		for folder := range strings.FieldsSeq(folders) {
			files[folder+"/1.pgm"] = "P2 1 1 9 1"
		}
		root := folderOf(t, files)
		if _, err := Read(t.Context(), root, Options{}); errors.Is(err, images.ErrSplits) != want {
			t.Errorf("%s: %v", folders, err)
		}
		must(Read(t.Context(), root, Options{Labels: "none"}))
	}
}

func TestVideoGoesThroughFFmpeg(t *testing.T) {
	const header = "YUV4MPEG2 W2 H1 F25:1 Ip A1:1 Cmono XCOLORRANGE=FULL\n"
	path := file(t, "-a:b.y4m", header+"FRAME\n\x0a\x20FRAME\n\xff\x00FRAME\n\xff\x00")
	if _, err := exec.LookPath("ffmpeg"); err == nil {
		if got := digest(Read(t.Context(), path, Options{})); got != "3 [10 32 255 0 255 0] []" {
			t.Error(got)
		}
		if got := digest(Read(t.Context(), file(t, "a.mp4", "\x00\x00\x00\x18ftypisom"), Options{})); !strings.Contains(got, "ffmpeg cannot read") {
			t.Error(got)
		}
	}
	t.Setenv("PATH", t.TempDir())
	if got := digest(Read(t.Context(), path, Options{})); !strings.Contains(got, "needs ffmpeg on the PATH") {
		t.Error(got)
	}
}
