//go:build linux

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// mpiJob runs the MPI build in a folder with x.npz: 203 digits sorted by class, so that every rank lacks some classes.
type mpiJob struct {
	*testing.T
	folder string
}

func newMPIJob(t *testing.T) mpiJob {
	if os.Getenv("CLRR_MPI") == "" {
		t.Skip("this runs from `make test-mpi`")
	}
	x, names := digits.Load()
	rows := labels.All(203)
	slices.SortStableFunc(rows, func(a, b int) int { return strings.Compare(names[a], names[b]) })
	x.Scale(1.0/digits.White, x)
	j := mpiJob{t, t.TempDir()}
	check(dataset.Write(t.Context(), j.path("x.npz"), dataset.Array{Name: "X", Numbers: host.Pick(x, rows)}, dataset.Array{Name: "y", Text: labels.Pick(names, rows)}))
	return j
}

func (j mpiJob) path(name string) string { return filepath.Join(j.folder, name) }

func (j mpiJob) command(ranks int, line string, wrapper ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(j.Context(), 2*time.Minute)
	j.Cleanup(cancel)
	c := exec.CommandContext(ctx, "mpirun", slices.Concat([]string{"--oversubscribe", "-n", strconv.Itoa(ranks)}, wrapper, []string{os.Getenv("CLRR_MPI")}, strings.Fields(line))...)
	c.Dir, c.Env = j.folder, append(os.Environ(), "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
	return c
}

type solved struct {
	Objective float64
	Device    string
	History   []iteration
}

type iteration struct{ Mu float64 }

func (j mpiJob) run(ranks int, line string, wrapper ...string) (result solved) {
	j.Helper()
	var complaints strings.Builder
	c := j.command(ranks, line+" --json", wrapper...)
	c.Stderr = &complaints
	output, err := c.Output()
	if err != nil || json.Unmarshal(output, &result) != nil {
		j.Fatalf("%d ranks, %s: %v\n%s%s", ranks, line, err, output, &complaints)
	}
	return result
}

// sameResults compares a result with that of one process.
func (j mpiJob) sameResults(second string, tolerance float64) {
	const first = "1.npz"
	j.Helper()
	read := func(file, name string) mat.Matrix {
		return must(dataset.Read(j.Context(), j.path(file)+":"+name, dataset.Options{})).X
	}
	z := func(file string) mat.Matrix { return host.Mul(read(file, "z_left"), read(file, "z_right").T()) }
	for _, name := range []string{"clean", "error", "score", "projection"} {
		if !mat.EqualApprox(read(first, name), read(second, name), tolerance) || !mat.EqualApprox(z(first), z(second), tolerance) {
			j.Errorf("%s or Z differs between %s and %s", name, first, second)
		}
	}
}

const (
	supervisedSolve = "solve x.npz --lambda 0.03 --alpha 0.01 --beta 0.1 --ridge 0.05"
	paperSolve      = supervisedSolve + " --schedule paper --tol 0 --max-iter 25"
)

func TestMPIRanksAgree(t *testing.T) {
	j := newMPIJob(t)
	for _, form := range []string{" --device cpu", " --device cpu --norm l1 --laplacian within", " --device cpu --dictionary x.npz"} {
		j.run(1, paperSolve+form+" -o 1.npz")
		want := j.run(1, supervisedSolve+form+" -o fast.npz").Objective
		for ranks := 2; ranks <= 3; ranks++ {
			j.run(ranks, paperSolve+form+" -o n.npz")
			j.sameResults("n.npz", 1e-9)
			if got := j.run(ranks, supervisedSolve+form+" --precision f32 -o fast.npz").Objective; !(math.Abs(got/want-1) <= 1e-3) {
				t.Errorf("%d ranks%s: %v, want %v", ranks, form, got, want)
			}
		}
	}
}

// These samples are many enough for the factored loop, and lie far from 0.
func TestMPIRanksAgreeAtALowRank(t *testing.T) {
	const n = 2000
	j := newMPIJob(t)
	x := testkit.LowRank(n, 80, 6, 0.3, 1)
	names := make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(floats.MaxIdx(x.RawRowView(i)[:3]))
		floats.AddConst(2, x.RawRowView(i))
	}
	check(dataset.Write(t.Context(), j.path("tall.npz"), dataset.Array{Name: "X", Numbers: x}, dataset.Array{Name: "y", Text: names}))
	for _, form := range []string{" --lambda 0.0003", " --lambda 0.00005 --norm l1 --alpha 0.001 --beta 0.01 --ridge 0.1"} {
		line := "solve tall.npz --labels y --precision f64" + form
		want := j.run(1, line+" --device cpu -o 1.npz")
		if slices.ContainsFunc(want.History, func(step iteration) bool { return step.Mu != 1 }) {
			t.Fatalf("%s: the loop was not the factored one", form)
		}
		j.run(3, line+" --device cpu -o 3.npz")
		j.sameResults("3.npz", 1e-5)
		j.run(2, line+" -o 2.npz", "sh", "-c", `export LD_LIBRARY_PATH="$CLRR_SIMULATOR"; `+byRank("--device cuda", "--device cpu"))
		j.sameResults("2.npz", 1e-5)
	}
}

