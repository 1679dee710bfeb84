package main

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// folderWith returns a folder with x.npz: the samples X, two alternating classes y, a class for each sample, and a target t.
func folderWith(t *testing.T, n, d int, entry func(i, j int) float64) string {
	x, targets, two, own := mat.NewDense(n, d, nil), mat.NewDense(n, 1, nil), make([]string, n), make([]string, n)
	x.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, x)
	for i := range n {
		two[i], own[i] = strconv.Itoa(i%2), strconv.Itoa(i)
		targets.Set(i, 0, float64(i%2)+0.5)
	}
	folder := t.TempDir()
	check(dataset.Write(t.Context(), filepath.Join(folder, "x.npz"), dataset.Array{Name: "X", Numbers: x},
		dataset.Array{Name: "y", Text: two}, dataset.Array{Name: "own", Text: own}, dataset.Array{Name: "t", Numbers: targets}))
	return folder
}

// Each command must give a finite answer, and where the classes are apart the right one, or else the message that is listed.
func TestAwkwardDataOnEveryCommand(t *testing.T) {
	apart := func(i, j int) float64 {
		return float64((i+j)%2*10) + rand.New(rand.NewPCG(uint64(i), uint64(j))).Float64()
	}
	const unsplittable = "cannot be split three ways"
	isSlow := os.Getenv("CLRR_SLOW") != "" // `make test-slow` sets it
	many := 5000
	if isSlow {
		many = 100000 // so many that a square matrix of them cannot fit in memory
	}
	for name, c := range map[string]struct {
		n, d     int
		entry    func(i, j int) float64
		labels   string
		refusals map[string]string
	}{
		"tiny":          {40, 5, func(i, j int) float64 { return 1e-30 * apart(i, j) }, "y", nil},
		"huge":          {40, 5, func(i, j int) float64 { return 1e30 * apart(i, j) }, "y", nil},
		"offset":        {40, 5, func(i, j int) float64 { return 1e9 + 1e-3*apart(i, j) }, "y", nil},
		"equal":         {40, 5, func(int, int) float64 { return 7 }, "y", nil},
		"zeros":         {40, 5, func(int, int) float64 { return 0 }, "y", nil},
		"spike":         {40, 5, func(i, j int) float64 { return 7 + 1e3*max(1-math.Abs(float64(5*i+j-17)), 0) }, "y", nil},
		"duplicates":    {40, 5, func(i, j int) float64 { return apart(i%4, j) }, "y", nil},
		"one feature":   {40, 1, apart, "y", nil},
		"tall":          {many, 3, apart, "y", nil},
		"wide":          {3, many, apart, "y", map[string]string{"compare": unsplittable}},
		"all different": {40, 5, apart, "own", map[string]string{"compare": unsplittable}},
		"one sample":    {1, 5, apart, "none", map[string]string{"compare": "needs a label", "cluster": "k is 2, and there are 1 samples", "eval": "nothing to score"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder, separable := folderWith(t, c.n, c.d, c.entry), !strings.Contains("equal zeros spike", name)
			for _, line := range []string{
				"info x.npz", "solve x.npz -o o.npz", "fit x.npz -o m --cleaning on", "transform m x.npz -o o.npz", "fit x.npz -o m", "predict m x.npz -o p.csv",
				"eval m x.npz", "recover x.npz -o o.npz --save r", "recover x.npz -o o.npz --model r",
				"cluster x.npz -k 2 -o p.csv", "compare x.npz --repeats 1",
				"impute x.npz -o filled.npz --save i", "predict i x.npz -o p.csv", "separate x.npz -o o.npz --save s", "transform s x.npz -o o.npz",
			} {
				command, _, _ := strings.Cut(line, " ")
				if name == "tall" && command == "compare" && !isSlow {
					continue
				}
				if strings.Contains(line, " -o ") {
					line += " --force"
				}
				var complaints strings.Builder
				run := exec.CommandContext(t.Context(), "clrr", strings.Fields(line+" --json --labels "+c.labels)...)
				run.Dir, run.Stderr = folder, &complaints
				output, err := run.Output()
				if want := c.refusals[command]; want != "" || err != nil {
					if want == "" || run.ProcessState.ExitCode() != exitFailed || !strings.Contains(complaints.String(), want) {
						t.Errorf("%s: %v, %.600s", line, err, &complaints)
					}
					continue
				}
				var result struct {
					ErrorRate float64 `json:"error_rate"`
				}
				check(json.Unmarshal(output, &result)) // JSON has no NaN
				if (command == "eval" || (command == "cluster" && name == "tall")) && separable && result.ErrorRate > 0 || (separable && strings.Contains(string(output), `"failure"`)) {
					t.Errorf("%s: %.600s", line, output)
				}
				if strings.HasSuffix(line, "o.npz") {
					checkParts(t, folder, line)
				}
			}
		})
	}
}

// checkParts requires that clean and error are finite, and add up to the data.
func checkParts(t *testing.T, folder, line string) {
	read := func(name string) *mat.Dense {
		return host.Clone(must(dataset.Read(t.Context(), filepath.Join(folder, name), dataset.Options{Labels: "none"})).X)
	}
	x, residual := read("x.npz"), read("o.npz:clean")
	residual.Add(residual, read("o.npz:error"))
	residual.Sub(residual, x)
	if worst, err := host.MaxAbs("clean + error", residual); err != nil || worst > 1e-12*mat.Max(x) {
		t.Errorf("%s: off by %v, %v", line, worst, err)
	}
}
