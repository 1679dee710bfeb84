package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/clrr-go/lowrank/internal/promise"
)

func TestTheFlags(t *testing.T) {
	var lines []string
	for _, c := range newApp().root.Commands() {
		if lines = append(lines, c.Use); !strings.HasPrefix(c.Example, "  clrr "+c.Name()) {
			t.Errorf("%s has no example", c.Name())
		}
		record := func(f *pflag.Flag) {
			for kind := range strings.SplitSeq(f.Value.Type(), "|") { // each word of a choice is a promise of its own
				lines = append(lines, strings.TrimSuffix(fmt.Sprintf("%s --%s %s -%s", c.Name(), f.Name, kind, f.Shorthand), " -"))
			}
		}
		c.LocalFlags().VisitAll(record)
		c.InheritedFlags().VisitAll(record)
	}
	promise.Keep(t, "testdata/released/flags.txt", lines)
}

// keys lists a JSON value's paths and types.
func keys(path string, value any) (lines []string) {
	switch value := value.(type) {
	case map[string]any:
		// A trial's settings have the keys of the model's own, and which of them are set depends on the search.
		isTrial := strings.HasPrefix(path, "info.model.") && strings.HasSuffix(path, ".settings") && path != "info.model.settings"
		for key, inner := range value {
			if path != "info.classes" && !isTrial { // the classes' keys are the user's
				lines = append(lines, keys(path+"."+key, inner)...)
			}
		}
	case []any:
		for _, inner := range value {
			lines = append(lines, keys(path+"[]", inner)...)
		}
	}
	return append(lines, fmt.Sprintf("%s %s", path, strings.NewReplacer("interface {}", "", "map[string]", "object", "[]", "array").Replace(fmt.Sprintf("%T", value))))
}

func TestTheJSONKeys(t *testing.T) {
	folder := folderWith(t, 40, 4, func(i, j int) float64 { return float64(i%2*9 + (i*i+j)%5) })
	check(os.WriteFile(filepath.Join(folder, "t.csv"), []byte("a,b\n1,x\n2,x\n"), 0o600))
	check(os.WriteFile(filepath.Join(folder, "kinds.csv"), []byte("a,b\n1,x\n2,x\n5,y\n6,y\n7,\n"), 0o600))
	check(os.WriteFile(filepath.Join(folder, "sentinels.csv"), []byte("a\n"+strings.Repeat("1.5\n2.5\n3.25\n4\n", 5)+"-999\n-999\n"), 0o600))
	check(writeStripes(filepath.Join(folder, "images"), 6))
	var lines []string
	for _, line := range []string{
		"info x.npz", "info t.csv", "solve x.npz -o o.npz", "fit x.npz -o m --cleaning on", "predict m x.npz --scores --outlier-score", "eval m x.npz",
		"fit x.npz -o r --repair on --cleaning off", "predict r x.npz", "eval r x.npz", "transform r x.npz -o r.npz",
		"transform m x.npz -o o.npz", "fit x.npz -o r --targets t --angles all", "eval r x.npz --targets t", "recover x.npz -o o.npz --reference x.npz",
		"cluster x.npz -k 2", "compare x.npz --methods plain", "compare x.npz --methods ridge --targets t --angles all", "compare x.npz --reference x.npz", "devices",
		"fit x.npz -o k --repair on --kernel on --class-weight balanced",
		"impute x.npz -o o.npz --save i", "impute kinds.csv -o o.csv", "predict i x.npz", "separate x.npz -o o.npz",
		"solve x.npz -o o.npz --learn-dictionary", "features images --descriptor lbp -o o.npz",
		"fit images --descriptor lbp --pca 3 -o d",
		"fit x.npz --labels none --missing 0.5 --false-alarms 0.1 -o u", "info u",
		"info sentinels.csv", "info images --resize 8x8", "info m", "info k", "info i", "info d", "info r",
	} {
		c := exec.Command("clrr", strings.Fields(strings.Replace(line, " -o ", " --force -o ", 1)+" --json")...)
		c.Dir = folder
		var result any
		check(json.Unmarshal(must(c.Output()), &result))
		lines = append(lines, keys(strings.Fields(line)[0], result)...)
	}
	promise.Keep(t, "testdata/released/keys.txt", lines)
}
