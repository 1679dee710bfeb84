package labels

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestBestMatchingEqualsTheBestOfAllPermutations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		n := 1 + random.IntN(5)
		rows := 1 + random.IntN(n)
		gain, want := make([]float64, rows*n), 0.0
		for i := range gain {
			gain[i] = float64(random.IntN(9))
		}
		for _, order := range combin.Permutations(n, rows) {
			total := 0.0
			for i, j := range order {
				total += gain[i*n+j]
			}
			want = max(want, total)
		}
		if got := bestMatching(gain, n); got != want {
			t.Fatalf("%v: %v, want %v", gain, got, want)
		}
	}
}

// I = (2/3)·ln 2, and the entropies are ln 2 and ln 3.
func TestAgreementOnAWorkedExample(t *testing.T) {
	errorRate, nmi := Agreement([]int{0, 0, 1, 1, 2, 2, 0}, []int{1, 1, 1, 0, 0, 0, None})
	if math.Abs(errorRate-1.0/3) > 1e-12 || math.Abs(nmi-4*math.Ln2/3/math.Log(6)) > 1e-12 {
		t.Errorf("got %v and %v", errorRate, nmi)
	}
}

func TestGroupFoldsKeepGroupsWholeAndClassesEven(t *testing.T) {
	var class, group []int
	for g := range 30 {
		for range 1 + g%5 {
			class, group = append(class, g%2), append(group, g)
		}
	}
	class, group = append(class, 2, 2, None), append(group, 30, 30, 0)
	fold := GroupFolds(class, group, 3, rand.New(rand.NewPCG(1, 1)))
	sizes := map[[2]int]int{}
	for i, f := range fold {
		sizes[[2]int{f, class[i]}]++
		if isHeld := class[i] == 0 || class[i] == 1; isHeld != (f != None) || (isHeld && f != fold[slices.Index(group, group[i])]) {
			t.Errorf("sample %d is in fold %d", i, f)
		}
	}
	for f := range 3 {
		if sizes[[2]int{f, 0}] != 15 || sizes[[2]int{f, 1}] != 15 {
			t.Errorf("the folds' classes are %v", sizes)
		}
	}
}
