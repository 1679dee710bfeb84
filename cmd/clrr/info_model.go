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
	a.addLine("model\tfor %s", info.Task)
	a.addLine("samples\t%d", info.Samples)
	a.addList("features", info.Width+info.Categories, slices.Concat(info.Features, info.CategoryNames))
	if info.Task != clrr.Description { // which has no low-rank part
		a.addLine("rank\t%d", info.Summary.Rank)
	}
	if info.Classes != nil {
		a.addList("classes", len(info.Classes), info.Classes)
	}
	if info.Targets > 0 {
		a.addList("targets", info.Targets, info.TargetNames)
	}
	if flags := settingsFlags(info.Settings); flags != "" && info.Task != clrr.Imputation {
		a.addLine("settings\t%s", flags)
	}
	a.describeValidation(info, object{})
	a.describeProfile(model.Profile(), info.Features)
	for at, warning := range info.Warnings {
		info.Warnings[at] = a.spelt(warning)
		a.addLine("warning\t%s", shown(info.Warnings[at]))
	}
	a.result["format"], a.result["model"] = "model", info
	a.print()
}

// describeProfile adds a line for each of the first columns, and all of them to the result. The profile and the names may be nil.
func (a *app) describeProfile(p *clrr.Profile, names []string) {
	const mostShown = 30
	if p == nil {
		return
	}
	a.result["profile"] = p
	if p.Shape != nil {
		depth := map[int]string{8: ", in 8 bits", 16: ", in 16 bits"}[p.BitDepth]
		a.addLine("images\t%s%s", array.ShapeText(p.Shape), depth)
		a.addLine("pixels\t%s", describeColumn(p.Columns[0]))
		return
	}
	if len(p.Columns) > 1 {
		a.addLine("units\t%s", map[bool]string{true: "the columns may share one", false: "mixed"}[p.SharedUnit])
	}
	for j, c := range p.Columns[:min(len(p.Columns), mostShown)] {
		a.addLine("feature\t%s: %s", shown(restore.FeatureName(names, j)), describeColumn(c))
	}
	if len(p.Columns) > mostShown {
		a.addLine("feature\t%d more, which --json lists", len(p.Columns)-mostShown)
	}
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