func TestMPIFitsTheSameModel(t *testing.T) {
	j := newMPIJob(t)
	x, names := digits.Load()
	salted := digits.Salt(x.Slice(0, 300, 0, 64), 0.2, 1)
	check(dataset.Write(t.Context(), j.path("salted.npz"), dataset.Array{Name: "X", Numbers: salted}, dataset.Array{Name: "y", Text: names[:300]}))
	// These are too many for all to be landmarks.
	many := testkit.Normal(4500, 64, 1)
	var signs []string
	for i := range 4500 {
		signs = append(signs, fmt.Sprint(many.At(i, 0)*many.At(i, 1) > 0))
	}
	check(dataset.Write(t.Context(), j.path("many.npz"), dataset.Array{Name: "X", Numbers: many}, dataset.Array{Name: "y", Text: signs}))
	x.Scale(1.0/digits.White, x)

	for _, form := range []string{
		"x.npz --classifier mahalanobis --norm l21",
		"x.npz --classifier mahalanobis --cleaning off --class-weight balanced",
		"salted.npz --classifier kernel --repair on --cleaning off --class-weight balanced",
		"many.npz --cleaning off --scaling together --bandwidth 1 --constant 1",
	} {
		var scores []*mat.Dense
		for _, ranks := range []int{1, 3} {
			j.run(ranks, "fit -o model --device cpu --precision f64 "+form)
			scores = append(scores, must(must(clrr.Load(j.path("model"))).Predict(t.Context(), clrr.Data{X: x}, clrr.Options{})).Scores)
		}
		if !mat.EqualApprox(scores[0], scores[1], 1e-4) {
			t.Errorf("%s: the models differ", form)
		}
	}

	j.run(2, "fit salted.npz -o model --device cpu")
	info := must(clrr.Load(j.path("model"))).Info()
	if !*info.Settings.Repair || !strings.Contains(strings.Join(info.Warnings, ""), "the SVM was not tried") {
		t.Errorf("it chose %s, with the warnings %q", settingsFlags(info.Settings), info.Warnings)
	}
}

func TestMPIFillsGapsAndTellsOutliersAsOneProcessDoes(t *testing.T) {
	j := newMPIJob(t)
	x := testkit.WithMissing(testkit.LowRank(200, 8, 2, 0.1, 1), 0.1, 1)
	check(dataset.Write(t.Context(), j.path("gaps.npy"), dataset.Array{Numbers: x}))
	var scores [][]float64
	for _, ranks := range []int{1, 3} {
		j.run(ranks, "fit gaps.npy -o model --device cpu")
		p := must(must(clrr.Load(j.path("model"))).Predict(t.Context(), clrr.Data{X: x}, clrr.Options{}))
		scores = append(scores, append(p.OutlierScore, p.Threshold))
	}
	if !floats.EqualApprox(scores[0], scores[1], 1e-6) {
		t.Error("the models differ")
	}
}

