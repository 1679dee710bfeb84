package main

import (
	"context"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/dataset"
)

// writeFrames saves so many noisy pictures of one scene.
func writeFrames(path string, n int) {
	const side = 12
	random := rand.New(rand.NewPCG(1, 1))
	x := mat.NewDense(n, side*side, nil)
	x.Apply(func(_, j int, _ float64) float64 { return float64(j + random.IntN(9)) }, x)
	check(dataset.Write(context.Background(), path, dataset.Array{Numbers: x, Shape: []int{n, side, side}}))
}

// contentOf returns all that lies under a folder.
func contentOf(folder string) map[string]string {
	files := map[string]string{}
	check(filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = string(must(os.ReadFile(path)))
		}
		return err
	}))
	return files
}

// Each script's last line would destroy something. The lines before it prepare that, and each of them can run twice.
func TestOnlyACommandsOwnResultsAreReplaced(t *testing.T) {
	const foreign, input, stale = "exists, and is not as", "is an input", "would stay among"
	for script, want := range map[string]string{
		"fit x.npz --cleaning off -o theirs.csv":                                                             foreign,
		"impute x.npz -o theirs.csv":                                                                         foreign,
		"impute x.npz -o new.csv --save theirs.csv":                                                          foreign,
		"cluster x.npz -k 2 --report theirs.csv":                                                             foreign,
		"recover x.npz -o exam.csv":                                                                          "exam_score.csv " + foreign,
		"impute x.npz -o a.csv; cluster x.npz -k 2 -o a.csv":                                                 foreign,
		"impute x.npz -o a.csv --save m; fit x.npz --cleaning off -o m":                                      foreign,
		"fit x.npz --cleaning off -o m; transform m x.npz -o theirs.csv":                                     foreign,
		"solve x.npz -o a.npz --report r.html; solve x.npz -o locked.csv":                                    "read-only",
		"separate 40.npy -o out; separate 10.npy -o out":                                                     stale,
		"separate 10.npy -o out; separate 40.npy -o out; recover 40.npy -o out":                              foreign,
		"separate 10.npy -o images":                                                                          stale,
		"recover images --resize 8x8 -o out; separate images --resize 8x8 -o out":                            foreign,
		"fit images --resize 8x8 --cleaning off -o images/m; fit images --resize 8x8 -o images/down/d_0.jpg": input,
		"fit x.npz -o -":                 "standard output",
		"impute x.npz -o a.csv --save -": "standard output",
	} {
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			folder := folderWith(t, 20, 3, func(i, j int) float64 { return float64(i*i%7 + j) })
			check(writeStripes(filepath.Join(folder, "images"), 3))
			writeFrames(filepath.Join(folder, "40.npy"), 40)
			writeFrames(filepath.Join(folder, "10.npy"), 10)
			for name, mode := range map[string]fs.FileMode{"theirs.csv": 0o600, "exam_score.csv": 0o600, "locked.csv": 0o400} {
				check(os.WriteFile(filepath.Join(folder, name), []byte("a,b\n1,2\n"), mode))
			}
			run := func(line string) (string, error) {
				c := exec.Command("clrr", strings.Fields(line)...)
				c.Dir = folder
				printed, err := c.CombinedOutput()
				return string(printed), err
			}
			lines := strings.Split(script, "; ")
			last := lines[len(lines)-1]
			for _, line := range lines[:len(lines)-1] {
				runIn(t, folder, line)
				runIn(t, folder, line)
			}
			before := contentOf(folder)
			if printed, err := run(last); err == nil || !strings.Contains(printed, want) || !maps.Equal(before, contentOf(folder)) {
				t.Fatalf("%v: %s", err, printed)
			}
			mayBeForced := want != input && want != "standard output"
			if printed, err := run(last + " --force"); (err == nil) != mayBeForced {
				t.Errorf("with --force: %v, %s", err, printed)
			}
		})
	}
}

func TestAResultThatWasEditedIsKeptAndAnEmptyFileIsNot(t *testing.T) {
	folder := folderWith(t, 20, 3, func(i, j int) float64 { return float64(i*i%7 + j) })
	path := filepath.Join(folder, "a.csv")
	check(os.WriteFile(path, nil, 0o600))
	runIn(t, folder, "impute x.npz -o a.csv")
	check(os.WriteFile(path, append(must(os.ReadFile(path)), "# checked\n"...), 0o600))
	if printed, err := exec.Command("clrr", "impute", filepath.Join(folder, "x.npz"), "-o", path).CombinedOutput(); err == nil {
		t.Errorf("it was replaced: %s", printed)
	}

	runIn(t, folder, "fit x.npz --cleaning off -o m")
	check(os.WriteFile(filepath.Join(folder, "copy"), must(os.ReadFile(filepath.Join(folder, "m"))), 0o600))
	runIn(t, folder, "fit x.npz --cleaning off -o copy")
}

func TestOneImageComesBackAsOne(t *testing.T) {
	out := t.TempDir()
	for _, name := range []string{"q.png", "q.tif"} {
		printed := inAwkward(out, "recover rgba/1.png -o OUT/"+name)
		want := must(dataset.Read(t.Context(), filepath.Join(awkward, "rgba/1.png"), dataset.Options{SingleImage: true}))
		if got, err := dataset.Read(t.Context(), filepath.Join(out, name), dataset.Options{SingleImage: true}); err != nil || !mat.Equal(got.X, want.X) {
			t.Errorf("%s: %v, %s", name, err, printed)
		}
	}
	if printed := inAwkward(out, "recover rgba/1.png -o OUT/q.jpg"); !strings.Contains(printed, "cannot be written whole") {
		t.Error(printed)
	}
}

func TestAResultKeepsTheOtherVariables(t *testing.T) {
	out := t.TempDir()
	given := filepath.Join(awkward, "vars.npz")
	for _, line := range []string{"impute vars.npz -o OUT/a.npz", "solve OUT/a.npz -o OUT/b.mat", "recover OUT/b.mat -o OUT/c.mat", "separate OUT/c.mat -o OUT/d.npz"} {
		printed := inAwkward(out, line)
		path := filepath.Join(out, filepath.Base(line))
		for _, name := range []string{":subject", ":wavelength", ":y"} {
			got, err := dataset.Read(t.Context(), path+name, dataset.Options{})
			if err != nil || !mat.Equal(got.X, must(dataset.Read(t.Context(), given+name, dataset.Options{Labels: "none"})).X) {
				t.Errorf("%s%s: %v, after %s", line, name, err, printed)
			}
		}
	}
}
