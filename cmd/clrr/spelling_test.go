package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Every setting that the library's source names must be a flag, and the source may name no flag itself.
func TestTheLibraryNamesSettingsAndNoFlags(t *testing.T) {
	a, mentions := newApp(), 0
	flag := regexp.MustCompile(`[ "]--([a-z-]+)`)
	for _, folder := range []string{"clrr", "dataset", "cpu", "gpu", "internal"} {
		check(filepath.WalkDir("../../"+folder, func(path string, _ fs.DirEntry, err error) error {
			if filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") || filepath.Base(path) == "diagnostic.go" {
				return err
			}
			source := string(must(os.ReadFile(path)))
			mentions += strings.Count(source, "‹")
			if _, rest, isLeft := strings.Cut(a.spelt(source), "‹"); isLeft {
				t.Errorf("%s names %.20q, which is no flag", path, rest)
			}
			for _, match := range flag.FindAllStringSubmatch(source, -1) {
				if match[1] != "gpus" { // which is Docker's
					t.Errorf("%s names the flag %s", path, match[1])
				}
			}
			return nil
		}))
	}
	if mentions == 0 {
		t.Error("the source was not read")
	}
}

func TestSettingsAreSpeltAsFlagsAndUsersTextStays(t *testing.T) {
	got := newApp().spelt("‹FirstIndex: 0›, ‹Kernel: true›, ‹MaxIterations› or ‹Keep: a b›, in ‹Zürich› and ‹Bern›")
	if want := "--first-index 0, --kernel on, --max-iter or --keep a b, in ‹Zürich› and ‹Bern›"; got != want {
		t.Errorf("got %s", got)
	}
}
