package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/internal/diagnostic"
)

// otherFlags are those that are not named as their fields are.
var otherFlags = map[string]string{"Descriptors": "descriptor", "Components": "pca", "MaxIterations": "max-iter"}

// spelt returns a diagnostic of the library's with its settings as flags.
func (a *app) spelt(text string) string {
	return diagnostic.Spell(text, func(s diagnostic.Setting) (string, bool) {
		name := cmp.Or(otherFlags[s.Field], s.Words("-"))
		at := slices.IndexFunc(a.root.Commands(), func(c *cobra.Command) bool { return c.Flag(name) != nil })
		value := cmp.Or(map[string]string{"true": "on", "false": "off"}[s.Value], s.Value)
		if at >= 0 && a.root.Commands()[at].Flag(name).Value.Type() == "bool" { // which takes none
			value = ""
		}
		return strings.TrimSpace("--" + name + " " + value), at >= 0
	})
}
