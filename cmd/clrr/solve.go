package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/shard"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

type solveFlags struct {
	output, laplacian, dictionary string
	learnsDictionary              bool
	report                        reportFlag
	weights                       clrr.Settings
	data                          dataset.Options
	compute                       computeFlags
}

func (a *app) solve() *cobra.Command {
	var f solveFlags
	c := a.command("solve DATA -o FILE", "Run the optimisation alone, on the data exactly as given",
		"clrr solve data.npy --lambda 0.05 -o result.npz\nclrr solve faces.mat --labels gnd --norm l1 --lambda 0.01 --beta 0.1 --ridge 0.001 -o result.mat",
		func(ctx context.Context, args []string) error { return a.runSolve(ctx, args[0], &f) })
	outputFlag(c, &f.output, "an .npz or .mat for all results; any other format holds the clean samples", true)
	weightFlags(c, &f.weights, "0")
	c.Flags().StringVar(&f.laplacian, "laplacian", "", "between, within, total, identity, knn, or a file with your own (default: between with labels, else identity)")
	c.Flags().StringVar(&f.dictionary, "dictionary", "", "a file with A, laid out as DATA is, to solve X = AZ + E")
	c.Flags().BoolVar(&f.learnsDictionary, "learn-dictionary", false, "learn A in turns with Z, starting from DATA or from --dictionary")
	f.report.add(c)
	f.compute.addWithSolver(c)
	dataFlags(c, &f.data)
	return c
}

func (a *app) runSolve(ctx context.Context, path string, f *solveFlags) error {
	if a.world.Size() > 1 && (!holdsSeveral(f.output) || f.report != "") {
		return usagef("across processes, solve writes only .npz or .mat, and no --report; change the output, or use one process")
	}
	in, err := a.readShard(ctx, path, f.data)
	if err != nil {
		return err
	}
	problem := problemOf(f.weights)
	problem.LearnDictionary = f.learnsDictionary
	if name := clrr.Laplacian(f.laplacian); name == "" || slices.Contains(laplacians, name) {
		problem.Laplacian = name
	} else if !strings.ContainsAny(f.laplacian, "./") {
		return usagef("--laplacian is %q; it must be one of %q, or a file", name, laplacians)
	} else if problem.CustomLaplacian, err = a.readMatrix(ctx, f.laplacian, false, in); err != nil {
		return err
	}
	if f.dictionary != "" {
		if problem.Dictionary, err = a.readMatrix(ctx, f.dictionary, f.data.Transpose, in); err != nil {
			return err
		}
	}
	if err := cmp.Or(in.CheckRewrite(f.output), f.report.check(in.Files, f.output)); err != nil && a.writes() {
		return err
	}
	if problem.Alpha > 0 && problem.Beta == 0 {
		a.warn("--alpha does nothing while --beta is 0")
	}
	defer spareMemory(in, nil)()
	var solution *clrr.Solution
	if err := a.compute(&f.compute, placement.WorkToSolve(in.data(), problem, f.compute.given()), func(options clrr.Options) (err error) {
		solution, err = clrr.Solve(ctx, in.data(), problem, options)
		return in.explain(err)
	}); err != nil {
		return err
	}
	if err := a.writeSolution(ctx, f.output, in, solution, problem.Dictionary != nil); err != nil || !a.writes() {
		return err
	}
	lines := a.printSolution(solution, problem, f.output)
	return f.report.write(ctx, "Solve of "+path, f.compute.options.Seed, func() []report.Section {
		return []report.Section{
			report.Facts("Result", lines), report.Solver(solution.Summary), report.Blocks(solution, in.Labels),
			report.Pictures("Samples", in.X, solution.Clean, solution.Score, in.Shape),
		}
	})
}

func problemOf(w clrr.Settings) clrr.Problem {
	return clrr.Problem{
		Lambda:    host.ValueOr(w.Lambda, 0),
		Alpha:     host.ValueOr(w.Alpha, 0),
		Beta:      host.ValueOr(w.Beta, 0),
		Ridge:     host.ValueOr(w.Ridge, 0),
		Norm:      w.Norm,
		NoAffine:  w.NoAffine,
		Neighbors: w.Neighbors,
	}
}

// readMatrix reads one more input of a problem, and counts its files among in's.
func (a *app) readMatrix(ctx context.Context, path string, transpose bool, in input) (mat.Matrix, error) {
	other, err := a.read(ctx, path, dataset.Options{Transpose: transpose})
	if err != nil {
		return nil, err
	}
	in.Files = append(in.Files, other.Files...)
	_, err = host.MaxAbs("X", other.X)
	return other.X, other.explain(err)
}

func (a *app) writeSolution(ctx context.Context, path string, in input, s *clrr.Solution, hasDictionary bool) error {
	if !holdsSeveral(path) {
		return in.Rewrite(ctx, path, s.Clean)
	}
	_, single := in.X.(*host.Float32)
	single = single && s.Precision == clrr.Float32 // then more digits would only be noise
	projection := s.Projection
	if _, d := in.X.Dims(); projection == nil {
		projection = host.Dense(d, 0, nil)
	}
	shards := []mat.Matrix{s.Clean, s.Error, host.Dense(len(s.Score), 1, s.Score), s.ZLeft, s.ZRight}
	return shard.Collect(a.world, shards, func(whole []mat.Matrix) error {
		if hasDictionary {
			whole[3] = s.ZLeft // its rows are atoms, and every process has them all
		}
		n, _ := whole[0].Dims()
		arrays := []dataset.Array{
			{Name: "clean", Numbers: whole[0], Single: single}, {Name: "error", Numbers: whole[1], Single: single},
			{Name: "score", Numbers: whole[2], Shape: []int{n}}, {Name: "projection", Numbers: projection},
			{Name: "z_left", Numbers: whole[3]}, {Name: "z_right", Numbers: whole[4]},
		}
		if s.Dictionary != nil {
			arrays = append(arrays, dataset.Array{Name: "dictionary", Numbers: s.Dictionary, Single: single})
		}
		return dataset.Write(ctx, path, arrays...)
	})
}

func (a *app) printSolution(s *clrr.Solution, problem clrr.Problem, path string) []string {
	if s.Status == clrr.IterationLimit {
		a.warn(fmt.Sprintf("stopped at the limit of %d iterations; raise --max-iter to go on", s.Iterations))
	}
	a.warn(s.Warnings...)
	result, objective := summaryObject(s.Summary), fmt.Sprintf("objective\t%.8g", s.Objective)
	if problem.Beta == 0 {
		result["lower_bound"], result["gap"] = s.LowerBound, s.Objective-s.LowerBound
		objective += fmt.Sprintf(" (the optimum is at least %.6g)", s.LowerBound)
	}
	if s.Classes != nil {
		result["classes"] = s.Classes
	}
	lines := []string{
		fmt.Sprintf("status\t%s after %d iterations", s.Status, s.Iterations), objective,
		fmt.Sprintf("rank\t%d, at --lambda %.6g", s.Rank, s.Lambda),
	}
	if problem.LearnDictionary {
		result["dictionary_turns"] = s.Turns
		lines = append(lines, "dictionary\tlearnt in "+counted(s.Turns, "turn"))
	}
	lines = append(lines, fmt.Sprintf("device\t%s, %v, %s", s.Device, s.Precision, a.elapsed()), "wrote\t"+path)
	if path != "-" {
		a.print(result, lines...)
	}
	return lines
}
