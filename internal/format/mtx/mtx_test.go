package mtx

import (
	"fmt"
	"strings"
	"testing"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func TestFilesAreReadOrExplained(t *testing.T) {
	for text, want := range map[string]string{
		"coordinate real symmetric\n% c\n\n2 2 3\n1 1 1\n2 1 5\n2 1 1e0\n": "[2 2] [1 6 6 0]",
		"array real skew-symmetric\r\n2 2\r\n4\r\n":                        "[2 2] [0 -4 4 0]",
		"Array Integer General\n2 3\n1\n4\n2\n5\n3\n6":                     "[2 3] [1 2 3 4 5 6]",
		"coordinate pattern general\n1 3 1\n1 2\n":                         "[1 3] [0 1 0]",
		"coordinate real general\n2 2 1\n3 1 1\n":                          "line 3: it has an entry at row 3, column 1, outside",
		"coordinate real general\n2 2 1\n1 1\n":                            `line 3: "1 1" is not an entry`,
		"coordinate real general\n2 2 2\n1 1 1\n":                          "cut short",
		"coordinate real general\n2 2 1\n1 1 1\n2 2 1\n":                   "line 4: it has more entries",
		"coordinate real general\n2 2\n":                                   "line 2: \"2 2\" is not the 3 sizes",
		"array real symmetric\n2 3\n":                                      "cannot be symmetric",
		"coordinate complex general\n1 1 1\n1 1 1 1\n":                     "complex",
	} {
		a, err := Read(strings.NewReader("%%MatrixMarket matrix " + text))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(a.Shape, host.Clone(a.Matrix()).RawMatrix().Data)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
