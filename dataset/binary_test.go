package dataset

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"codeberg.org/sbinet/npyio"
	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"
)

// scripts/check_formats.py checks these formats against NumPy, SciPy and Pillow themselves.

func npyFile(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func matElement(kind uint32, data any) string {
	content := must(binary.Append(nil, binary.LittleEndian, data))
	return string(must(binary.Append(nil, binary.LittleEndian, []uint32{kind, uint32(len(content))}))) + string(content) + string(make([]byte, -len(content)&7))
}

func matArray(class uint32, name string, rows, cols int32, content ...string) string {
	return matElement(14, []byte(matElement(6, []uint32{class, 0})+matElement(5, []int32{rows, cols})+matElement(1, []byte(name))+strings.Join(content, "")))
}

func matFile(arrays ...string) string {
	return fmt.Sprintf("%-124s\x00\x01IM", "MATLAB 5.0 MAT-file") + strings.Join(arrays, "")
}

func matCompressed(array string) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	must(io.WriteString(w, array))
	check(w.Close())
	return matElement(15, packed.Bytes())[:8+packed.Len()]
}

var (
	matNumbers = func(name string) string { return matArray(6, name, 2, 3, matElement(2, []byte{1, 4, 2, 5, 3, 6})) }
	matWord    = func(word string) string { return matArray(4, "", 1, int32(len(word)), matElement(16, []byte(word))) }

	binaryCases = []struct {
		content, selector string
		options           Options
		want              string
	}{
		{npyFile(">i2", "True", "2, 2", "\xff\xff\x00\x03\x01\x00\x00\x04"), "", Options{}, "2 [-1 256 3 4] []"},
		{npyFile("<f2", "False", "2,", "\x00\x3e\x00\xc0"), "", Options{}, "2 [1.5 -2] []"},
		{npyFile("|b1", "False", "1, 2, 2", "\x01\x00\x00\x01"), "", Options{}, "1 [1 0 0 1] []"},
		{npyFile("<f8", "False", "100000000, 1000", "12345678"), "", Options{}, "100000000×1000 array of 800000000000 bytes, but the file has room for 8"},
		{npyFile("<f8", "False", "0, 3", ""), "", Options{}, "0 samples"},
		{npyFile("<c8", "False", "1,", "12345678"), "", Options{}, "complex"},
		{npyFile("|O", "False", "1,", "x"), "", Options{}, "pickled"},
		{npyFile("<f4", "False", "1,", "\x00\x00\x80\x7f"), "", Options{}, "row 1, column 1 is +Inf"},
		{"\x00\x00\x08\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x02\x01\x02\x03\xff", "", Options{}, "2 [1 2 3 255] []"},
		{"\x00\x00\x08\x01\x7f\x00\x00\x00\x01", "", Options{}, "has room for 1"},
		{matFile(matCompressed(matNumbers("A"))), "", Options{}, "2 [1 2 3 4 5 6] []"},
		{matFile(matNumbers("A"), matNumbers("B")), "", Options{}, "A (2×3 double), B (2×3 double); name the samples"},
		{matFile(matNumbers("fea"), matArray(1, "gnd", 2, 1, matWord("cat"), matWord("dog"))), "", Options{}, "2 [1 2 3 4 5 6] [cat dog]"},
		{matFile(matNumbers("X"), matArray(6, "y", 1, 3, matElement(2, []byte{7, 8, 7}))), "", Options{}, "add ‹Transpose›"},
		{matFile(matNumbers("X"), matArray(6, "y", 1, 3, matElement(2, []byte{7, 8, 7}))), "", Options{Transpose: true}, "3 [1 4 2 5 3 6] [7 8 7]"},
		{matFile(matArray(2, "obj", 1, 1, matElement(5, []int32{2}), matElement(1, []byte("W\x00")), matNumbers(""))), ":obj.W", Options{}, "2 [1 2 3 4 5 6] []"},
		{matFile(matArray(1, "v", 1, 2, matNumbers(""), matNumbers(""))), ":v", Options{}, "such as v{1}"},
		{matFile(matArray(5, "S", 2, 2, matElement(5, []int32{1, 0}), matElement(5, []int32{0, 1, 2}), matElement(9, []float64{7, 8}))), "", Options{}, "2 [0 8 7 0] []"},
		{matFile(matNumbers("X"), matArray(6, "y", 2, 2, matElement(2, []byte{0, 0, 1, 0}))), "", Options{}, "6] [1 ]"},
		{matFile(matNumbers("A"))[:170], "", Options{}, "cut short"},
		{fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"), "", Options{}, "cut short"},
	}
)

func TestBinaryFilesAreReadOrExplained(t *testing.T) {
	for i, c := range binaryCases {
		for _, content := range []string{c.content, gzipped(c.content)} {
			if got := digest(Read(t.Context(), file(t, "data", content)+c.selector, c.options)); !strings.Contains(got, c.want) {
				t.Errorf("case %d: got %s, want %s", i, got, c.want)
			}
		}
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	x, labels := mat.NewDense(3, 2, []float64{0.1, 1e-30, -3, 1e22, 5, 0.123456789012345}), []string{"=1+1", "犬, \"🐕\"", "-x"}
	want := digest(&Set{X: x, Labels: labels}, nil)
	for _, name := range []string{"a.csv", "a.TSV", "a.txt", "a.csv.gz", "a.xlsx", "a.npz", "a.mat"} {
		path := filepath.Join(t.TempDir(), name)
		check(Write(t.Context(), path, Array{Name: "X", Numbers: x}, Array{Name: "label", Text: labels}))
		set := must(Read(t.Context(), path, Options{}))
		check(set.Rewrite(t.Context(), filepath.Join(filepath.Dir(path), "b"+name), set.X))
		if got, again := digest(set, nil), digest(Read(t.Context(), filepath.Join(filepath.Dir(path), "b"+name), Options{})); got != want || again != want {
			t.Errorf("%s: %s, and then %s", name, got, again)
		}
		if name == "a.csv" && !bytes.Contains(must(os.ReadFile(path)), []byte(",'=1+1\n")) {
			t.Error("a spreadsheet would run the label")
		}
		if name == "a.xlsx" && must(must(excelize.OpenFile(path)).GetCellFormula("Sheet1", "C2")) != "" {
			t.Error("the label became a formula")
		}
	}
	kept := filepath.Join(t.TempDir(), "kept.npz")
	if check((&Set{X: x, Targets: x}).Rewrite(t.Context(), kept, x)); digest(Read(t.Context(), kept, Options{})) != digest(&Set{X: x, Targets: x}, nil) {
		t.Error("the targets were lost")
	}
	path, other := filepath.Join(t.TempDir(), "a.npy"), mat.Dense{}
	check(Write(t.Context(), path, Array{Numbers: x}))
	if check(npyio.Read(bytes.NewReader(must(os.ReadFile(path))), &other)); !mat.Equal(&other, x) {
		t.Error("npyio reads other numbers")
	}
	check(Write(t.Context(), path+".npz", Array{Name: "X", Numbers: x}, Array{Name: "y", Text: labels}))
	if got := digest(Read(t.Context(), path+".npz", Options{Part: 1, Parts: 2})); got != digest(&Set{X: x.Slice(1, 3, 0, 2), Labels: labels[1:]}, nil) {
		t.Errorf("the second part is %s", got)
	}
}

func TestARewrittenWorkbookKeepsAllElse(t *testing.T) {
	day := time.Date(1931, 2, 3, 4, 5, 6, 0, time.UTC)
	in := file(t, "in.xlsx", workbook(func(book *excelize.File) {
		must(book.NewSheet("Notes"))
		check(book.SetCellStr("Notes", "A1", "kept"))
		check(book.SetCellFormula("Sheet1", "D4", "B4+C4"))
		check(book.MergeCell("Sheet1", "B4", "B5"))
	}, []any{"A title"}, nil, []any{"when", "a", "b", "sum"}, []any{day, 1, 2}, []any{day, nil, 4}))
	set, out := must(Read(t.Context(), in+":Sheet1", Options{Drop: []string{"when", "sum"}})), filepath.Join(t.TempDir(), "out.xlsx")
	check(set.Rewrite(t.Context(), out, mat.NewDense(2, 2, []float64{1, 2.5, 3, 4})))
	before, after, raw := must(excelize.OpenFile(in)), must(excelize.OpenFile(out)), excelize.Options{RawCellValue: true}
	want := must(before.GetRows("Sheet1", raw))
	want[3][2], want[4][1] = "2.5", "3"
	if got := must(after.GetRows("Sheet1", raw)); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if must(after.GetCellValue("Sheet1", "A4")) != must(before.GetCellValue("Sheet1", "A4")) ||
		must(after.GetCellFormula("Sheet1", "D4")) != "B4+C4" || must(after.GetCellValue("Notes", "A1")) != "kept" {
		t.Error("a date's format, a formula or a sheet was lost")
	}
}

func TestImageFolders(t *testing.T) {
	root := t.TempDir()
	put := func(name, content string) {
		check(os.MkdirAll(filepath.Dir(filepath.Join(root, "in", name)), 0o700))
		check(os.WriteFile(filepath.Join(root, "in", name), []byte(content), 0o600))
	}
	var deep bytes.Buffer
	check(png.Encode(&deep, &image.Gray16{Pix: []byte{1, 0, 0, 9}, Stride: 4, Rect: image.Rect(0, 0, 2, 1)}))
	put("b/10.PNG", deep.String())
	put("b/2.pgm", "P2 # text\n2 1 65535\n3 999")
	put("a/1.pgm", "P5\n2 1\n65535\n\x00\x0a\x02\x00")
	put("a/.hidden.png", "")
	put("notes.txt", "")
	in, out := filepath.Join(root, "in"), filepath.Join(root, "out")
	set := must(Read(t.Context(), in, Options{}))
	check(set.Rewrite(t.Context(), out, set.X))
	for _, got := range []*Set{set, must(Read(t.Context(), out, Options{}))} {
		if digest(got, nil) != "3 [10 512 3 999 256 9] [a b b]" || !slices.Equal(got.RowNames, []string{"a/1.pgm", "b/2.pgm", "b/10.PNG"}) {
			t.Errorf("got %s from %v", digest(got, nil), got.RowNames)
		}
	}
	if links := t.TempDir(); os.Symlink(filepath.Join(in, "a", "1.pgm"), filepath.Join(links, "1.pgm")) == nil {
		if must(Read(t.Context(), links, Options{})).CheckRewrite(filepath.Join(in, "a")) == nil {
			t.Error("the output may replace what the input links to")
		}
	}
	one := filepath.Join(in, "b", "2.pgm")
	if got := digest(Read(t.Context(), one, Options{Expect: Expect{Width: 2}})); got != "1 [3 999] []" {
		t.Errorf("a model was given %s", got)
	}
	if set.CheckRewrite(in) == nil || set.CheckRewrite(filepath.Join(in, "new")) == nil || set.CheckRewrite(root) == nil {
		t.Error("the output may overlap the input")
	}
	put("b/3.pgm", "P2 1 1 65535 7")
	if got := digest(Read(t.Context(), in, Options{})); !strings.Contains(got, "b/3.pgm is 1x1 but a/1.pgm is 2x1; bring all to one size with ‹Resize: 2x1›") {
		t.Error(got)
	}
	if got := digest(Read(t.Context(), in, Options{Resize: "2x1"})); !strings.Contains(got, "999 7 7 256") {
		t.Error(got)
	}
}
