package dataset

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/limit"
)

// rezipped deflates an archive's members anew, after an edit of each.
func rezipped(archive string, edit func(name, content string) string) string {
	members := map[string]string{}
	for _, member := range must(zip.NewReader(strings.NewReader(archive), int64(len(archive)))).File {
		members[member.Name] = edit(member.Name, string(must(io.ReadAll(must(member.Open())))))
	}
	return zipped(members)
}

func TestAFlippedBitGivesARefusalOrTheSameNumbers(t *testing.T) {
	const n = 30
	random := rand.New(rand.NewPCG(5, 5))
	x, classes := mat.NewDense(n, 2, nil), make([]string, n)
	rows, text := [][]any{{"a", "b", "label"}}, "a,b,label\n"
	for i := range n {
		x.SetRow(i, []float64{float64(random.IntN(999)) / 8, float64(random.IntN(99))})
		classes[i] = pick(random, "oak", "elm")
		rows = append(rows, []any{x.At(i, 0), x.At(i, 1), classes[i]})
		text += fmt.Sprintf("%v,%v,%s\n", rows[i+1]...)
	}
	written := func(name string, arrays ...Array) string {
		path := filepath.Join(t.TempDir(), name)
		check(Write(t.Context(), path, arrays...))
		return string(must(os.ReadFile(path)))
	}
	npz := written("a.npz", Array{Name: "X", Numbers: x}, Array{Name: "y", Text: classes})
	for name, content := range map[string]string{
		"workbook":     workbook(func(*excelize.File) {}, rows...),
		"npz":          npz,
		"deflated npz": rezipped(npz, func(_, content string) string { return content }),
		"gzip":         gzipped(text),
		"gzipped npy":  written("a.npy.gz", Array{Numbers: x}),
		"gzipped mtx":  gzipped("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n"),
	} {
		read := func(content []byte) (*Set, error) {
			return Read(t.Context(), "-", Options{Stdin: bytes.NewReader(content)})
		}
		want, refusals := digest(must(read([]byte(content))), nil), 0
		for range 600 {
			damaged, at := []byte(content), random.IntN(len(content))
			damaged[at] ^= 1 << random.IntN(8)
			if set, err := read(damaged); err != nil {
				refusals++
			} else if got := digest(set, nil); got != want {
				t.Fatalf("%s, byte %d of %d: %.200s", name, at, len(content), got)
			}
		}
		if refusals < 300 {
			t.Errorf("%s: only %d refusals", name, refusals)
		}
	}
}

func TestEachLimitIsNamed(t *testing.T) {
	inSheet := func(tail string) string {
		return rezipped(workbook(func(*excelize.File) {}, []any{1, 2}), func(_, content string) string {
			return strings.Replace(content, "</sheetData>", tail+"</sheetData>", 1)
		})
	}
	long := strings.Repeat("x", limit.CellBytes+1<<13)
	nested := matArray(6, "", 0, 0, matElement(9, []float64{}))
	for range limit.Nesting + 1 {
		nested = matArray(1, "c", 1, 1, nested)
	}
	for i, c := range []struct {
		content string
		want    error
	}{
		{"a,b\n" + strings.Repeat("1,2\n", 300) + strings.Repeat("1,", limit.LineCells+1), limit.ErrLineCells},
		{"a,b\n" + strings.Repeat("1,x\n", 300) + "1," + long, limit.ErrCellBytes},
		{inSheet(`<row><c t="inlineStr"><is><t>` + long), limit.ErrCellBytes},
		{inSheet(strings.Repeat("<a>", limit.Nesting)), limit.ErrNesting},
		{matFile(nested), limit.ErrNesting},
	} {
		if _, err := Read(t.Context(), "-", Options{Stdin: strings.NewReader(c.content), Delimiter: ","}); !errors.Is(err, c.want) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
