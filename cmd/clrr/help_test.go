package main

import (
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/clrr-go/lowrank/clrr"
)

func TestHelpListsEveryFlagOnce(t *testing.T) {
	inUse := map[string]bool{}
	for _, c := range newApp().root.Commands() {
		if c.GroupID == "" {
			t.Errorf("%s is under no job", c.Name())
		}
		help := c.UsageString()
		look := func(f *pflag.Flag) {
			inUse[f.Name] = true
			entry := regexp.MustCompile(`(?m)^  (-\w,|   ) --` + f.Name + `\s`)
			if count := len(entry.FindAllString(help, -1)); count != 1 {
				t.Errorf("the help of %s lists --%s %d times; give it one place among the purposes", c.Name(), f.Name, count)
			}
		}
		c.LocalFlags().VisitAll(look)
		c.InheritedFlags().VisitAll(look)
	}
	for _, purpose := range purposes {
		for name := range strings.FieldsSeq(purpose.flags) {
			if !inUse[name] {
				t.Errorf("no command has --%s", name)
			}
		}
	}
}

// Each field is set by reflection, so that a new one cannot be left without a flag.
func TestEverySettingIsPrintedAsAFlag(t *testing.T) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[clrr.Settings]()) {
		var s clrr.Settings
		isPrinted := slices.ContainsFunc([]string{`true`, `false`, `2`, `"word"`, `[1]`, `["word"]`}, func(value string) bool {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			s = clrr.Settings{}
			return json.Unmarshal(fmt.Appendf(nil, `{%q: %s}`, key, value), &s) == nil && settingsFlags(s) != ""
		})
		if !isPrinted {
			t.Errorf("%s has no line in settingFlags", field.Name)
		}
	}
}
