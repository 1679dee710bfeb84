package dataset

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/mat"
)

func TestPhrasesInAnyColumnDoNotHideTheDelimiter(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	from := func(low, high int) int { return low + random.IntN(high-low+1) }
	phrases := []func() string{
		func() string { return fmt.Sprintf("%02d Jan %d", from(1, 28), from(1990, 2030)) },
		func() string { return fmt.Sprintf("2024-03-%02d 10:%02d", from(1, 28), from(0, 59)) },
		func() string { return fmt.Sprintf("%d High Street %d", from(1, 200), from(10000, 99999)) },
		func() string { return fmt.Sprintf("+44 20 %d %d", from(1000, 9999), from(1000, 9999)) },
		func() string { return fmt.Sprintf("(555) %d %d", from(100, 999), from(1000, 9999)) },
		func() string { return fmt.Sprintf("555 %d", from(1000, 9999)) },
		func() string { return fmt.Sprintf("%d - %d", from(1, 50), from(51, 99)) },
		func() string { return fmt.Sprintf("%d to %d", from(1, 50), from(51, 99)) },
	}
	for range 300 {
		delimiter, header := pick(random, ",", ",", ",", ";", "\t", "|"), pick(random, "yes", "yes", "no")
		names := []string{"when or where", "a", "b", "c", "d"}[:from(2, 5)]
		numeric := from(0, len(names)-1) // this column has numbers, and any other may have phrases
		columns, numbers := make([]func() string, len(names)), 0
		for j := range columns {
			columns[j] = pick(random, phrases...)
			if j == numeric || random.IntN(2) == 0 {
				columns[j] = func() string { return fmt.Sprint(from(1, 9), []string{"", ".25"}[j%2]) }
				numbers++
			}
		}
		var lines []string
		if header == "yes" {
			lines = []string{strings.Join(names, delimiter)}
		}
		for range from(3, 80) {
			var cells []string
			for _, cell := range columns {
				cells = append(cells, cell())
			}
			lines = append(lines, strings.Join(cells, delimiter))
		}
		text := strings.Join(lines, "\n")
		set, err := Read(t.Context(), "-", Options{Stdin: strings.NewReader(text), Header: header})
		if err != nil {
			t.Fatalf("%v, in\n%.200s", err, text)
		}
		if _, d := set.X.Dims(); len(set.Roles) != len(names) || d != numbers {
			t.Fatalf("%v, in\n%.200s", set.Roles, text)
		}
	}
}

func TestSpacesStillPartWhatTheyExplain(t *testing.T) {
	for content, want := range map[string]string{
		"1,5 2,5 x\n3,5 4,5 x\n":                 "2 [1.5 2.5 3.5 4.5] []",
		"k a b\nx 7 1,5\nx 8 2,5\nx 9 3,5\n":     "3 [7 1.5 8 2.5 9 3.5] []",
		"1 2 \"Lee, Ann\"\n3 4 \"Roy, Bo\"\n":    "2 [1 2 3 4] []",
		"18.0  8\t\"ford\"\n15.0  6\t\"ford\"\n": "2 [18 8 15 6] []",
		"gene a b\ngi|1 1 2\ngi|2 3 4\n":         "2 [1 2 3 4] []",
		"0.5 0.25 1,100\n1.5 2 2,300\n":          "2 [0.5 0.25 1100 1.5 2 2300] []",
		"sp|P0|X -0.5 1.5\nsp|P1|X 2 3\n":        "2 [-0.5 1.5 2 3] []",
		"20,555 1000,3\n21,555 1037,4\n":         "2 [20 3 21 4] []",
		"a,range,b\n1,5 20,3\n2,6 30,4\n":        "2 [1 3 2 4] []",
		"1, 2\n3, 4\n":                           "2 [1 2 3 4] []",
	} {
		if got := digest(Read(t.Context(), file(t, "t.txt", content), Options{})); got != want {
			t.Errorf("%q: %s", content, got)
		}
	}
}