// One process decomposes these few samples whole. Several would need the Gram matrix of the columns, and grow a partial space instead.
func TestMPISolvesWideDataAndMissingValues(t *testing.T) {
	const n, d = 240, 1600
	j := newMPIJob(t)
	x, names := testkit.LowRank(n, d, 5, 0.5, 1), make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(floats.MaxIdx(x.RawRowView(i)[:3]))
		for k := i % 9; k < d; k += 9 + i%7 {
			x.Set(i, k, 12)
		}
	}
	holed := mat.DenseCopyOf(x.Slice(0, n, 0, 40))
	holed.Set(n-1, 3, math.NaN()) // in the last process alone
	for name, m := range map[string]mat.Matrix{"wide.npz": x, "holed.npz": holed} {
		check(dataset.Write(t.Context(), j.path(name), dataset.Array{Name: "X", Numbers: m}, dataset.Array{Name: "y", Text: names}))
	}
	for _, line := range []string{
		"wide.npz --lambda 0.002", "wide.npz --lambda 0.0001 --norm l1", "holed.npz --lambda 0.01",
		"wide.npz --lambda 0.002 --beta 0.05 --alpha 0.0005 --ridge 10 --laplacian within",
	} {
		line = "solve --labels y -o out.npz " + line
		want := j.run(1, line+" --device cpu").Objective
		for _, got := range []solved{
			j.run(3, line+" --device cpu"),
			j.run(2, line, "sh", "-c", `export LD_LIBRARY_PATH="$CLRR_SIMULATOR"; `+byRank("--device cuda", "--device cpu")),
		} {
			if !(math.Abs(got.Objective/want-1) <= 2e-3) {
				t.Errorf("%s: %v, want %v", line, got.Objective, want)
			}
		}
	}
}

func TestMPIOnTwoSimulatedGPUs(t *testing.T) {
	j := newMPIJob(t)
	j.run(1, paperSolve+" --device cpu -o 1.npz")
	// Each process may touch only the card of its local rank.
	script := `export LD_LIBRARY_PATH="$CLRR_SIMULATOR" CLRR_SIM_cards=2 CLRR_SIM_only_card=$OMPI_COMM_WORLD_LOCAL_RANK; exec "$0" "$@"`
	if got := j.run(2, paperSolve+" --device cuda -o 2.npz", "sh", "-c", script); got.Device != "cuda:0" {
		t.Errorf("it ran on %s", got.Device)
	}
	j.sameResults("2.npz", 1e-9)
}

// Unlike devices round otherwise, and must still take the same steps: in the ALM loop, and at a low rank in the factored one.
func TestMPIOnUnlikeDevices(t *testing.T) {
	j := newMPIJob(t)
	x := testkit.LowRank(1400, 200, 150, 0.1, 1)
	names := make([]string, 1400)
	for i := range names {
		names[i] = strconv.Itoa(floats.MaxIdx(x.RawRowView(i)[:3]))
	}
	check(dataset.Write(t.Context(), j.path("wide.npz"), dataset.Array{Name: "X", Numbers: x}, dataset.Array{Name: "y", Text: names}))
	for _, line := range []string{
		"solve wide.npz --labels y -o out.npz",
		"solve wide.npz --labels y --beta 0.01 --norm l1 -o out.npz",
		"solve wide.npz --labels y --beta 0.01 --norm l1 --lambda 0.00003 -o out.npz",
	} {
		want := j.run(1, line+" --device cpu").Objective
		for _, unlike := range [][2]string{
			{"--device cuda", "--device cpu"}, {"--device cpu", "--device cuda"},
			{"--device cuda", "--device cuda; CLRR_SIM_ratio=64"},
		} {
			script := `export LD_LIBRARY_PATH="$CLRR_SIMULATOR" CLRR_SIM_ratio=2; ` + byRank(unlike[0], unlike[1])
			if got := j.run(2, line, "sh", "-c", script).Objective; !(math.Abs(got/want-1) <= 2e-3) {
				t.Errorf("%s, on %v: %v, want %v", line, unlike, got, want)
			}
		}
	}
}

