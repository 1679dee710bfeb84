package main

import (
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/restore"
)

func (a *app) printModel(model *clrr.Model) {
	info := model.Info()
	info.Warnings = append([]string{}, info.Warnings...)
	names := slices.Concat(info.Features, info.CategoryNames)
	result := object{"format": "model", "model": &info}
	lines := []string{
		fmt.Sprint("model\tfor ", info.Task), fmt.Sprint("samples\t", info.Samples),
		fmt.Sprint("features\t", info.Width+info.Categories, listed(names)), fmt.Sprint("rank\t", info.Summary.Rank),
	}
	if info.Classes != nil {
		lines = append(lines, fmt.Sprint("classes\t", len(info.Classes), listed(info.Classes)))
	}
	if info.Targets > 0 {
		lines = append(lines, fmt.Sprint("targets\t", info.Targets, listed(info.TargetNames)))
	}
	if flags := settingsFlags(info.Settings); flags != "" && info.Task != clrr.Imputation {
		lines = append(lines, "settings\t"+flags)
	}
	if info.Chosen != nil {
		lines = append(lines, validationLines(info, object{})...)
	}
	lines = append(lines, describeProfile(model.Profile(), info.Features, result)...)
	for at, warning := range info.Warnings {
		info.Warnings[at] = a.spelt(warning)
		lines = append(lines, "warning\t"+shown(info.Warnings[at]))
	}
	a.print(result, lines...)
}

// describeProfile returns a line for each of the first columns, and adds them all to the result. The profile and the names may be nil.
func describeProfile(p *clrr.Profile, names []string, result object) (lines []string) {
	const mostShown = 30
	if p == nil {
		return nil
	}
	result["profile"] = p
	if p.Shape != nil {
		depth := map[int]string{8: ", in 8 bits", 16: ", in 16 bits"}[p.BitDepth]
		return []string{"images\t" + array.ShapeText(p.Shape) + depth, "pixels\t" + describeColumn(p.Columns[0])}
	}
	if len(p.Columns) > 1 {
		lines = append(lines, "units\t"+map[bool]string{true: "the columns may share one", false: "mixed"}[p.SharedUnit])
	}
	for j, c := range p.Columns[:min(len(p.Columns), mostShown)] {
		lines = append(lines, "column\t"+shown(restore.FeatureName(names, j))+": "+describeColumn(c))
	}
	if len(p.Columns) > mostShown {
		lines = append(lines, fmt.Sprintf("column\t%d more, which --json lists", len(p.Columns)-mostShown))
	}
	return lines
}

func describeColumn(c clrr.ColumnProfile) string {
	text := c.Kind
	if c.Kind != "empty" {
		text += fmt.Sprintf(", %.8g to %.8g, median %.8g, scale %.3g", c.Low, c.High, c.Centre, c.Scale)
	}
	for _, pile := range [][2]float64{{c.AtLow, c.Low}, {c.AtHigh, c.High}} {
		if pile[0] > 0 && c.Kind != "constant" {
			text += fmt.Sprintf(", %.0f%% at %.8g", 100*pile[0], pile[1])
		}
	}
	if c.Logarithm {
		text += ", skewed"
	}
	for _, sentinel := range c.Sentinels {
		text += fmt.Sprintf(`, %g for "missing"`, sentinel)
	}
	return text
}
