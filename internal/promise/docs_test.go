package promise

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	link     = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`) // without a colon, so not a URL
	heading  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInIDs = regexp.MustCompile(`[^\pL\pN -]`)
)

func hasHeading(text, id string) bool {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		words := notInIDs.ReplaceAllString(strings.ToLower(match[1]), "")
		if strings.ReplaceAll(words, " ", "-") == id {
			return true
		}
	}
	return false
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	manual, _ := filepath.Glob("../../docs/*.md")
	guide, _ := filepath.Glob("../../docs/guide/*.md")
	pages := append(manual, guide...)
	isLinked := map[string]bool{}
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
				isLinked[target] = true
			}
			content, _ := os.ReadFile(target)
			if _, err := os.Stat(target); err != nil || (match[2] != "" && !hasHeading(string(content), match[2])) {
				t.Errorf("%s has a broken link: %s", page, match[0])
			}
		}
	}
	for _, page := range pages {
		if !isLinked[page] {
			t.Errorf("no page links to %s", page)
		}
	}
}
