package learn

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func labelled(x *mat.Dense, class func(i int, row []float64) int) Data {
	data := Data{X: x}
	for i := range x.RawMatrix().Rows {
		data.Labels = append(data.Labels, strconv.Itoa(class(i, x.RawRowView(i))))
	}
	return data
}

// rings are two classes that no line parts.
func rings(n int) Data {
	return labelled(testkit.Normal(n, 2, 1), func(_ int, row []float64) int { return int(min(math.Hypot(row[0], row[1])/1.2, 1)) })
}

func TestALadderGoesOnWhileItsEndWins(t *testing.T) {
	l := ladder{unit: 1, ratio: 10, first: -1, last: 1, lowest: -4, highest: 5}
	for _, c := range []struct {
		least, want float64
		tries       int
	}{{1, 1, 3}, {1e3, 1e3, 6}, {1e-2, 1e-2, 5}, {1e9, 1e5, 7}, {1e-9, 1e-4, 6}} {
		tries := 0
		got := l.climb(nil, func(value *float64) float64 {
			tries++
			return 1 + math.Abs(math.Log(*value/c.least))
		})
		if *got != c.want || tries != c.tries {
			t.Errorf("for a least loss at %v, it found %v in %d tries", c.least, *got, tries)
		}
	}
}

func TestEachStageIsChosenWhereItHelps(t *testing.T) {
	images, names := digits.Load()
	salted := Data{X: digits.Salt(images.Slice(0, 420, 0, 64), 0.2, 1), Labels: names[:420], Shape: []int{8, 8}}
	curve := testkit.Normal(150, 2, 1)
	for name, c := range map[string]struct {
		data  Data
		fixed chain.Settings
		want  []Stage
	}{
		"a line":               {noisyTarget(), chain.Settings{}, nil},
		"rings":                {rings(150), chain.Settings{}, []Stage{Kernel}},
		"a curve":              {Data{X: curve, Targets: testkit.Table(150, 1, func(i, _ int) float64 { return math.Cos(2 * curve.At(i, 0)) })}, chain.Settings{}, []Stage{Kernel}},
		"salt":                 {salted, chain.Settings{Classifier: chain.Mahalanobis, Cleaning: new(false)}, []Stage{Repair}},
		"salt, without repair": {salted, chain.Settings{Classifier: chain.Mahalanobis, Repair: new(false)}, []Stage{Cleaning}},
	} {
		d := fit(t, c.data, c.fixed).Decision
		if got := stagesOf(d.Settings); !slices.Equal(got, c.want) || !slices.Equal(slices.Collect(maps.Keys(d.Without)), c.want) {
			t.Errorf("%s: it chose %v, and compared %v", name, got, d.Without)
		}
		for stage, other := range d.Without {
			if slices.Contains(stagesOf(other.Settings), stage) || other.Error < 1.2*d.Chosen.Error {
				t.Errorf("%s: the error is %v, and %v without %s", name, d.Chosen.Error, other.Error, stage)
			}
		}
		if stages := stagesOf(d.Baseline.Settings); len(stages) > 0 {
			t.Errorf("%s: the baseline has %v", name, stages)
		}
	}
}

func TestAStageThatTheUserWantsStaysAlthoughItDoesNotHelp(t *testing.T) {
	fixed := chain.Settings{Repair: new(true), Cleaning: new(true), Kernel: new(true)}
	data := noisyTarget()
	data.X, data.Targets = data.X.(*mat.Dense).Slice(0, 60, 0, 4), data.Targets.(*mat.Dense).Slice(0, 60, 0, 1)
	f := fit(t, data, fixed)
	if len(stagesOf(f.Decision.Settings)) != 3 || len(f.Decision.Without) != 3 || len(f.Chain.Stages) != 4 || f.Chain.Head.Kernel == nil {
		t.Errorf("it chose %+v", f.Decision)
	}
}

func TestPoorCandidatesNeverReachTheLargeSample(t *testing.T) {
	const n = 1900
	d := fit(t, rings(n), chain.Settings{}).Decision
	heads := map[int][]chain.Classifier{}
	for _, trial := range d.Trials {
		if !trial.Settings.Cleans() {
			heads[trial.Samples] = append(heads[trial.Samples], trial.Settings.Head())
		}
	}
	// Each head is tried under two scalings. One linear head runs again, for the baseline. The kernel may be widened for its landmarks.
	linear := slices.DeleteFunc(slices.Clone(heads[n]), func(kind chain.Classifier) bool { return kind == chain.KernelRidge })
	if len(heads[smallBudget.most]) != 6 || len(linear) != 1 || len(heads[n]) > 3 || heads[n][0] != chain.KernelRidge {
		t.Errorf("it tried %v", heads)
	}
	if d.Chosen.Samples != n || d.Baseline.Samples != n || d.Chosen.Error > 0.02 {
		t.Errorf("it chose %+v over %+v", d.Chosen, d.Baseline)
	}
}

// The classes are 1.5 deviations apart, so the least balanced error is Φ(−0.75) = 0.227, and the least plain error never guesses the rare one.
func TestBalancingFindsARareClass(t *testing.T) {
	const n, every = 900, 45
	x := testkit.Normal(n, 3, 1)
	data := labelled(x, func(i int, row []float64) int {
		if i%every > 0 {
			return 0
		}
		row[0] += 1.5
		return 1
	})
	warnings := strings.Join(*fit(t, data, chain.Settings{Classifier: chain.SVM, Cleaning: new(false)}).warnings, "")
	if !strings.Contains(warnings, `never predicted the class "1"`) || !strings.Contains(warnings, "‹ClassWeight: balanced›") {
		t.Errorf("the warnings are %q", warnings)
	}
	for _, kind := range []chain.Classifier{chain.Mahalanobis, chain.SVM, chain.KernelRidge} {
		fixed := chain.Settings{Classifier: kind, Kernel: new(kind == chain.KernelRidge), Cleaning: new(false), ClassWeight: chain.Balanced}
		f := fit(t, data, fixed)
		if got := f.Decision.Chosen.Error; math.Abs(got-0.227) > 0.1 || len(*f.warnings) > 0 {
			t.Errorf("%s: the balanced error is %v, with the warnings %q", kind, got, *f.warnings)
		}
	}
}

func TestABalancedDrawHasEveryRareSample(t *testing.T) {
	class := []int{0, 0, 0, 0, 1, 0, 0, 2, 0, 1}
	got := inTurns([]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, class)
	if want := []int{0, 4, 7, 1, 9, 2, 3, 5, 6, 8}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The noise has a deviation of 2, and a model that knew the held-out samples would miss by far less.
func TestCopiesOfASampleDoNotFlatterValidation(t *testing.T) {
	once := noisyTarget()
	rows := slices.Repeat(labels.All(100), 3)
	d := fit(t, Data{X: host.Pick(once.X, rows), Targets: host.Pick(once.Targets, rows)}, chain.Settings{}).Decision
	if d.Chosen.Error < 1.7 {
		t.Errorf("the RMSE is %v", d.Chosen.Error)
	}

	// Where there are only nine kinds of row, new samples will be those same ones.
	grid := testkit.Table(180, 2, func(i, j int) float64 { return float64([]int{i % 3, i / 3 % 3}[j]) })
	d = fit(t, labelled(grid, func(_ int, row []float64) int { return int(row[0]+row[1]) % 2 }), chain.Settings{}).Decision
	if d.Chosen.Error > 0 {
		t.Errorf("the error on a chequerboard is %v", d.Chosen.Error)
	}
}
