package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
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
