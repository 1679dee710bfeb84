package main

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
)

func (a *app) cluster() *cobra.Command {
	j := &job{app: a}
	var k int
	c := a.command("cluster DATA [-k N] [-o FILE]", "Group samples by the subspaces that they lie in", "clrr cluster faces.mat -k 10 -o clusters.csv",
		func(ctx context.Context, args []string) error { return j.runCluster(ctx, args[0], k) })
	c.Flags().VarP(count{&k}, "clusters", "k", "the number of clusters (default: estimated)")
	a.outputFlag(c, &j.output, "the clusters' file (default: CSV on standard output)", false)
	j.addReportFlag(c)
	j.addFlags(c)
	return c
}

func (j *job) runCluster(ctx context.Context, path string, k int) error {
	if err := j.open(ctx, path); err != nil {
		return err
	}
	if err := j.checkAnswers(); err != nil {
		return err
	}
	c, err := perform(ctx, j, placement.Work(placement.Cluster, j.in.data(), nil), withArgument(clrr.Cluster, k))
	if err != nil {
		return err
	}
	j.warn(c.Warnings...)
	j.result["k"], j.result["lambda"], j.result["rank"] = c.K, c.Lambda, c.Rank
	j.result["method"] = c.Method
	j.addLine("clusters\t%d, at rank %d, by the %s", c.K, c.Rank, c.Method)
	if !math.IsNaN(c.ErrorRate) {
		j.result["error_rate"], j.result["nmi"] = c.ErrorRate, c.NMI
		j.addLine("against the labels\t%.1f%% error, NMI %.3f", 100*c.ErrorRate, c.NMI)
	}
	numbers := make([]float64, len(c.Clusters))
	for i, cluster := range c.Clusters {
		numbers[i] = float64(cluster)
	}
	if err := j.writeAnswers(ctx, append(j.in.rowNames(), vector("cluster", numbers))); err != nil {
		return err
	}
	for _, warning := range c.Warnings {
		j.addLine("warning\t%s", warning)
	}
	return j.writeReport(ctx, "Clusters in "+path, func() []report.Section {
		return []report.Section{report.Clusters(c, j.in.Labels)}
	})
}
