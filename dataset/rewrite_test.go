package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// madeUp is a table that is written three times at once: as it is, as a rewrite must leave it, and after some changes.
type madeUp struct {
	random               *rand.Rand
	input, same, changed strings.Builder
	changes              map[[2]int]float64 // by row and column of X

	delimiter, lineEnd, decimal string
	options                     Options
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (m *madeUp) write(input, same, changed string) {
	m.input.WriteString(input)
	m.same.WriteString(same)
	m.changed.WriteString(changed)
}

func (m *madeUp) plain(text string) { m.write(text, text, text) }

// cell pads and quotes at random.
func (m *madeUp) cell(input, same, changed string) {
	needsQuotes := strings.ContainsAny(input+changed, m.delimiter+"\"\r\n") || (input == "" && m.delimiter == " ")
	quote, before, after := "", "", ""
	if needsQuotes || m.random.IntN(4) == 0 {
		quote = `"`
	}
	if input != "" && m.random.IntN(6) == 0 {
		before, after = "  ", " "
	}
	spelt := func(text string) string { return before + quote + strings.ReplaceAll(text, `"`, `""`) + quote + after }
	m.write(spelt(input), spelt(same), spelt(changed))
}

func (m *madeUp) number(row, column int) {
	text := pick(m.random, "0.50", "-12.25", "+3", "00500", "1e-3", "1.5E+02", "TRUE", "", "NA", "-nan", "1234567890123456789")
	if row == 0 {
		text = "0.125" // which settles the header and the decimal mark
	}
	changed := text
	if m.random.IntN(5) == 0 {
		m.changes[[2]int{row, column}] = -7.75
		changed = "-7.75"
	}
	text = strings.ReplaceAll(text, ".", m.decimal)
	m.cell(text, text, strings.ReplaceAll(changed, ".", m.decimal))
}

func (m *madeUp) text(foreign string) {
	text := pick(m.random, "plain", "two words", `say "hi"`, "a,b;c|d", "up"+m.lineEnd+"down", "'=kept", "-", "-5", "-80C", "+44 20", "", foreign)
	same := text
	if m.random.IntN(5) == 0 {
		text = pick(m.random, "=1+1", "-log(p)", "+A!B1", "-cmd|x", "@lab", "='a'")
		same = "'" + text
	}
	m.cell(text, same, same)
}

func makeUp(seed uint64) (m *madeUp, encode func(*strings.Builder) string) {
	random := rand.New(rand.NewPCG(seed, 0))
	m = &madeUp{random: random, changes: map[[2]int]float64{}}
	m.delimiter = pick(random, ",", ";", "\t", "|", " ")
	m.lineEnd = pick(random, "\n", "\r\n", "\r")
	m.decimal = pick(random, ".", ",")
	m.options = Options{Delimiter: m.delimiter, Drop: []string{"note"}}
	type code struct {
		encoding            encoding.Encoding
		name, mark, foreign string
	}
	c := pick(random,
		code{encoding.Nop, "", "", "e\u0301犬"}, code{encoding.Nop, "", "\ufeff", "é"}, code{charmap.Windows1252, "", "", "José"},
		code{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "", "\ufeff", "🐕é"},
		code{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "utf-16be", "", "犬"},
		code{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "utf-32be", "\ufeff", "🐕"},
		code{charmap.Windows1251, "windows-1251", "", "кот"}, code{japanese.ShiftJIS, "shift_jis", "", "表ソ"})
	m.options.Encoding = c.name
	m.plain(c.mark + pick(random, "", "Results"+m.lineEnd+m.lineEnd, `# a "remark`+m.lineEnd))
	m.plain(strings.Join([]string{"id", "a", "note", "b"}, m.delimiter))
	for row := range pick(random, 3, 8, 8, 260) {
		m.plain(m.lineEnd + pick(random, "", "", "", m.lineEnd, "# later"+m.lineEnd))
		m.plain(fmt.Sprintf("00%d%s", row, m.delimiter))
		m.number(row, 0)
		m.plain(m.delimiter)
		m.text(c.foreign)
		m.plain(m.delimiter)
		m.number(row, 1)
	}
	m.plain(pick(random, "", m.lineEnd, m.lineEnd+m.lineEnd, m.lineEnd+"\x1a"))
	return m, func(text *strings.Builder) string { return must(c.encoding.NewEncoder().String(text.String())) }
}

func rewritten(t *testing.T, set *Set, name string, x mat.Matrix) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := set.Rewrite(t.Context(), path, x); err != nil {
		return err.Error()
	}
	return string(must(os.ReadFile(path)))
}

