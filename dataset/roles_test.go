package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// tableOf returns n rows with one column under test, beside one of measurements. Without a name it has no header.
func tableOf(name string, n int, cell func(row int) any) string {
	var text strings.Builder
	if name != "" {
		text.WriteString(name + ",x\n")
	}
	for row := range n {
		fmt.Fprintf(&text, "%v,%d.5\n", cell(row), row*row%7-3)
	}
	return text.String()
}

func cycle(cells ...any) func(int) any { return func(row int) any { return cells[row%len(cells)] } }

// after gives one kind of cell in the rows that show the layout, and another below them.
func after(early, late func(int) any) func(int) any {
	return func(row int) any {
		if row < 300 {
			return early(row)
		}
		return late(row)
	}
}

func TestEachColumnGetsItsRole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	order := random.Perm(3000)
	count := func(row int) any { return row + 1 }
	patient := func(row int) any { return 1000003 + 7919*(row-row%20/19) } // every twentieth comes twice
	named := func(row int) any { return fmt.Sprint("name ", row) }
	for name, c := range map[string]struct {
		content string
		options Options
		want    string // the first column's role, or part of the error
	}{
		"id":                     {tableOf("id", 3, cycle(5, 9, 2)), Options{}, "key"},
		"Sample_ID":              {tableOf("Sample_ID", 3, named), Options{}, "key"},
		"PassengerId":            {tableOf("PassengerId", 3, count), Options{}, "key"},
		"acid":                   {tableOf("acid", 3, count), Options{}, "number"},
		"LIPID":                  {tableOf("LIPID", 3, count), Options{}, "number"},
		"a drain current":        {tableOf("Id", 3, cycle(0.5, 0.25)), Options{}, "number"},
		"a kept key":             {tableOf("id", 30, count), Options{Keep: []string{"id"}}, "number"},
		"a count":                {tableOf("", 30, count), Options{}, "key"},
		"a kept count":           {tableOf("", 30, count), Options{Keep: []string{"1"}}, "number"},
		"a dose":                 {tableOf("dose", 30, count), Options{}, "number"},
		"atomic numbers":         {tableOf("atomic number", 30, count), Options{}, "number"},
		"populations":            {tableOf("population", 100, patient), Options{}, "number"},
		"serial numbers":         {tableOf("S.No.", 30, count), Options{}, "key"},
		"sample codes":           {tableOf("Sample code number", 100, patient), Options{}, "key"},
		"an index that measures": {tableOf("index", 30, cycle(3, 5, 4)), Options{}, "number"},
		"no values":              {tableOf("a", 5, cycle("", "NA")), Options{DropEmpty: true}, "dropped"},
		"a key that a model had": {tableOf("dose", 30, count), Options{Expect: Expect{Width: 1, Features: []string{"x"}, Roles: []string{"key", "number"}}}, "key"},
		"a handful":              {tableOf("", 12, count), Options{}, "number"},
		"a shuffled part":        {tableOf("no", 2000, func(row int) any { return order[row] }), Options{}, "key"},
		"a count that returns":   {tableOf("step", 600, func(row int) any { return row % 400 }), Options{}, "number"},
		"an axis":                {tableOf("nm", 50, func(row int) any { return 400 + 2*row }), Options{}, "number"},
		"ages":                   {tableOf("age", 40, func(int) any { return 20 + random.IntN(50) }), Options{}, "number"},
		"patients":               {tableOf("", 100, patient), Options{}, "key"},
		"prices":                 {tableOf("price", 100, func(row int) any { return 100000 + 700*row*row }), Options{}, "number"},
		"large counts":           {strings.ReplaceAll(tableOf("", 50, func(row int) any { return fmt.Sprint(patient(row), ",", patient(row+5), ",", patient(row+9)) }), ".5", ""), Options{}, "number"},
		"the only feature":       {tableOf("t", 30, count), Options{Targets: "x"}, "number"},

		"words":              {tableOf("sex", 4, cycle("m", "f")), Options{}, "category"},
		"many makers":        {tableOf("maker", 300, func(row int) any { return named(row % 50) }), Options{}, "category"},
		"codes":              {tableOf("doors", 40, cycle(2, 3, 4, "5more")), Options{}, "category"},
		"late codes":         {tableOf("doors", 400, after(cycle(2, 3), cycle("5more"))), Options{}, "category"},
		"late words":         {tableOf("deck", 400, after(cycle(""), cycle("A", "B"))), Options{}, "category"},
		"remarks":            {tableOf("note", 40, cycle("", "late", "", "", "lost")), Options{Remarks: true}, "text"},
		"remarks from R":     {tableOf("note", 40, cycle("NA", `"late"`, "NA", "NA", `"lost"`)), Options{Remarks: true}, "text"},
		"remarks by wish":    {tableOf("note", 40, cycle("", "late", "", "", "lost")), Options{Remarks: true, Categories: []string{"note"}}, "category"},
		"mostly Namibia":     {tableOf("land", 40, cycle("NA", "ZA", "NA", "NA", "BW")), Options{Remarks: true}, "category"},
		"numbers by wish":    {tableOf("zip", 4, cycle(500, 501)), Options{Categories: []string{"zip"}}, "category"},
		"kept text":          {tableOf("name", 30, named), Options{Keep: []string{"name"}}, "category"},
		"names":              {tableOf("name", 30, named), Options{}, "text"},
		"few dates":          {tableOf("day", 30, cycle("2024-01-02", "2024-01-03")), Options{}, "text"},
		"tickets":            {tableOf("ticket", 40, func(row int) any { return cycle(row*row, row*row, named(row))(row) }), Options{}, "text"},
		"a slip":             {tableOf("a", 40, cycle(1, 2, 3)) + "l,0.5\n", Options{}, `line 42, column 1 ("a"): "l" is not a number`},
		"a late slip":        {tableOf("a", 400, cycle(1, 2, 3)) + "l,0.5\n", Options{}, "line 402"},
		"below a limit":      {tableOf("a", 40, cycle(1.5, "n.d.", "n.d.", 2.5)), Options{}, `"n.d." is not a number`},
		"amounts":            {tableOf("a", 40, cycle("$5", "$7")), Options{}, `"$5" is not a number`},
		"a header once more": {strings.Repeat(tableOf("a", 60, cycle(0, 1)), 3), Options{}, "line 62"},
		"nothing to learn":   {"name\nAda\nBo\n", Options{}, "no numbers or categories"},

		"a model's key":       {tableOf("id", 30, count), Options{Expect: Expect{Width: 2, Features: []string{"ID", "x"}}}, "number"},
		"and with no names":   {tableOf("", 30, count), Options{Expect: Expect{Width: 2}}, "number"},
		"a key in a few rows": {tableOf("", 2, count), Options{Expect: Expect{Width: 1, Roles: []string{"key", "number", "answer"}}}, "key"},
		"no key after all":    {tableOf("", 2, cycle(0.5)), Options{Expect: Expect{Width: 1, Roles: []string{"key", "number"}}}, "number"},
		"one row of words":    {"red,round\n", Options{Expect: Expect{Roles: []string{"category", "category"}}}, "category"},
		"a column too many":   {"a,red\nb,red\n", Options{Expect: Expect{Roles: []string{"answer", "category"}}}, "give the same ‹Labels›"},
		"a model's category":  {tableOf("doors", 1, count), Options{Expect: Expect{Width: 1, Features: []string{"x"}, Categories: []string{"doors"}}}, "category"},
		"and by its place":    {tableOf("", 2, cycle(4)), Options{Expect: Expect{Width: 1, Roles: []string{"category", "number"}}}, "category"},
	} {
		set, err := Read(t.Context(), file(t, "t.csv", c.content), c.options)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) || !strings.Contains(c.want, " ") {
				t.Errorf("%s: %v", name, err)
			}
			continue
		}
		notes := strings.Join(set.Notes, "\n")
		saysSo := map[string]string{"key": "as a key", "text": "carried along"}[c.want]
		if set.Roles[0] != c.want || !strings.Contains(notes, saysSo) || (c.want == "key") != (set.RowNames != nil) {
			t.Errorf("%s: %v, want %s; %s", name, set.Roles, c.want, notes)
		}
		if n, d := set.X.Dims(); c.want == "number" && (d == 0 || math.IsNaN(set.X.At(n-1, 0))) {
			t.Errorf("%s: its numbers were lost", name)
		}
	}
}

