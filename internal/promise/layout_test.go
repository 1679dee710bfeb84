package promise

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

// layout is the table in docs/architecture.md. A package may import its own
// line and those below. A name that ends in /... includes all that it holds.
var layout = [][]string{
	{"cmd/clrr", "cmd/libclrr"},
	{"cmd/clrr/internal/...", "cmd/libclrr/internal/..."},
	{"cmd/internal/..."},
	{"clrr"},
	{"dataset", "cpu", "gpu/...", "kernels", "tensors"},
	{"internal/learn"},
	{"internal/learn/..."},
	{"internal/restore"},
	{"internal/restore/..."},
	{"internal/descriptor"},
	{"internal/solver"},
	{"internal/solver/..."},
	{"internal/linalg/..."},
	{"internal/profile"},
	{"internal/sample/..."},
	{"internal/format/..."},
	{"internal/device/..."},
	{"internal/numeric/..."},
	{"internal/diagnostic"},
	{"internal/promise"},
}

// These reach the solver only through its face, and never take its pieces to work around that.
var (
	usersOfTheFace = []string{"clrr", "internal/learn", "internal/learn/chain", "internal/learn/cluster"}
	behindTheFace  = []string{"internal/solver/rowspace", "internal/solver/svt", "internal/solver/directions"}
)

// lineOf returns a package's first line in the layout, or −1.
func lineOf(pkg string) int {
	return slices.IndexFunc(layout, func(line []string) bool {
		return slices.ContainsFunc(line, func(name string) bool {
			root, isTree := strings.CutSuffix(name, "/...")
			return pkg == root || (isTree && strings.HasPrefix(pkg, root+"/"))
		})
	})
}

// checkImport takes paths within the module.
func checkImport(file, imported string) error {
	pkg := path.Dir(file)
	isTest := strings.HasSuffix(file, "_test.go")
	switch {
	case isTest && imported == "cpu": // an algorithm's test needs a device
		return nil
	case isTest && pkg == "gpu" && imported == "clrr": // and a device's test needs whole jobs
		return nil
	case lineOf(imported) < lineOf(pkg):
		return fmt.Errorf("%s imports %s, which is above it in the layout; pass down what it needs", file, imported)
	case slices.Contains(usersOfTheFace, pkg) && slices.Contains(behindTheFace, imported):
		return fmt.Errorf("%s imports %s; ask package solver", file, imported)
	default:
		return nil
	}
}

// importsByFile reads every Go file, whatever its build tags, and returns what each imports from the module.
func importsByFile(t *testing.T) map[string][]string {
	t.Helper()
	root := os.DirFS("../..")
	ignored := []string{".git", "bin", "build", "dist"}
	imports := map[string][]string{}
	err := fs.WalkDir(root, ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(ignored, file):
			return fs.SkipDir
		case path.Ext(file) != ".go":
			return nil
		}
		source, err := fs.ReadFile(root, file)
		if err != nil {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), file, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		imports[file] = nil
		for _, spec := range parsed.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module+"/"); ours {
				imports[file] = append(imports[file], imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

func TestImportsGoDownTheLayout(t *testing.T) {
	imports := importsByFile(t)
	if !slices.Contains(imports["clrr/solve.go"], "internal/solver") {
		t.Fatal("the module's files were not read")
	}
	for file, all := range imports {
		if lineOf(path.Dir(file)) < 0 {
			t.Errorf("%s has no place in the layout; give it one here and in docs/architecture.md", file)
		}
		for _, imported := range all {
			if err := checkImport(file, imported); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestAnImportThatGoesUpIsRefused(t *testing.T) {
	for file, imported := range map[string]string{
		"internal/learn/fit.go":               "clrr",
		"internal/learn/fit_test.go":          "clrr",
		"internal/learn/cluster/graph.go":     "internal/learn",
		"internal/learn/tune.go":              "internal/solver/rowspace",
		"internal/solver/alm.go":              "cpu",
		"internal/solver/laplacian/graph.go":  "internal/solver",
		"internal/restore/gaps.go":            "internal/learn/linear",
		"internal/numeric/host/matrix.go":     "internal/device",
		"dataset/open.go":                     "clrr",
		"gpu/gpu.go":                          "clrr",
		"cmd/clrr/internal/report/section.go": "cmd/clrr",
	} {
		if checkImport(file, imported) == nil {
			t.Errorf("%s may import %s", file, imported)
		}
	}
}
