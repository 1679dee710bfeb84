package dataset

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(err error) { must(0, err) }

func file(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(os.WriteFile(path, []byte(content), 0o600))
	return path
}

// digest is a set's numbers and labels, or the error.
func digest(set *Set, err error) string {
	if err != nil {
		return err.Error()
	}
	n, _ := set.X.Dims()
	text := fmt.Sprint(n, host.Clone(set.X).RawMatrix().Data, set.Labels)
	if set.Targets != nil {
		text += fmt.Sprint(" targets", host.Clone(set.Targets).RawMatrix().Data)
	}
	return text
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write([]byte(text)))
	check(w.Close())
	return packed.String()
}

func workbook(edit func(*excelize.File), rows ...[]any) string {
	book := excelize.NewFile()
	for i, row := range rows {
		check(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	edit(book)
	return must(book.WriteToBuffer()).String()
}

const plainTable = "a,b,label\n1234.5,-2,café\n0.25,,thé\n3,4e-2,café\n"

func TestTheSameTableInEveryForm(t *testing.T) {
	replaced := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plainTable) }
	for name, content := range map[string]string{
		"plain":            plainTable,
		"byte-order mark":  "\ufeff" + plainTable,
		"UTF-16":           must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replaced(",", "\t"))),
		"code page":        must(charmap.Windows1252.NewEncoder().String(plainTable)),
		"decomposed":       replaced("é", "e\u0301"),
		"CRLF":             replaced("\n", "\r\n"),
		"CR":               replaced("\n", "\r"),
		"no last line end": strings.TrimSpace(plainTable),
		"gzip":             gzipped(plainTable),
		"German":           replaced(",", ";", "1234.5", "1.234,5", ".", ","),
		"French":           replaced(",", ";", "1234.5", "1\u202f234,5", ".", ","),
		"declared":         "sep=|\n" + replaced(",", "|"),
		"thousands":        replaced("1234.5", `"1,234.5"`),
		"quoted commas":    replaced("1234.5", `"1234,5"`, "0.25", `"0,25"`),
		"quotes":           replaced("café", `"café"`, "a,b", "\"a, \"\"first\"\"\nline\",b"),
		"padded":           replaced(",", " , "),
		"spaces":           replaced(",,", "  NA\t", ",", "   "),
		"question mark":    replaced(",,", ",?,"),
		"upper case":       replaced("label", "LABEL", ",,", ",NaN,"),
		"titles":           "Results of May\nby Lab 2, room 7\n\n" + plainTable,
		"padded title":     "Results,,\n,,\n" + plainTable + ",,\n",
		"comments":         "# made today\n" + replaced("0.25", "# a remark, with, commas\n\n0.25"),
		"commented header": "# " + plainTable,
		"trailing commas":  replaced("\n", ",\n"),
		"pandas":           ",a,b,label\n0,1234.5,-2,café\n1,0.25,,thé\n2,3,4e-2,café\n",
		"R":                "\"a\" \"b\" \"label\"\n\"r1\" 1234.5 -2 \"café\"\n\"r2\" 0.25 NA \"thé\"\n\"r3\" 3 0.04 \"café\"\n",
		"saved twice":      ",Unnamed: 0,a,b,label\n0,0,1234.5,-2,café\n1,1,0.25,,thé\n2,2,3,4e-2,café\n",
		"names with #":     ",a,b,label\n0,1234.5,-2,café\n1,0.25,,thé\n#2,3,4e-2,café\n",
		"with a margin": workbook(func(b *excelize.File) {
			check(b.SetCellStyle("Sheet1", "C2", "C2", must(b.NewStyle(&excelize.Style{CustomNumFmt: new(`"CHF" #,##0.00`)}))))
			check(b.SetCellStyle("Sheet1", "C3", "C3", must(b.NewStyle(&excelize.Style{CustomNumFmt: new(`# ?/?`)}))))
		}, []any{nil, nil, "a", "b", "label"}, []any{nil, 0, 1234.5, -2, "café"}, []any{nil, 1, 0.25, nil, "thé"}, []any{nil, 2, 3, 0.04, "café"}),
		"label first": "Class,a,b\ncafé,1234.5,−2\nthé,.25,\ncafé,+3.,4D-2\n",
		"workbook": workbook(func(b *excelize.File) {
			check(b.SetCellStyle("Sheet1", "A3", "B5", must(b.NewStyle(&excelize.Style{NumFmt: 9})))) // shown as a rounded percentage
		}, []any{"A title"}, []any{"a", "b", "label"}, []any{1234.5, -2, "café"}, []any{0.25, nil, "thé"}, []any{3, 0.04, "café"}),
	} {
		const want = "3 [1234.5 -2 0.25 NaN 3 0.04] [café thé café]"
		if got := digest(Read(t.Context(), file(t, "TABLE.Csv", content), Options{})); got != want {
			t.Errorf("%s: %s", name, got)
		}
		if got := digest(Read(t.Context(), "-", Options{Stdin: strings.NewReader(content)})); got != want {
			t.Errorf("%s, piped: %s", name, got)
		}
	}
}

