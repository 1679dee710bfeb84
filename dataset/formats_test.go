package dataset

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// `scripts/check_containers.py --fixtures` had h5py, SciPy, pandas and tifffile write one matrix into each file in testdata.
func TestOneMatrixInEveryFormat(t *testing.T) {
	paths := must(filepath.Glob("testdata/*.*"))
	if len(paths) < 15 {
		t.Fatalf("there are only %d files", len(paths))
	}
	for _, path := range paths {
		want := "3 [1.5 0 0 -2 0 0 3 0 0 4.25 0 5] []"
		if slices.Contains([]string{".h5", ".parquet"}, filepath.Ext(path)) || filepath.Base(path) == "v73.mat" {
			want = strings.Replace(want, "[]", "[p q p]", 1)
		}
		content := string(must(os.ReadFile(path)))
		if got := digest(Read(t.Context(), path, Options{})); got != want {
			t.Errorf("%s: %s", path, got)
		}
		if got := digest(Read(t.Context(), "-", Options{Stdin: strings.NewReader(gzipped(content))})); got != want {
			t.Errorf("%s, gzipped and piped: %s", path, got)
		}
		for _, length := range []int{len(content) / 2, len(content) * 3 / 4} {
			if set, err := Read(t.Context(), file(t, "cut", content[:length]), Options{}); err == nil && digest(set, nil) != want {
				t.Errorf("%s, cut to %d bytes: %s", path, length, digest(set, nil))
			}
		}
	}
}

func TestTextFormatsAreReadOrExplained(t *testing.T) {
	const mtx = "%%MatrixMarket matrix "
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{mtx + "coordinate pattern general\n1 3 1\n1 2\n", Options{Transpose: true}, "3 [0 1 0]"},
		{mtx + "coordinate real general\n2 2 1\n2 1 inf\n", Options{}, "row 2, column 1 is +Inf"},
		{arffHeader + "1.5,'a, b',no\n?,\"c\",'yes' % why\n{0 2, 1 x}\n", Options{}, "3 [1.5 NaN 2] [no yes yes]"},
		{arffHeader + "1.5,a\n", Options{}, "line 7 has 2 values for 3 attributes"},
		{arffHeader + "{3 1}\n", Options{}, "line 7 is not {index value"},
		{arffHeader + "x,a,no\n1,b,no\n2,c,no\n", Options{}, `line 7, column 1 ("a b"): "x" is not a number`},
		{"@relation r\n@attribute a relational\n", Options{}, `line 2: the type "relational"`},
		{"@relation r\n@attribute a real\n", Options{}, "no line @data"},
		{"1 1:5 9:2\n2 2:6\n", Options{Expect: Expect{Width: 2}}, "2 [5 0 0 6] [1 2]"},
		{"1 0:5 2:2\n", Options{Expect: Expect{Width: 2}}, "give ‹FirstIndex: 0› if"},
		{"1 0:5 2:2\n", Options{Expect: Expect{Width: 2}, FirstIndex: new(1)}, "1 [0 2] [1]"},
		{"%a,b\n1,2\n", Options{}, "1 [1 2]"},
		{"PAR1,ORC\n1,2\n", Options{}, "1 [1 2]"},
		{"age,mdate\n1,2\n", Options{}, "1 [1 2]"},
		{"[m],[kg]\n1,2\n", Options{}, "1 [1 2]"},
	} {
		if got := digest(Read(t.Context(), file(t, "t", c.content), c.options)); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func zipped(members map[string]string) string {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for name, text := range members {
		must(must(archive.CreateHeader(&zip.FileHeader{Name: name})).Write([]byte(text)))
	}
	check(archive.Close())
	return content.String()
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for want, content := range map[string]string{
		"NetCDF":       "CDF\x01\x00",
		"HEIF":         "\x00\x00\x00\x18ftypheic",
		"tar archive":  gzipped("a.csv" + string(make([]byte, 252)) + "ustar"),
		"OpenDocument": zipped(map[string]string{"content.xml": ""}),
	} {
		if got := digest(Read(t.Context(), file(t, "t.csv", content), Options{})); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestArraysBesideTheSamplesAreFoundOrNamed(t *testing.T) {
	samples, answers := npyFile("|u1", "False", "2, 2", "\x01\x02\x03\x04"), npyFile("|u1", "False", "2,", "\x07\x08")
	for _, c := range []struct{ samples, answers, want string }{
		{"train_x", "train_y", "[7 8]"},
		{"trainImages", "trainLabels", "[7 8]"},
		{"x_test", "y_test", "[7 8]"},
		{"train_x", "test_y", "passed over test_y"},
		{"arr_0", "arr_1", "passed over arr_1"},
	} {
		archive := zipped(map[string]string{c.samples + ".npy": samples, c.answers + ".npy": answers})
		set := must(Read(t.Context(), file(t, "t.npz", archive), Options{}))
		if got := fmt.Sprint(set.Labels, set.Notes); !strings.Contains(got, c.want) {
			t.Errorf("%s and %s: %s", c.samples, c.answers, got)
		}
	}
	for shape, want := range map[[4]int]bool{
		{28, 28, 100}: true, {28, 28, 10}: true, {12, 9, 400}: true, {8, 6, 3, 20}: true,
		{100, 28, 28}: false, {400, 12, 9}: false, {8, 8, 3}: false, {20, 8, 6, 3}: false, {10, 12, 16}: false,
	} {
		if endsWithSamples(slices.DeleteFunc(shape[:], func(size int) bool { return size == 0 })) != want {
			t.Errorf("%v should give %v", shape, want)
		}
	}
}

func TestARefusalNamesTheRealCause(t *testing.T) {
	stack := func(names ...string) string {
		path := filepath.Join(t.TempDir(), "motion.mat")
		arrays := []Array{{Name: "s", Numbers: mat.NewDense(9, 1, nil)}}
		for _, name := range names {
			arrays = append(arrays, Array{Name: name, Numbers: mat.NewDense(3, 9*5, nil), Shape: []int{3, 9, 5}})
		}
		check(Write(t.Context(), path, arrays...))
		return path
	}
	for _, c := range []struct {
		path    string
		options Options
		want    string
	}{
		{file(t, "data.rda", "\xfd7zXZ\x00"), Options{}, "R's own format"},
		{filepath.Dir(file(t, "part-0.parquet", "PAR1")), Options{}, "folder of Parquet parts"},
		{stack("x", "y"), Options{}, "3 [0 "},
		{stack("x", "y"), Options{Transpose: true}, "5 [0 "},
		{stack("x"), Options{Labels: "s"}, "does not fit the 3 samples"},
		{stack("x"), Options{Labels: "s", Transpose: true}, "does not fit the 5 samples"},
	} {
		if got := digest(Read(t.Context(), c.path, c.options)); !strings.Contains(got, c.want) {
			t.Errorf("got %.200s, want %s", got, c.want)
		}
	}
}
