package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// Each piece of evidence has cases that it decides, and "nothing special" has the near misses of the others.
var headerCases = map[string][]string{
	"an expected name":            {"1,2,3,label\n4,5,6,a\n7,8,9,b", "Label\nx\ny"},
	"a blank corner, and names":   {",a,b\n0,1,2\n1,3,4", ",kind\np,x\nq,y"},
	"a blank corner, and numbers": {",1,2\n7,5,6\n9,7,8", ",24,12\nr1,5,6\nr2,7,8", ",24,12\n0,5,6\n1,7,8\n2,1,1"},
	"mostly words over numbers":   {"a,b\n1,2", "a,b", "a,2020\n1,2\n3,4", "a,b\n1,2\na,b\n3,4\n5,6", "name,x\np,1\nq,2"},
	"wavelengths and names":       {"850,852,854,fat\n1,2,3,4", "9,7,2,fat\n1,5,3,4"},
	"new words over categories":   {"cap,odour\nflat,none\nflat,foul\nbell,none"},
	"numbered as by pandas":       {"0,1,2\n0.5,2,3"},
	"a word, and then an axis": {
		"Sample,400,402,404\ns1,9,700,3\ns2,500,1,2", "Country,2001,2002,2003\nFiji,5,3,4\nMali,1,7,2",
		"Gene,0,6,24\nTP53,5.1,4.9,6.2\nMYC,4.4,5.3,5.8\nEGFR,6.1,4.7,5.2", "name,2020,2021\np,5,3\nq,1,7\nr,4,4",
	},
	"a word, and then a rise":    {"p,2,4\nq,5,3\nr,1,7\ns,4,4"},
	"a few words over numbers":   {"9,oops,3,7\n4,5,6,7", "5.1,3.5,1.4O,0.2\n4.9,3.0,1.4,0.2"},
	"a count over other numbers": {"0,1,2,3\n5,2,3,1", "1,2\n" + strings.Repeat("5.5,2\n", 12)},
	"an axis over other numbers": {
		"400,402,404\n510,320,700\n130,640,220",
		"10,20,30,40,50\n12,50,33,8,41\n45,18,22,39,11",
		"1.1,2.3,3.2,4.6,5.1,6.9,7.2,8.8\n5,1,7,2,8,3,6,4\n2,7,1,8,2,8,1,8",
		"40,50,70,90\n" + strings.Repeat("1,2,3,4\n", 4),
	},
	"a short count": {"1,2,3\n" + strings.Repeat("5,2,3\n", 12)},
	"nothing special": {
		"1,2,3\n4,5,6\n7,8,9", "1,2,3,4\n2,1,5,3\n9,9,1,1", "5.1,3.5,setosa\n4.9,3,setosa",
		"400,402,404\n500,502,504\n600,602,604",                      // all rows are evenly spaced
		"1,2,4,8,9,11,15,20\n2,3,5,8,9,12,15,21\n1,3,4,7,9,10,16,19", // all rows rise
		"label,1\nlabel,2\nother,3",                                  // an expected name that is a value
		",5,3\n4,2,3\n7,1,1",                                         // a missing value in the corner
		"flat,none\nflat,foul\nbell,none", "rare\na\nb\na", "s1,7,3,9\ns2,5,1,2\ns3,2,8,1",
		"5more,2,1\n2,4,1\n3,2,2\n5more,4,1\n4,2,2",
	},
}

func TestEachPieceOfEvidenceDecidesItsCases(t *testing.T) {
	for _, e := range headerEvidence {
		if len(headerCases[e.name]) == 0 {
			t.Errorf("%q has no case", e.name)
		}
	}
	for want, cases := range headerCases {
		for _, text := range cases {
			rows, err := readSample(newSplitter(strings.NewReader(text), ','), sampleRows)
			if err != nil {
				t.Fatal(err)
			}
			texts := textColumns(rows[min(1, len(rows)-1):], len(rows[0].cells))
			if got := weigh(newFirstRow(rows, texts, []string{"label"})).name; got != want {
				t.Errorf("%q: %s, want %s", text, got, want)
			}
		}
	}
}

func TestTheNamesAndTheFirstRowOfData(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\nkg,m\n1,2\n3,4":                                                     "[a b] from line 3",
		",x,x,y\n,1,2,1\nr,5,6,7\ns,8,9,1":                                        "[ x 1 x 2 y] from line 3",
		"g,x,x\nsub,p,q\nname,,\nr,5,6\ns,8,9":                                    "[g x p x q] from line 3",
		",x,x\n,p,q\nname,,\nr,5,6\ns,8,9":                                        "[ x p x q] from line 4",
		"id,ctl,,drug,,label\n,am,pm,am,pm,\n1,5,6,7,8,a\n2,1,2,3,4,b":            "[id ctl am ctl pm drug am drug pm label] from line 3",
		"a,b\n-,-\n1,2\n-,-\n3,4\n5,6":                                            "[a b] from line 2",
		"a,b\nNA,ND\n1,2\n3,4":                                                    "[a b] from line 2",
		"a,b\n#REF!,#REF!\n1,2\n3,4":                                              "[a b] from line 2",
		"a\u00a0b\u00a0c\n1 2 3\n4 5 6":                                           "[a b c] from line 2",
		"My table\na\u202fb c\n1 2 3\n4 5 6":                                      "[a b c] from line 3",
		"a b\n1\u00a0000 2\n3 4":                                                  "[a b] from line 2",
		"kind,shade,n\nr1,oak,red,1\nr2,elm,tan,2\nr3,oak,red,3":                  "[ kind shade n] from line 2",
		"age,job\n20 to 30,chef\n30 to 40,sous chef\n20 to 30,chef\nover 60,chef": "[age job] from line 2",
	} {
		table, err := Open(strings.NewReader(text), nil, &Encoding{}, Options{})
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		if got := fmt.Sprint(table.Names, " from line ", table.sample[0].line); got != want {
			t.Errorf("%q: %s, want %s", text, got, want)
		}
	}
}

func TestTheKindsOfCells(t *testing.T) {
	kinds := map[Kind][]string{
		Missing:  {"", "NA", "?", "#N/A"},
		Whole:    {"7", "-3.0", "007", "TRUE", "1 000"},
		Fraction: {"0.5", "1,25", "1e-3"},
		Spoilt:   {"$1,200.50", "-$3", "12%", "(45)", "5 €", "#DIV/0!"},
		Date: {
			"2024-01-31", "2024-01", "31.1.2024", "1/31/24 5:00 PM", "2024/1/5", "2024-01-31T10:00:00Z",
			"17:45", "31 Jan 2024", "Jan 31, 2024", "Jan-24", "Wed Jan 31 10:00", "2024年1月5日",
		},
		Word: {"setosa", "10-19", "Monday", "May", "5more", "A/5 21171", "Mars 4x4", "1.2.3", "=1+1"},
	}
	for want, cells := range kinds {
		if at := slices.IndexFunc(cells, func(cell string) bool { return (&Table{}).KindOf(cell) != want }); at >= 0 {
			t.Errorf("%q is of kind %d, want %d", cells[at], (&Table{}).KindOf(cells[at]), want)
		}
	}
}