func TestCategoriesAreSpeltAsLabelsAre(t *testing.T) {
	content := "c,label\n2.0,a\n2,b\nNA,a\n#REF!,b\n'=x,a\n e\u0301 ,b\n"
	set := must(Read(t.Context(), file(t, "t.csv", content), Options{Categories: []string{"c"}}))
	if got := fmt.Sprintf("%q %q", set.CategoryNames, set.Categories); got != `["c"] [["2" "2" "NA" "" "=x" "é"]]` {
		t.Error(got)
	}
}

func TestOnlyARowOfTotalsIsLeftOut(t *testing.T) {
	const body = "a,1.5,20\nb,2.5,10\nc,3.5,40\n"
	long := "year,x\n" + strings.Repeat("1990,1.5\n1991,2.5\n", 6000)
	for content, want := range map[string]string{
		"k,x,z\n" + body + "Summe,7.5,70\n":                               "3 samples, without line 5",
		"k,x,z\n" + body + ",7.5,70\n":                                    "3 samples, without line 5",
		"k,x,z\n合計,7.5,70\n" + body:                                       "3 samples, without line 2",
		"k,x,z\n" + body + "all,7.51,70.1\n":                              "3 samples, without line 5", // of terms that were rounded
		"yr,x,z\n2001,1.5,20\n2002,2.5,10\n2003,3.5,40\nИтого,7.5,70\n":   "3 samples, without line 5",
		long + "Total,24000\n":                                            "12000 samples, without line 12002",
		"k,x,z\n" + body + "d,7.5,30\n":                                   "4 samples",
		"k,x,z\n" + body + "Sum,7.5,70\nMean,2.5,23.3\nBy us,,\n":         "3 samples, without line 5",
		"k,x,z\n" + body + "A,7.5,70\n" + body + "B,7.5,70\nAll,15,140\n": "9 samples, in doubt",
		"label,x,z\n" + body + "a,7.5,70\n":                               "4 samples, in doubt",
		"x,z\n1,2\n2,1\n1,1\n4,4\n":                                       "4 samples, in doubt",
		"x,z\n1,0.5\n1,0.5\n2,1\n4,2\n8,4\n16,8\n32,16\n64,32\n":          "8 samples",
		"x,z\n1,2\n2,4\n3,6\n":                                            "3 samples",
		"x,z\n1,-1\n-1,1\n2,2\n-2,-2\n0,0\n":                              "5 samples",
		"x,z\n1,1\n0,0\n0,0\n1,1\n":                                       "4 samples",
	} {
		set, err := Read(t.Context(), file(t, "t.csv", content), Options{})
		got := fmt.Sprint(err)
		if err == nil {
			n, _ := set.X.Dims()
			got = fmt.Sprint(n, " samples")
			if _, rest, isNoted := strings.Cut(strings.Join(set.Notes, ""), "left out "); isNoted {
				got += ", without " + strings.Split(rest, ",")[0]
			} else if strings.Contains(strings.Join(set.Notes, ""), "total") {
				got += ", in doubt"
			}
		}
		if got != want {
			t.Errorf("%.60q: %s, want %s", content, got, want)
		}
	}
}

