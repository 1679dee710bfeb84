package bridge

import (
	"bytes"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
)

// This file has the jobs that take no model.

func (c *call) fit(o clrr.Options) error {
	model, err := clrr.Fit(c.ctx, c.data, c.Settings, o)
	if err == nil && model.Validation() != nil {
		c.result.values["suspects"] = model.Validation().Suspects
	}
	return c.keep(model, err)
}

func (c *call) fitImputer(o clrr.Options) error { return c.keep(clrr.FitImputer(c.ctx, c.data, o)) }

func (c *call) fitRepairer(o clrr.Options) error { return c.keep(clrr.FitRepairer(c.ctx, c.data, o)) }

func (c *call) fitSeparator(o clrr.Options) error {
	return c.keep(clrr.FitSeparator(c.ctx, c.data, c.Rank, o))
}

// keep gives a model as its file, so that a fresh one, a pickled one and a saved one are the very same.
func (c *call) keep(model *clrr.Model, err error) error {
	if err != nil {
		return err
	}
	var file bytes.Buffer
	_, err = model.WriteTo(&file)
	c.result.file = file.Bytes()
	c.result.warnings = model.Info().Warnings
	return err
}

func (c *call) profile(o clrr.Options) (err error) {
	c.result.values["profile"], err = clrr.ProfileOf(c.ctx, c.data, o)
	return err
}

func (c *call) cluster(o clrr.Options) error {
	found, err := clrr.Cluster(c.ctx, c.data, c.Clusters, o)
	if err != nil {
		return err
	}
	c.result.warnings = found.Warnings
	c.result.values["clusters"] = found.Clusters
	c.result.values["k"] = found.K
	c.result.values["method"] = found.Method
	c.result.values["rank"] = found.Rank
	if !math.IsNaN(found.NMI) {
		c.result.values["nmi"] = found.NMI
	}
	return nil
}

// solve gives the factors of the clean samples. The caller has those evaluated if it wants them.
func (c *call) solve(o clrr.Options) error {
	s, err := clrr.SolveOnDevice(c.ctx, c.data, c.memory.problem(c.Problem), o)
	if err != nil {
		return err
	}
	c.hold(s)
	c.result.warnings = s.Warnings
	c.result.values["summary"] = s.Summary
	c.result.values["classes"] = s.Classes
	c.result.matrices = map[string]mat.Matrix{
		"score":   column(s.Score),
		"z_left":  s.ZLeft,
		"z_right": s.ZRight,
		"atoms":   s.Atoms,
	}
	if s.ErrorIterate != nil {
		c.result.matrices["error"] = s.ErrorIterate
	}
	if s.Projection != nil {
		c.result.matrices["projection"] = s.Projection
	}
	if s.Dictionary != nil {
		c.result.matrices["dictionary"] = s.Dictionary
	}
	return nil
}