func TestARewriteChangesOnlyWhatChanged(t *testing.T) {
	for seed := range uint64(300) {
		m, encode := makeUp(seed)
		input, path := encode(&m.input), "-"
		if seed%3 == 0 {
			input = gzipped(input)
		}
		m.options.Stdin = strings.NewReader(input)
		if seed%2 == 0 {
			path = file(t, "in.csv", input)
		}
		set, err := Read(t.Context(), path, m.options)
		if err != nil {
			t.Fatalf("seed %d: %v, in\n%.400q", seed, err, &m.input)
		}
		if got := rewritten(t, set, "out.csv", set.X); got != encode(&m.same) {
			t.Fatalf("seed %d: got\n%.600q\nwant\n%.600q", seed, got, encode(&m.same))
		}
		x := host.Clone(set.X)
		for at, value := range m.changes {
			x.Set(at[0], at[1], value)
		}
		if got := rewritten(t, set, "out.csv", x); got != encode(&m.changed) {
			t.Fatalf("seed %d: got\n%.600q\nwant\n%.600q", seed, got, encode(&m.changed))
		}
	}
}

func TestANewCodeHasItsColumnsLeadingZeros(t *testing.T) {
	set := must(Read(t.Context(), file(t, "t.csv", "a,zip,b\n1.5,07030,10\n2.5,94110,20\n3.5,,\n"), Options{}))
	got := rewritten(t, set, "out.csv", mat.NewDense(3, 3, []float64{1.5, 7030, 10, 2.5, 94110, 20, 3.5, 2134, 5}))
	if !strings.HasSuffix(got, "\n3.5,02134,5\n") {
		t.Errorf("got %q", got)
	}
}

func TestEveryFormatIsRewrittenToTheByte(t *testing.T) {
	contents := map[string]string{
		"t.xlsx":    workbook(func(*excelize.File) {}, []any{"a", "b"}, []any{1, "=x"}, []any{2, nil}),
		"t.parquet": string(must(os.ReadFile("testdata/frame.parquet"))),
		"t.arff":    arffHeader + "1.50 , 'it\\'s', no % why\n{0 2}\n",
		"t.data":    "1  2.0\n3  4.0\n",
		"t.txt":     "a;b\n1,5;\xff\xfe\x81 x\n",
		"total.csv": "k,x,z\na,1.5,20\nb,2.5,10\nc,3.5,40\nSum,7.50,70\n",
	}
	for name, content := range contents {
		// The second byte of the Shift JIS is one that does not come back from decoding.
		set := must(Read(t.Context(), file(t, name, content), Options{Encoding: "shift_jis"}))
		if got := rewritten(t, set, name, set.X); got != content {
			t.Errorf("%s became %.200q", name, got)
		}
	}
}

const arffHeader = "% A remark\n@RELATION r\n@attribute 'a b' real\n@attribute s string\n@attribute play {yes, no}\n@data\n"

