package dataset

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// A filled category must read back as that value, whatever it needs in the way of quotes.
func TestACategorysNewValuesAreWrittenInEveryFormat(t *testing.T) {
	words := []string{"plain", `say "a, b"`, "it's 5%", "=cmd()", "a;b"}
	type row struct {
		X    float64
		Word *string
		Code *int64
	}
	var rows []row
	cells := [][]any{{"X", "Word", "Code"}}
	text, arff := "X,Word,Code\n", "@relation r\n@attribute X numeric\n@attribute Word string\n@attribute Code {0,1,2,3,4}\n@data\n"
	for i := range 2 * len(words) {
		x, digit := float64(i)+0.5, string(rune('0'+i))
		if i >= len(words) {
			rows, cells = append(rows, row{X: x}), append(cells, []any{x})
			text, arff = text+digit+".5,,\n", arff+digit+".5,?,?\n"
			continue
		}
		rows, cells = append(rows, row{x, &words[i], new(int64(i))}), append(cells, []any{x, words[i], i})
		text += digit + `.5,"` + strings.ReplaceAll(words[i], `"`, `""`) + `",` + digit + "\n"
		arff += digit + ".5,'" + strings.ReplaceAll(words[i], "'", `\'`) + "'," + digit + "\n"
	}
	var columnar bytes.Buffer
	check(parquet.Write(&columnar, rows))
	options := Options{Labels: "none", Categories: []string{"Word", "Code"}}
	for name, content := range map[string]string{"t.csv": text, "t.arff": arff, "t.xlsx": workbook(func(*excelize.File) {}, cells...), "t.parquet": columnar.String()} {
		set := must(Read(t.Context(), file(t, name, content), options))
		var want [][]string
		for _, column := range set.Categories {
			want = append(want, slices.Repeat(column[:len(words)], 2))
		}
		for _, output := range []string{name, "other.tsv", "other.xlsx"} {
			path := filepath.Join(t.TempDir(), output)
			check(set.WithCategories(want).Rewrite(t.Context(), path, set.X))
			got := must(Read(t.Context(), path, options)).Categories
			if !slices.EqualFunc(got, want, slices.Equal) || !slices.Equal(got[0][:len(words)], words) {
				t.Errorf("%s as %s has %q", name, output, got)
			}
		}
		if err := set.WithCategories(want[:1]).Rewrite(t.Context(), filepath.Join(t.TempDir(), name), set.X); err == nil {
			t.Errorf("%s took too few categories", name)
		}
	}
	set := must(Read(t.Context(), file(t, "t.csv", text), options))
	filled := [][]string{slices.Repeat([]string{"=cmd()"}, len(rows)), set.Categories[1]}
	if got := rewritten(t, set.WithCategories(filled), "t.csv", set.X); strings.Count(got, "'=cmd()") != len(rows) {
		t.Errorf("a formula could run in %q", got)
	}
}

func TestCodesThatAreReadAsSomethingElseAreNoted(t *testing.T) {
	for content, want := range map[string]string{
		"x,where\n1.5,EU\n2.5,NA\n3.5,EU\n4.5,\n": "took NA in", "x,zip\n1.5,90210\n2.5,01234\n3.5,01234\n": "give ‹Categories: zip›",
	} {
		if notes := strings.Join(must(Read(t.Context(), file(t, "t.csv", content), Options{})).Notes, "\n"); !strings.Contains(notes, want) {
			t.Errorf("the notes on %q are %q", content, notes)
		}
	}
}