func TestAnswersAreJoinedOnTheKey(t *testing.T) {
	const data = "id,x\n7,0.5\n3,1.5\n5,2.5\n"
	for _, c := range []struct {
		data, answers string
		options       Options
		want          string
	}{
		{data, "id,kind\n3,B\n5,C\n7,A\n9,Z\n", Options{}, "[A B C]"},
		{data, "kind,ID\nB,3.0\nC,5.0\nA,7.0\n", Options{}, "[A B C]"},
		{data, "Sample_ID,kind\n3,B\n5,C\n7,A\n", Options{}, "[A B C]"},
		{data, "3,B\n5,C\n7,A\n", Options{}, "[A B C]"},
		{data, ",id,kind\n0,3,B\n1,5,C\n2,7,A\n", Options{}, "[A B C]"},
		{data, "id,kind\n3,B\n5,C\n7,A\n", Options{Drop: []string{"id"}}, "[A B C]"},
		{data, "id,kind\n3,B\n5,C\n7,A\n", Options{Keep: []string{"id"}}, "[A B C]"},
		{data, "id,kind\n1,A\n2,B\n3,C\n", Options{}, `no single row named "7"`},
		{data, "id,kind\n3,B\n3,C\n7,A\n5,A\n", Options{}, `no single row named "3"`},
		{data, "kind\nA\nB\nC\n", Options{}, "[A B C]"},
		{"id,x\n1,0.5\n0,1.5\n", ",kind\n0,A\n1,B\n", Options{}, "[A B]"}, // an index that only counts
		{"id,x\n1,0.5\n2,1.5\n1,2.5\n", "id,kind\n2,B\n1,A\n", Options{}, "[A B A]"},
		{",id,x\n0,1,0.5\n1,0,1.5\n", ",id,kind\n0,0,B\n1,1,A\n", Options{}, "[A B]"},
		{"town,x\nAyr,0.5\nEly,1.5\n", "town,kind\nEly,B\nAyr,A\n", Options{}, "[A B]"},
		{"patient,x\n41,0.5\n17,1.5\n", "patient,kind\n17,B\n41,A\n", Options{}, "[A B]"},
		{"sample,x\nS1,0.5\nS2,1.5\n", "name,label\nS2,B\nS1,A\n", Options{}, "[A B]"},
		{"S1,2.5,0.5\nS2,3.5,1.5\n", "S2,B\nS1,A\n", Options{}, "[A B]"},
		{",sample_id,x\n0,41,0.5\n1,17,1.5\n", "id,kind\n17,B\n41,A\n", Options{}, "[A B]"},
		{"x,z\n1,0.5\n2,1.5\n", "id,kind\n9,A\n8,B\n", Options{}, "[A B]"},
	} {
		c.options.Labels = file(t, "y.csv", c.answers)
		if got := digest(Read(t.Context(), file(t, "x.csv", c.data), c.options)); !strings.Contains(got, c.want) {
			t.Errorf("%q with %q: %s, want %s", c.data, c.answers, got, c.want)
		}
	}
}