func TestTablesAreReadOrExplained(t *testing.T) {
	russian := must(charmap.Windows1251.NewEncoder().String("a,label\n1,кот\n2,пёс\n"))
	dated := workbook(func(b *excelize.File) {
		check(b.SetCellStyle("Sheet1", "A2", "A3", must(b.NewStyle(&excelize.Style{NumFmt: 14}))))
	}, []any{"day", "b"}, []any{45000, 1}, []any{45001, 2})
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"1,2.5,x\n3,4,y\n", Options{Labels: "last"}, "2 [1 2.5 3 4] [x y]"},
		{"1,2.5,3\n3,4,y\n5,6,7\n", Options{}, "line 2, column 3: \"y\" is not a number; mend the cell"},
		{"day,b\n2024-01-02,1\n", Options{Keep: []string{"day"}}, `line 2, column 1 ("day"): "2024-01-02" is not a number`},
		{"day,b\n2024-01-02,1\n", Options{Drop: []string{"DAY"}}, "1 [1] []"},
		{dated, Options{}, "2 [1 2] []"},
		{"a,b,c\n1,2,3\n4,5\n6,7,8\n", Options{}, "line 3 has 2 cells, but the table has 3 columns"},
		{"1,2\n3,4,5\n6,7,8\n", Options{}, "line 1 has 2 cells"},
		{"a,b\n1,\"2\n3,4\n", Options{}, "line 2: a quote is never closed"},
		{"a,b\n1,2\n3,1e999\n", Options{}, "line 3, column 2"},
		{"a;b\n1.234;5\n", Options{}, "‹Decimal"},
		{"a;b\n1.234;5\n", Options{Decimal: "comma"}, "1 [1234 5] []"},
		{"a\tb\n1,234\t5\n", Options{}, "‹Decimal"},
		{"a;b\n1.5;2,5\n", Options{}, "line 2, column 2"},
		{"a\tb\n" + strings.Repeat("1.234\t5\n", 300) + "0,5\t1\n", Options{}, "‹Decimal"},
		{"size\n1,5\n2,25\n", Options{}, "‹Decimal: comma›"},
		{"size\n1,5\n2,25\n", Options{Decimal: "comma"}, "2 [1.5 2.25] []"},
		{"9,oops,3,7\n4,5,6,7\n", Options{}, "‹Header"},
		{"850,852,854,fat\n1,2,3,0.5\n", Options{Targets: "fat"}, "1 [1 2 3] [] targets[0.5]"},
		{"400,410,420,430\n" + strings.Repeat("1,-2,3,0.5\n", 4), Options{}, "‹Header"},
		{"a,b\n1,2\n", Options{Resize: "2x2"}, "‹Resize› is for"},
		{"0,1,2\n0.5,2,3\n", Options{}, "1 [0.5 2 3] []"},
		{"0,1,2,3\n5,2,3,1\n", Options{}, "‹Header"},
		{"0,1,2,3\n5,2,3,1\n", Options{Header: "no"}, "2 [0 1 2 3 5 2 3 1] []"},
		{",1,2\n0,5,6\n1,7,8\n", Options{}, "2 [5 6 7 8] []"},
		{"1,2,3\n" + strings.Repeat("5.5,2,3\n", 12), Options{}, "‹Header"},
		{"1,2,3\n4,5.5,6\n", Options{}, "2 [1 2 3 4 5.5 6] []"},
		{"a,b\n1,2\n#DIV/0!,3\n", Options{}, `line 3, column 1 ("a"): "#DIV/0!" is not a number`},
		{"a,b\n1,2\n#4,3\n", Options{}, "1 [1 2] []"},
		{"# b a\n1 2\n", Options{Header: "yes", Drop: []string{"1"}}, "1 [2] []"},
		{"# b a c\n1 2 3\n", Options{Expect: Expect{Features: []string{"a", "b"}}}, "1 [1 2] []"},
		{"5,1\n4,25\n", Options{Decimal: "comma"}, "2 [5.1 4.25] []"},
		{"a,,b\n" + strings.Repeat("1,,2\n", 300) + "1,5,2\n", Options{}, "line 302 has a value in column 2"},
		{workbook(func(*excelize.File) {}, []any{nil, 1, 5}, []any{nil, 3, 4}), Options{}, "2 [1 5 3 4] []"},
		{"1 1:5\n2 2:6\n", Options{FirstIndex: new(0)}, "2 [0 5 0 0 0 6] [1 2]"},
		{"1 1:5\n2 0:6\n", Options{FirstIndex: new(1)}, "line 2: it has an index 0"},
		{"x,y,z\n1,2,3\n", Options{}, "1 [1 2 3] []"},
		{"a,y\n1,0.5\n2,1.5\n", Options{}, "2 [1 2] [] targets[0.5 1.5]"},
		{"a,y\n1,1.0\n2,\n3,+2\n4,007\n", Options{}, "4 [1 2 3 4] [1  2 007]"},
		{"p,a,q\n1,2,3\n", Options{Targets: "q,p"}, "1 [2] [] targets[3 1]"},
		{"label,a\n#1,5\n#2,6\n# remark\nb,7\n", Options{}, "3 [5 6 7] [#1 #2 b]"},
		{"a,class,label\n1,2,3\n", Options{}, "choose with ‹Labels›"},
		{"a,b\n1,2\n", Options{Labels: "c"}, "the columns are a, b"},
		{"a,b,note\n1,2,hi\n", Options{Expect: Expect{Features: []string{"b", "a"}}}, "1 [1 2] []"},
		{",s1,s2\ng1,1,2\ng2,3,4\n", Options{Transpose: true}, "2 [1 3 2 4] []"},
		{russian, Options{}, "‹Encoding"},
		{russian, Options{Encoding: "windows-1251"}, "2 [1 2] [кот пёс]"},
		{"", Options{}, "empty"},
		{"a,b\n", Options{}, "0 samples"},
		{gzipped(plainTable)[:40], Options{}, "cut short"},
		{"+1 1:0.5 3:2\n-1\n1 2:1 # hi\n", Options{Expect: Expect{Width: 4}}, "3 [0.5 0 2 0 0 0 0 0 0 1 0 0] [1 -1 1]"},
		{"1 0:5 1:6\n2 1:7\n", Options{}, "2 [5 6 0 7] [1 2]"},
		{"1 1:5\n2 2:x\n", Options{}, "line 2"},
		{"1 1:5 1:6\n", Options{}, "comes twice"},
	} {
		if got := digest(Read(t.Context(), file(t, "t.csv", c.content), c.options)); !strings.Contains(got, c.want) {
			t.Errorf("%.60q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func TestLabelsFromAFileOfTheirOwn(t *testing.T) {
	data := file(t, "x.txt", "1 2 3\n4 5 6\n")
	for content, want := range map[string]string{
		"a\nb\n": "[a b]", "kind\na\nb\n": "[a b]", "label\n1\n2\n": "[1 2]", "7,8\n": "[7 8]", ",kind\n0,a\n1,b\n": "[a b]",
		"red wine\nwhite wine\n": "[red wine white wine]", "1\n2\n3\n": "add ‹Transpose›", "1\n2\n3\n4\n": "does not fit the 2 samples",
		"0\na\nb\n": "[a b]", ",0\n0,5\n1,7\n": "[5 7]", "class 1\nclass 2\n": "[class 1 class 2]", "label\n\"\"\nb\n": "[ b]", "label\na\n\n": "[a ]", "a,\nb,\n": "[a b]",
	} {
		if got := digest(Read(t.Context(), data, Options{Labels: file(t, "y.txt", content)})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", content, got)
		}
	}
}

func TestLabelsAreMatchedByName(t *testing.T) {
	data := file(t, "x.csv", ",a\np,1\nq,2\n")
	for content, want := range map[string]string{
		",kind\nq,B\np,A\n": "[A B]", "id,label\nr,C\nq,B\np,A\n": "[A B]", ",kind\n0,A\n1,B\n": "[A B]",
		",kind\np,A\nr,B\n": `no single row named "q"`, ",kind\np,A\np,C\nq,B\n": `no single row named "p"`,
	} {
		if got := digest(Read(t.Context(), data, Options{Labels: file(t, "y.csv", content)})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s", content, got)
		}
	}
	for name, want := range map[string]string{file(t, "y.csv", "0\n5\n0\n") + ":0": "[5 0]", file(t, "y.csv", "0\n5\n0\n"): "y.csv:0", file(t, "y.csv", "u,v\nA,C\nB,D\n") + ":v": "[C D]"} {
		if got := digest(Read(t.Context(), data, Options{Labels: name})); !strings.Contains(got, want) {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestAnswersAreNotMatchedByChance(t *testing.T) {
	counted, german := file(t, "x.csv", ",a\n0,1\n1,2\n"), file(t, "x.csv", "a;b\n1,5;2\n2,5;3\n")
	pictures := filepath.Dir(file(t, "1.pgm", "P2 1 1 9 1"))
	check(os.WriteFile(filepath.Join(pictures, "2.pgm"), []byte("P2 1 1 9 2"), 0o600))
	answers := func(content string) string { return file(t, "y.csv", content) }
	for _, c := range []struct {
		data    string
		options Options
		want    string
	}{
		{counted, Options{Targets: answers("rank,score\n1,5\n0,6\n")}, "targets[1 5 0 6]"},
		{counted, Options{Labels: answers(",y\n1,B\n9,Z\n")}, `no single row named "0"`},
		{counted, Options{Labels: answers("s1,A\ns2,B\n") + ":2"}, "[A B]"},
		{counted, Options{Labels: answers("# mine\nA\n")}, "does not fit"},
		{german, Options{Targets: answers("1.234\n2.500\n")}, "targets[1.234 2.5]"},
		{german, Options{Targets: answers(workbook(func(*excelize.File) {}, []any{1.234}, []any{"2,5"})), Decimal: "comma"}, "targets[1.234 2.5]"},
		{pictures, Options{Targets: answers("age,weight\n2,5\n1,6\n")}, "targets[2 5 1 6]"},
		{pictures, Options{Labels: answers("label,file\nB,in/2.pgm\nA,in/1.pgm\n")}, "[A B]"},
		{pictures, Options{Labels: answers("id,label\n2,B\n1,A\n")}, "[A B]"},
		{pictures, Options{Labels: answers("class_id,image\n8,2.pgm\n7,1.pgm\n")}, "[7 8]"},
		{pictures, Options{Labels: answers("id,category_id\n2,8\n1,7\n")}, "[7 8]"},
		{pictures, Options{Labels: answers("1.pgm 0\n3.pgm 1\n")}, `no single row named "2.pgm"`},
	} {
		if got := digest(Read(t.Context(), c.data, c.options)); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestWhatIsSkippedOrAssumedIsNoted(t *testing.T) {
	for content, want := range map[string]string{
		"a,b\n1,2\n#4,3\n": "1 lines that start with #", "5,1\n4,25\n": "‹Decimal: comma›", "# b a\n1 2\n": "‹Header: yes›",
		"1,2,3\n" + strings.Repeat("5,2,3\n", 12): "‹Header: yes›", "1 1:5\n": "‹FirstIndex: 0›", "1 0:5\n": "count from 0",
		"a,label\n1,Cat\n2,cat.\n": `"Cat" and "cat." count as different`, ",a\n5.5,1\n5.5,2\n": "‹Keep: 1›",
	} {
		if got := must(Read(t.Context(), file(t, "t.csv", content), Options{Expect: Expect{Width: 2}})).Notes; !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("%q: got %q", content, got)
		}
	}
}

func TestATableIsRewrittenAsItCame(t *testing.T) {
	for _, content := range []string{"\ufeffa;é\n1,5;2\n", "# of rooms,b\n1,2\n", ",,a,b\n-,x,1,2\n"} {
		set, path := must(Read(t.Context(), file(t, "t.csv", content), Options{})), filepath.Join(t.TempDir(), "t.csv")
		if check(set.Rewrite(t.Context(), path, set.X)); string(must(os.ReadFile(path))) != content {
			t.Errorf("%q became %q", content, must(os.ReadFile(path)))
		}
	}
}

// Beyond its first rows, a table is read in bulk.
func TestOddLinesFarDownATable(t *testing.T) {
	start := "label,a,t\n" + strings.Repeat("x,0.5,1\n", 9000)
	for line, want := range map[string]string{
		"y,-2.5e+00,3\n": "-2.5 3 y", "\n# no,1\n,,\ny, 7 ,NA\r\n": "7 NaN y", "\"y\nz\",1e3,2,\n": "1000 2 y\nz", "#1,9007199254740993,2": "9.007199254740992e+15 2 #1",
		"y,1\n": "line 9002 has 2 cells", "y,1,2,3\n": "line 9002 has 4 cells", "\"a\",1,2\n\ny,1.5.2,3\n": "line 9004, column 2", "y,0x10,1\n": "not a number",
	} {
		set, err := Read(t.Context(), file(t, "t.csv", start+line), Options{Labels: "label", Targets: "t"})
		got := fmt.Sprint(err)
		if err == nil && len(set.Labels) == 9001 {
			got = fmt.Sprint(set.X.At(9000, 0), set.Targets.At(9000, 0), " ", set.Labels[9000])
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: %s", line, got)
		}
	}
}

func TestNumbersAreRoundedAsStrconvDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	lines, want := []string{"0.5,0.5\n"}, []float64{0.5, 0.5}
	for range 20000 {
		cell := strconv.FormatFloat(random.NormFloat64()*math.Ldexp(1, random.IntN(100)-40), "feg"[random.IntN(3)], random.IntN(21), 64)
		value := must(strconv.ParseFloat(cell, 64))
		lines = append(lines, cell+","+cell+"\n") // within a line, and at its end
		want = append(want, value, value)
	}
	text := strings.Join(lines, "")
	if !mat.Equal(must(Read(t.Context(), file(t, "n.csv", text), Options{})).X, mat.NewDense(len(want)/2, 2, want)) {
		t.Error("a number differs")
	}
}
