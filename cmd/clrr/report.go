package main

import (
	"context"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
)

func (j *job) addReportFlag(c *cobra.Command) {
	c.Flags().StringVar(&j.reportPath, "report", "", "also write a self-contained HTML page")
	j.addForceFlag(c)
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
