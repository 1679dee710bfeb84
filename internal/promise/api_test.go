package promise

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

const module = "github.com/clrr-go/lowrank"

func goList(t *testing.T, arguments ...string) []string {
	t.Helper()
	output, err := exec.Command("go", append([]string{"list"}, arguments...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Fields(string(output))
}

func TestTheExportedAPI(t *testing.T) {
	var public, lines []string
	for _, path := range goList(t, module+"/...") {
		if !strings.Contains(path, "/internal") && !strings.Contains(path, "/cmd/") {
			public = append(public, path)
		}
	}
	exports := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-f", "{{.ImportPath}}={{.Export}}"}, public...)...) {
		path, file, _ := strings.Cut(line, "=")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for _, path := range public {
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				lines = append(lines, describe(object)...)
			}
		}
	}
	Keep(t, "api.txt", lines)
}

// describe returns a line for the object, and for each field and method that it exposes.
func describe(object types.Object) (lines []string) {
	name := object.Pkg().Name() + "." + object.Name()
	aliases := strings.NewReplacer("chain.Scale", "clrr.Scaling", "chain.", "clrr.", "solver.", "clrr.") // by which users know these types
	text := func(t types.Type) string { return aliases.Replace(types.TypeString(t, (*types.Package).Name)) }
	if constant, ok := object.(*types.Const); ok {
		return []string{fmt.Sprintf("%s %s = %s", name, text(object.Type()), constant.Val())}
	}
	if _, ok := object.(*types.TypeName); !ok {
		return []string{name + " " + text(object.Type())}
	}
	if fields, ok := object.Type().Underlying().(*types.Struct); ok {
		lines = append(lines, name+" struct")
		for i := range fields.NumFields() {
			if field := fields.Field(i); field.Exported() {
				lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s.%s %s %s", name, field.Name(), text(field.Type()), fields.Tag(i))))
			}
		}
	} else {
		lines = append(lines, name+" "+text(object.Type().Underlying()))
	}
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if method.Obj().Exported() {
			lines = append(lines, name+"."+method.Obj().Name()+" "+text(method.Type()))
		}
	}
	return lines
}

func TestTheLibraryImportsOnlyWhatItNeeds(t *testing.T) {
	allowed := regexp.MustCompile(`^(` + module + `/(clrr|cpu|internal/(learn|restore|descriptor|solver|sample|numeric|device|diagnostic|profile|linalg)(/.*)?|internal/format/(output|bitmap))|gonum.org/v1/gonum(/.*)?|golang.org/x/sys/.*)$`)
	for _, path := range goList(t, "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", module+"/clrr") {
		if !allowed.MatchString(path) {
			t.Errorf("package clrr imports %s", path)
		}
	}
}
