package main

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/internal/format/output"
)

// reportFlag is the path of the page to write, if any.
type reportFlag string

func (r *reportFlag) add(c *cobra.Command) {
	c.Flags().StringVar((*string)(r), "report", "", "also write a self-contained HTML page")
}

// check refuses a page that cannot be written, or that would replace an input or another output.
func (r *reportFlag) check(inputs []string, outputs ...string) error {
	if *r == "" {
		return nil
	}
	if isAmong(string(*r), outputs) {
		return usagef("--report and --output are both %s; give each its own file", *r)
	}
	return output.Check(string(*r), inputs...)
}

func isAmong(path string, others []string) bool {
	return slices.ContainsFunc(others, func(other string) bool { return filepath.Clean(other) == filepath.Clean(path) })
}

var plainWord = regexp.MustCompile(`^[\w./:,=+-]+$`)

// write makes the sections only if a page is wanted.
func (r *reportFlag) write(ctx context.Context, title string, seed uint64, sections func() []report.Section) error {
	if *r == "" {
		return nil
	}
	words := []string{"clrr"}
	for _, word := range os.Args[1:] {
		if !plainWord.MatchString(word) {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		words = append(words, word)
	}
	return report.Page{Title: title, Command: strings.Join(words, " "), Version: version, Seed: seed, Sections: sections()}.Write(ctx, string(*r))
}