func TestAMarkerAmongWordsIsMissingOnlyOnEvidence(t *testing.T) {
	const regions = "a,label\n1,EU\n2,NA\n"
	for _, c := range []struct {
		content string
		options Options
		want    string // the last two labels
	}{
		{regions, Options{}, `["EU" "NA"]`},
		{"a,label\n1,Ann\nNaN,Nan\n", Options{}, `["Ann" "Nan"]`},
		{"a,label\n?,EU\n2,NA\n", Options{}, `["EU" "NA"]`},
		{"a,label\nNA,EU\n2,NA\n", Options{}, `["EU" ""]`},
		{"a,label\n" + strings.Repeat("1,x\n", 9000) + "NA,EU\n2,NA\n", Options{}, `["EU" ""]`},
		{"a,label\n1,\"EU\"\n2,NA\n", Options{}, `["EU" ""]`},
		{"a,label\nNA,\"NA\"\n1,\"EU\"\n2,\"NA\"\n3,NA\n", Options{}, `["NA" ""]`},
		{"a,label\n1,\"Asia, Pacific\"\n2,NA\n", Options{}, `["Asia, Pacific" "NA"]`},
		{"a,label\n1,7\n2,?\n", Options{}, `["7" ""]`},
		{"a,label\n1,?\n2,?\n", Options{}, `["" ""]`},
		{"a,label\n1,EU\n2,#N/A\n", Options{}, `["EU" ""]`},
		{regions, Options{Missing: []string{"NA"}}, `["EU" ""]`},
		{regions, Options{Missing: []string{"EU"}}, `["" "NA"]`},
		{"a,label\nNA,EU\n2,NA\n", Options{Missing: []string{}}, `["EU" "NA"]`},
		{regions, Options{Expect: Expect{Missing: []string{"NA"}}}, `["EU" ""]`},
		{"a,label\nNA,NA\n2,NA\n", Options{Expect: Expect{Values: []string{"NA"}}}, `["NA" "NA"]`},
		{"@relation r\n@attribute a real\n@attribute c {NA}\n@data\nNaN,NA\n?,?\n", Options{}, `["NA" ""]`},
	} {
		set := must(Read(t.Context(), file(t, "t.csv", c.content), c.options))
		if got := fmt.Sprintf("%q", set.Labels[len(set.Labels)-2:]); got != c.want {
			t.Errorf("%.40q with %v: %s, want %s", c.content, c.options.Missing, got, c.want)
		}
	}
}

func TestAListedNumberIsMissingInAnyFormat(t *testing.T) {
	for name, content := range map[string]string{"table": "a,b\n-999.0,1\n2,-999\n", "sparse": "%%MatrixMarket matrix array real general\n2 2\n-999\n2\n1\n-999\n"} {
		set, err := Read(t.Context(), file(t, name, content), Options{Missing: []string{"-999"}})
		if got := digest(set, err); got != "2 [NaN 1 2 NaN] []" || !slices.Equal(set.Missing, []string{"-999"}) {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestEncodings(t *testing.T) {
	late := "a,label\n" + strings.Repeat("1,plain\n", 200_000) + "2,café"
	const early = "a,label\n1,x\n2,café\n"
	for name, c := range map[string]struct{ content, encoding, want string }{
		"late UTF-8":        {late, "", "café"},
		"late windows-1252": {must(charmap.Windows1252.NewEncoder().String(late)), "", "café"},
		"late windows-1251": {must(charmap.Windows1251.NewEncoder().String(strings.Replace(late, "café", "кот", 1))), "", "‹Encoding"},
		"both":              {early + strings.Repeat("1,x\n", 500) + "3,caf\xe9\n", "", "line 504: \"caf\\xe9\" is not UTF-8"},
		"a page in a cell":  {early + "3,<meta charset=koi8-r>\n4,café\n", "", "café"},
		"a mark and a name": {"\ufeff" + early, "windows-1251", "café"},
		"unmarked UTF-16":   {must(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(early)), "", "‹Encoding"},
		"named UTF-16":      {must(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(early)), "utf-16", "café"},
		"UTF-32":            {must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(early)), "", "‹Encoding"},
		"named UTF-32":      {must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(early)), "UTF-32", "café"},
	} {
		set, err := Read(t.Context(), "-", Options{Stdin: strings.NewReader(c.content), Encoding: c.encoding})
		got := fmt.Sprint(err)
		if err == nil {
			got = set.Labels[len(set.Labels)-1]
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestGuardedTextIsReadBackAsItself(t *testing.T) {
	texts := []string{"=1+1", "-log10(p)", "+ve", "@a", "='a'", "'=a", "'-1'", "plain"}
	path := filepath.Join(t.TempDir(), "t.csv")
	numbers := Array{Numbers: mat.NewDense(len(texts), len(texts), nil), Columns: texts}
	check(Write(t.Context(), path, Array{Text: texts}, numbers, Array{Name: "kind", Text: texts}, Array{Name: "label", Text: texts}))
	set := must(Read(t.Context(), path, Options{Categories: []string{"kind"}}))
	for _, got := range [][]string{set.RowNames, set.Features, set.Categories[0], set.Labels} {
		if !slices.Equal(got, texts) {
			t.Errorf("got %q", got)
		}
	}
}

func TestAModelFindsANameThatItLearntWithItsApostrophe(t *testing.T) {
	expect := Expect{Width: 1, Features: []string{"'-log10(p)"}}
	if set := must(Read(t.Context(), file(t, "t.csv", "a,'-log10(p)\n1,2\n"), Options{Expect: expect})); !slices.Equal(set.Features, expect.Features) {
		t.Error(set.Features)
	}
}

func TestAConvertedTableKeepsItsEmptyCells(t *testing.T) {
	set := must(Read(t.Context(), file(t, "t.csv", "a,b,label\n1,,x\n2,3,\n4,5,NaN\n"), Options{}))
	if got := rewritten(t, set, "out.tsv", set.X); got != "a\tb\tlabel\n1\t\tx\n2\t3\t\n4\t5\tNaN\n" {
		t.Errorf("got %q", got)
	}
}
