package bridge

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// This file has the jobs that apply a model.

func (c *call) predict(o clrr.Options) error {
	p, err := c.earlier.model.Predict(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.warnings = p.Warnings
	c.result.values["threshold"] = p.Threshold
	c.result.matrices = map[string]mat.Matrix{"outlier_score": column(p.OutlierScore)}
	for name, m := range map[string]*mat.Dense{"scores": p.Scores, "probabilities": p.Probabilities, "targets": p.Targets, "low": p.Low, "high": p.High} {
		if m != nil {
			c.result.matrices[name] = m
		}
	}
	return nil
}

func (c *call) importance(o clrr.Options) error {
	found, err := c.earlier.model.Importance(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.values["features"], c.result.values["categories"] = found.Features, found.Categories
	return nil
}

// threshold finds the score from which a model calls outliers. That depends on no sample, so it predicts for a blank one.
func (c *call) threshold(o clrr.Options) error {
	const blankSide = 32
	info := c.earlier.model.Info()
	blank := clrr.Data{X: host.Dense(1, info.Width, nil), Categories: slices.Repeat([][]string{{""}}, info.Categories)}
	if info.Settings.Descriptors != nil {
		blank = clrr.Data{X: host.Dense(1, blankSide*blankSide, nil), Shape: []int{blankSide, blankSide}}
	}
	p, err := c.earlier.model.Predict(c.ctx, blank, o)
	if err != nil {
		return err
	}
	c.result.values["threshold"] = p.Threshold
	return nil
}

func (c *call) transform(o clrr.Options) error {
	cleaned, err := c.earlier.model.Transform(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.warnings = cleaned.Warnings
	c.result.matrices = map[string]mat.Matrix{"clean": cleaned.Clean}
	if cleaned.Mask != nil {
		c.result.matrices["mask"], c.result.matrices["damaged_share"] = cleaned.Mask, column(cleaned.DamagedShare)
	}
	return nil
}

func (c *call) recover(o clrr.Options) error {
	repaired, err := c.earlier.model.Recover(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.warnings = repaired.Warnings
	c.result.matrices = map[string]mat.Matrix{"clean": repaired.Clean}
	return nil
}

// oddCells is apart from recover, since its lists can be long.
func (c *call) oddCells(o clrr.Options) error {
	repaired, err := c.earlier.model.Recover(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.warnings = repaired.Warnings
	c.result.values["changes"], c.result.values["suspects"] = repaired.Changes, repaired.Suspects
	return nil
}

func (c *call) impute(o clrr.Options) error {
	filled, err := c.earlier.model.Impute(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.warnings = filled.Warnings
	c.result.values["fills"] = blanksOf(c.data.Categories, filled.Categories)
	c.result.matrices = map[string]mat.Matrix{"clean": filled.Clean}
	if filled.Deviation != nil {
		c.result.matrices["deviation"] = filled.Deviation
	}
	for number, draw := range filled.Draws {
		name := fmt.Sprint("draw_", number)
		c.result.matrices[name], c.result.values[name] = draw.Numbers, blanksOf(c.data.Categories, draw.Categories)
	}
	return nil
}

// blanksOf gives, for each category, what filled its blanks, in their order.
func blanksOf(given, filled [][]string) [][]string {
	fills := make([][]string, len(given))
	for j, column := range given {
		fills[j] = []string{}
		for i, text := range column {
			if text == "" {
				fills[j] = append(fills[j], filled[j][i])
			}
		}
	}
	return fills
}

func (c *call) separate(o clrr.Options) error {
	parts, err := c.earlier.model.Separate(c.ctx, c.data, o)
	if err != nil {
		return err
	}
	c.result.warnings = parts.Warnings
	c.result.matrices = map[string]mat.Matrix{
		"clean":      parts.Clean,
		"error":      parts.Error,
		"mask":       parts.Mask,
		"components": parts.Components,
		"weights":    parts.Weights,
		"noise":      column(parts.Noise),
		"scale":      column(parts.Scales),
	}
	return nil
}