func TestChangesInOtherFormats(t *testing.T) {
	const numbers = "@relation r\n@attribute a numeric\n@attribute b numeric\n@attribute c numeric\n@data\n"
	for _, c := range []struct{ from, content, to, want string }{
		{"t.arff", numbers + "1.0, ? ,3 % c\n", "t.arff", numbers + "1.0, 9.5 ,8 % c\n"},
		{"t.arff", numbers + "{1 2}\n", "t.arff", numbers + "{1 9.5,2 8}\n"},
		{"t.arff", numbers + "{2 3}\n", "t.arff", numbers + "{1 9.5,2 8}\n"},
		{"t.arff", numbers + "{}\n", "t.arff", numbers + "{1 9.5,2 8}\n"},
		{"t.arff", numbers + "1.0,?,3\n", "t.csv", "a,b,c\n1.0,9.5,8\n"},
		{"t.tsv", "Title\nid\ta\tb\tc\td\te\n007\t00500\t\t3\tTRUE\t=x\n", "t.csv", "id,a,b,c,d,e\n007,00500,9.5,8,TRUE,'=x\n"},
		{"t.tsv", "a\tb\tc\n1,50\t2\t3\n", "t.csv", "a,b,c\n1.5,9.5,8\n"},
		{"t.csv", "a;b;c\n1,50;2;3\n", "t.tsv", "a\tb\tc\n1,50\t9,5\t8\n"},
		{"t.csv", "a,b,c\n1,,True\n2,False,False\n", "t.csv", "a,b,c\n1,True,True\n2,False,False\n"},
		{"t.csv", "a,b,c\n\"1,50\",2,3\n", "t.csv", "a,b,c\n\"1,50\",\"9,5\",8\n"},
	} {
		set := must(Read(t.Context(), file(t, c.from, c.content), Options{}))
		x := host.Clone(set.X)
		x.Set(0, 1, 9.5)
		x.Set(0, 2, 8)
		if got := rewritten(t, set, c.to, x); got != c.want {
			t.Errorf("%q as %s: %q", c.content, c.to, got)
		}
	}
	set := must(Read(t.Context(), "testdata/frame.parquet", Options{}))
	x := host.Clone(set.X)
	x.Set(1, 2, math.NaN())
	x.Set(2, 0, 0.1)
	again := must(Read(t.Context(), file(t, "t.parquet", rewritten(t, set, "t.parquet", x)), Options{}))
	if digest(again, nil) != digest(&Set{X: x, Labels: set.Labels}, nil) || fmt.Sprint(again.RowNames) != "[r1 r2 r3]" {
		t.Errorf("the Parquet became %s", digest(again, nil))
	}
}

func TestACellThatLeavesAMergedAreaLeavesTheOthersTheirValue(t *testing.T) {
	content := workbook(func(b *excelize.File) { check(b.MergeCell("Sheet1", "A2", "A4")) },
		[]any{"a", "b"}, []any{5, 1}, []any{nil, 2}, []any{nil, 4})
	set := must(Read(t.Context(), file(t, "t.xlsx", content), Options{}))
	x := host.Clone(set.X)
	x.Set(1, 0, 6)
	if got := digest(Read(t.Context(), file(t, "t.xlsx", rewritten(t, set, "t.xlsx", x)), Options{})); got != "3 [5 1 6 2 5 4] []" {
		t.Error(got)
	}
}

func TestALargeTextIsReadAgainFromItsFile(t *testing.T) {
	content := "a,b\n1.0,2\n" + strings.Repeat("# "+strings.Repeat("x", 1<<20)+"\n", keptBytes>>20) + "3,4\n"
	path := file(t, "t.csv", content)
	set := must(Read(t.Context(), path, Options{}))
	if rewritten(t, set, "t.csv", set.X) != content {
		t.Error("it changed")
	}
	check(os.WriteFile(path, []byte("a,b\n5,6\n7,8\n"), 0o600))
	if got := rewritten(t, set, "t.csv", set.X); !strings.Contains(got, "has changed since it was read") {
		t.Errorf("got %.100s", got)
	}
	path = file(t, "t.csv", "a,b\n1.0,2\n")
	set = must(Read(t.Context(), path, Options{}))
	check(os.Remove(path))
	if got := rewritten(t, set, "t.csv", set.X); got != "a,b\n1.0,2\n" {
		t.Errorf("a small one gave %s", got)
	}
}