// So many classes need more memory than any machine has, and the refusal says how much is free.
func TestMPIProcessesShareTheMemory(t *testing.T) {
	const n = 400_000
	j, names := newMPIJob(t), make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	check(dataset.Write(t.Context(), j.path("many.npz"), dataset.Array{Name: "X", Numbers: testkit.Normal(n, 2, 1)}, dataset.Array{Name: "y", Text: names}))
	free := func(ranks int) float64 {
		output, _ := j.command(ranks, "solve many.npz --labels y --beta 1 --device cpu -o out.npz").CombinedOutput()
		found := regexp.MustCompile(`cpu has ([\d.]+) ([MGT])B free`).FindSubmatch(output)
		if found == nil {
			t.Fatalf("%d ranks: %s", ranks, output)
		}
		return must(strconv.ParseFloat(string(found[1]), 64)) * math.Pow(1000, float64(strings.Index("MGT", string(found[2]))))
	}
	if ratio := free(1) / free(3); ratio < 2 || ratio > 5 { // other programs come and go meanwhile
		t.Errorf("one process has %.1f times the memory of each of three", ratio)
	}
}

// byRank is a script that runs its arguments with more flags, which differ between the first process and the others.
// Assignments may follow those.
func byRank(first, others string) string {
	return fmt.Sprintf(`if [ $OMPI_COMM_WORLD_RANK = 0 ]; then set -- "$@" %s; else set -- "$@" %s; fi; exec "$0" "$@"`, first, others)
}

func TestMPIProcessesOutOfStepAreAnError(t *testing.T) {
	j := newMPIJob(t)
	for _, c := range []struct{ first, others, want string }{
		{"--precision f32", "--precision f64", "different precisions"},
		{"--tol 0 --max-iter 2", "--tol 0 --max-iter 5", "out of step"},
		{"--tol 0 --max-iter 5", "--tol 0 --max-iter 2", "out of step"},
		{"--schedule paper", "--schedule fast", "out of step"},
		{"--laplacian within", "--beta 0", "out of step"},
		{"--seed 0", "--help", "out of step"},
	} {
		output, err := j.command(2, supervisedSolve+" --device cpu -o out.npz", "sh", "-c", byRank(c.first, c.others)).CombinedOutput()
		_, unwritten := os.Stat(j.path("out.npz"))
		if err == nil || !strings.Contains(string(output), c.want) || unwritten == nil {
			t.Errorf("%s beside %s gave %v:\n%s", c.first, c.others, err, output)
		}
	}
}

func TestMPIRefusalsNameTheirCause(t *testing.T) {
	j := newMPIJob(t)
	x := mat.NewDense(6, 2, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, math.Inf(1)})
	check(dataset.Write(t.Context(), j.path("gap.npy"), dataset.Array{Numbers: x}))
	check(dataset.Write(t.Context(), j.path("x.csv"), dataset.Array{Name: "x", Numbers: x}))
	for line, want := range map[string]string{
		"solve gap.npy":                      "rank 1: gap.npy: row 6, column 2 is",
		"solve x.csv":                        "table input cannot be split",
		supervisedSolve + " --laplacian knn": "knn Laplacian",
		"fit x.npz --classifier svm":         "the SVM",
		"recover x.npz":                      "recover cannot be split",
	} {
		output, err := j.command(2, line+" --device cpu -o out.npz").CombinedOutput()
		if left, _ := os.ReadDir(j.folder); err == nil || !strings.Contains(string(output), want) || len(left) != 3 {
			t.Errorf("%s: %v, %d files, %s", line, err, len(left), output)
		}
	}
}

func TestMPIEndsWhenARankIsKilled(t *testing.T) {
	j := newMPIJob(t)
	c := j.command(3, supervisedSolve+" --device cpu --tol 0 --max-iter 100000000 -o out.npz", "sh", "-c", `echo "pid $OMPI_COMM_WORLD_RANK $$" >&2; exec "$0" "$@"`)
	lines := bufio.NewScanner(must(c.StderrPipe()))
	check(c.Start())
	var victim int
	var said string
	for lines.Scan() {
		_, _ = fmt.Sscanf(lines.Text(), "pid 1 %d", &victim) // other lines do not match
		if said += lines.Text() + "\n"; strings.Contains(lines.Text(), "took y") {
			check(must(os.FindProcess(victim)).Kill())
		}
	}
	err := c.Wait()
	if left, _ := os.ReadDir(j.folder); err == nil || c.ProcessState.ExitCode() < 0 || !strings.Contains(said, "rank 1") || len(left) != 1 {
		t.Errorf("%v, leaving %v: %s", err, left, said)
	}
}
