package bridge

import (
	"cmp"
	"reflect"
	"strconv"
	"strings"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/diagnostic"
)

// otherParameters are those that are not named as their fields are.
var otherParameters = map[string]string{
	"Lambda": "lam", "Descriptors": "descriptor", "Components": "pca", "MaxIterations": "max_iter", "Labels": "y", "Targets": "y",
	"Weights": "sample_weight",
}

// spelt returns a diagnostic of the library's with its settings as Python's parameters.
func spelt(text string) string {
	text = strings.ReplaceAll(text, gpu.ErrNotBuilt.Error(), "this package was built without CUDA, which it has only on Linux for x86-64 and arm64")
	return diagnostic.Spell(text, func(s diagnostic.Setting) (string, bool) {
		_, isKnown := reflect.TypeFor[parameters]().FieldByName(s.Field)
		name := cmp.Or(otherParameters[s.Field], s.Words("_"))
		switch {
		case s.Field == "Resize": // which is the caller's own work
			return "resizing to " + s.Value, true
		case s.Field == "ClassWeight":
			return "balanced=True", true
		case s.Field == "Suspects":
			return "suspects=True", true
		case s.Value == "":
			return name, isKnown
		default:
			return name + "=" + cmp.Or(map[string]string{"true": "True", "false": "False"}[s.Value], strconv.Quote(s.Value)), isKnown
		}
	})
}

// parameters has the fields that Python's stand for.
type parameters struct {
	clrr.Data
	clrr.Settings
	clrr.Options
}
