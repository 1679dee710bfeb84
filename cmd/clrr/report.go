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

func (j *job) addReportFlag(c *cobra.Command) {
	c.Flags().StringVar(&j.reportPath, "report", "", "also write a self-contained HTML page")
}

// checkReport refuses a page that cannot be written, or that would replace an input or another output.
func (j *job) checkReport(outputs ...string) error {
	if j.reportPath == "" {
		return nil
	}
	if isAmong(j.reportPath, outputs) {
		return usagef("--report and --output are both %s; give each its own file", j.reportPath)
	}
	return output.Check(j.reportPath, j.in.Files...)
}

func isAmong(path string, others []string) bool {
	return slices.ContainsFunc(others, func(other string) bool { return filepath.Clean(other) == filepath.Clean(path) })
}

var plainWord = regexp.MustCompile(`^[\w./:,=+-]+$`)

// writeReport writes the lines, and then the sections, which it makes only if a page is wanted.
func (j *job) writeReport(ctx context.Context, title string, sections func() []report.Section) error {
	if j.reportPath == "" {
		return nil
	}
	words := []string{"clrr"}
	for _, word := range os.Args[1:] {
		if !plainWord.MatchString(word) {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		words = append(words, word)
	}
	all := append([]report.Section{report.Facts(j.lines)}, sections()...)
	return report.Page{Title: title, Command: strings.Join(words, " "), Version: version, Seed: j.compute.options.Seed, Sections: all}.Write(ctx, j.reportPath)
}
