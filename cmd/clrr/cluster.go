package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
)

func (a *app) cluster() *cobra.Command {
	var f applyFlags
	var k int
	c := a.command("cluster DATA [-k N] [-o FILE]", "Group samples by the subspaces that they lie in", "clrr cluster faces.mat -k 10 -o clusters.csv",
		func(ctx context.Context, args []string) error { return a.runCluster(ctx, args[0], k, &f) })
	c.Flags().VarP(count{&k}, "clusters", "k", "the number of clusters (default: estimated)")
	outputFlag(c, &f.output, "the clusters' file (default: CSV on standard output)", false)
	f.report.add(c)
	f.add(c)
	return c
}

func (a *app) runCluster(ctx context.Context, path string, k int, f *applyFlags) error {
	in, err := a.read(ctx, path, f.data)
	if err != nil {
		return err
	}
	if err := cmp.Or(dataset.CheckOutput(cmp.Or(f.output, "-"), in.Files...), f.report.check(in.Files, f.output)); err != nil {
		return err
	}
	var c *clrr.Clustering
	result, err := a.computeFrom(in, &f.compute, placement.Work(placement.Cluster, in.data(), nil), func(options clrr.Options) (err error) {
		c, err = clrr.Cluster(ctx, in.data(), k, options)
		return err
	})
	if err != nil {
		return err
	}
	a.warn(c.Warnings...)
	result["k"], result["lambda"], result["rank"] = c.K, c.Lambda, c.Rank
	result["method"] = c.Method
	lines := []string{fmt.Sprintf("clusters\t%d, at rank %d, by the %s", c.K, c.Rank, c.Method)}
	if !math.IsNaN(c.ErrorRate) {
		result["error_rate"], result["nmi"] = c.ErrorRate, c.NMI
		lines = append(lines, fmt.Sprintf("against the labels\t%.1f%% error, NMI %.3f", 100*c.ErrorRate, c.NMI))
	}
	numbers := make([]float64, len(c.Clusters))
	for i, cluster := range c.Clusters {
		numbers[i] = float64(cluster)
	}
	if err := a.writeAnswers(ctx, f.output, append(in.rowNames(), vector("cluster", numbers)), result, lines...); err != nil {
		return err
	}
	return f.report.write(ctx, "Clusters in "+path, f.compute.options.Seed, func() []report.Section {
		for _, warning := range c.Warnings {
			lines = append(lines, "warning\t"+warning)
		}
		return []report.Section{report.Facts("Result", lines), report.Clusters(c, in.Labels)}
	})
}