func TestWorkbooksAsPeopleLeaveThem(t *testing.T) {
	rows := func(extra int) (all [][]any) {
		all = [][]any{{"when", "a", "label"}}
		for i := range 3 + extra {
			all = append(all, []any{45000 + i%2, 0.5 + float64(i%3), "p"})
		}
		return all
	}
	styled := func(style *excelize.Style) func(*excelize.File) {
		return func(b *excelize.File) { check(b.SetCellStyle("Sheet1", "A2", "A4", must(b.NewStyle(style)))) }
	}
	coded := func(code string) func(*excelize.File) { return styled(&excelize.Style{CustomNumFmt: &code}) }
	set := func(cell string, value any) func(*excelize.File) {
		return func(b *excelize.File) { check(b.SetCellValue("Sheet1", cell, value)) }
	}
	const asDate, asNumber = "3 [0.5 1.5 2.5] [p p p]", "3 [45000 0.5 45001 1.5 45000 2.5] [p p p]"
	for name, c := range map[string]struct {
		content    string
		options    Options
		want, note string
	}{
		"a Korean date":           {workbook(coded(`yyyy"년" m"월"`), rows(0)...), Options{}, asDate, "dates"},
		"a year alone":            {workbook(coded("yyyy"), rows(0)...), Options{}, asDate, "dates"},
		"hours":                   {workbook(coded("[h]"), rows(0)...), Options{}, asDate, "dates"},
		"a locale's date":         {workbook(styled(&excelize.Style{NumFmt: 31}), rows(0)...), Options{}, asDate, "dates"},
		"days as a unit":          {workbook(coded(`0 "days"`), rows(0)...), Options{}, asNumber, ""},
		"a telephone format":      {workbook(coded(`00-000`), rows(0)...), Options{}, asNumber, ""},
		"a model's date":          {workbook(coded("yyyymmdd"), rows(0)...), Options{Expect: Expect{Width: 2, Features: []string{"when", "a"}}}, asNumber, ""},
		"a stray far aside":       {workbook(set("H3", "ask"), rows(0)...), Options{}, asNumber, "H3"},
		"a stray far down":        {workbook(set("E250", 1), rows(300)...), Options{}, "303 [45000 0.5 ", "E250"},
		"a stray in the margin":   {workbook(func(b *excelize.File) { set("D2", 1)(b); set("E4", "x")(b) }, rows(0)...), Options{}, asNumber, "E4"},
		"a footnote":              {workbook(set("B7", "Source: us"), rows(0)...), Options{}, asNumber, "B7"},
		"a sum below":             {workbook(set("B6", 9), rows(0)...), Options{}, asNumber, "B6"},
		"a stray below and aside": {workbook(set("F5", 1), rows(0)...), Options{}, asNumber, "F5"},
		"a lone cell within":      {workbook(func(b *excelize.File) { set("B6", 9)(b); set("A7", 1)(b); set("B7", 2)(b) }, rows(0)...), Options{}, "5 [", ""},
		"a merged title": {workbook(func(b *excelize.File) { check(b.MergeCell("Sheet1", "A1", "C2")) },
			append([][]any{{"Results"}, nil}, rows(0)...)...), Options{}, asNumber, "title"},
	} {
		read, err := Read(t.Context(), file(t, "t.xlsx", c.content), c.options)
		if got := digest(read, err); !strings.HasPrefix(got, c.want) || !strings.Contains(fmt.Sprint(read.Notes), c.note) {
			t.Errorf("%s: %.80s", name, got)
		}
	}
}
