package table

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// readAll prints all that text gives after a first row, with the bulk path or without it.
func readAll(t *testing.T, first, text string, delimiter byte, roles []Role, inBulk bool) string {
	t.Helper()
	table, err := Open(strings.NewReader(first), nil, &Encoding{}, Options{Delimiter: delimiter, Header: new(false)})
	if err != nil {
		t.Fatal(err)
	}
	rest := newSplitter(strings.NewReader(text), delimiter)
	rest.line = 1
	table.source = rest
	if !inBulk {
		table.source = struct{ source }{table.source}
	}
	c, err := table.Read(roles)
	if err != nil {
		return err.Error()
	}
	if c.Misfits != nil {
		return c.Misfits[0].Err.Error()
	}
	return fmt.Sprintf("%v %v %q %v %q %v %v",
		mat.DenseCopyOf(c.Features), mat.DenseCopyOf(c.Targets), c.Text, c.Lines, c.Notes, c.marks, c.amongNumbers)
}

func TestBulkReadsAnyLineAsTheSplitterDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	cells := []string{
		"1", "-2.5", "3e-02", "0.00012345678901234567", "+4", "1e3", "1,5", "", "", "NA", "#N/A", "nan", "inf", " 7", "7 ", "-", "x", "#y",
		`"x"`, `""`, `"a,b c"`, `"#z"`, `"8"`, `"a""b"`, `a"b`, `"a"b`, "\"a\nb\"", `"`, "\t", "\x1a",
	}
	for range 1000 {
		delimiter, roles := string(",;\t "[random.IntN(4)]), []Role{Text, Feature, Target}
		random.Shuffle(3, func(i, j int) { roles[i], roles[j] = roles[j], roles[i] })
		line := func(cells ...string) string { return strings.Join(cells, delimiter) + "\n" }
		pick := func() string { return cells[random.IntN(len(cells))] }
		usual := []string{"1", "0.5"}[random.IntN(2)] // whole numbers leave the decimal mark open
		first, text := line(usual, usual, usual), line(pick(), pick(), pick())+line("1", pick(), "3")
		if got, want := readAll(t, first, text, delimiter[0], roles, true), readAll(t, first, text, delimiter[0], roles, false); got != want {
			t.Fatalf("%q as %v:\n%s\nis not\n%s", first+text, roles, got, want)
		}
	}
}

func TestBulkKeepsTheOrderOfManyBatches(t *testing.T) {
	var text strings.Builder
	for i := range 70_000 {
		name := []string{`"row"`, "row"}[i%2]
		if i == 66_000 {
			name = "\"two\nlines\""
		}
		fmt.Fprintf(&text, "%s,%d.5,%.40s\n", name, i, "0.1"+strings.Repeat("7", i%64))
	}
	roles := []Role{Text, Feature, Target}
	if readAll(t, "a,0.5,1", text.String(), ',', roles, true) != readAll(t, "a,0.5,1", text.String(), ',', roles, false) {
		t.Error("the two paths differ")
	}
}
