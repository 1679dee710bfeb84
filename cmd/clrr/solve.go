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

type solveJob struct {
	job
	laplacian, dictionary string
	learnsDictionary      bool
}

func (a *app) solve() *cobra.Command {
	j := &solveJob{job: job{app: a}}
	c := a.command("solve DATA -o FILE", "Run the optimisation alone, on the data exactly as given",
		"clrr solve data.npy --lambda 0.05 -o result.npz\nclrr solve faces.mat --labels gnd --norm l1 --lambda 0.01 --beta 0.1 --ridge 0.001 -o result.mat",
		j.run)
	a.outputFlag(c, &j.output, "an .npz or .mat for all results; any other format holds the clean samples", true)
	weightFlags(c, &j.settings, "0")
	c.Flags().StringVar(&j.laplacian, "laplacian", "", "between, within, total, identity, knn, or a file with your own (default: between with labels, else identity)")
	c.Flags().StringVar(&j.dictionary, "dictionary", "", "a file with A, laid out as DATA is, to solve X = AZ + E")
	c.Flags().BoolVar(&j.learnsDictionary, "learn-dictionary", false, "learn A in turns with Z, starting from DATA or from --dictionary")
	j.addReportFlag(c)
	j.compute.addWithSolver(c)
	dataFlags(c, &j.reading)
	return c
}

func (j *solveJob) run(ctx context.Context, args []string) (err error) {
	if j.world.Size() > 1 && (!holdsSeveral(j.output) || j.reportPath != "") {
		return usagef("across processes, solve writes only .npz or .mat, and no --report; change the output, or use one process")
	}
	if err := j.open(ctx, args[0]); err != nil {
		return err
	}
	in := j.in
	problem := problemOf(j.settings)
	problem.LearnDictionary = j.learnsDictionary
	if name := clrr.Laplacian(j.laplacian); name == "" || slices.Contains(laplacians, name) {
		problem.Laplacian = name
	} else if !strings.ContainsAny(j.laplacian, "./") {
		return usagef("--laplacian is %q; it must be one of %q, or a file", name, laplacians)
	} else if problem.CustomLaplacian, err = j.readMatrix(ctx, j.laplacian, false); err != nil {
		return err
	}
	if j.dictionary != "" {
		if problem.Dictionary, err = j.readMatrix(ctx, j.dictionary, j.reading.Transpose); err != nil {
			return err
		}
	}
	if err := cmp.Or(in.CheckRewrite(j.output), j.checkOutputs(j.output)); err != nil && j.writes() {
		return err
	}
	if problem.Alpha > 0 && problem.Beta == 0 {
		j.warn("--alpha does nothing while --beta is 0")
	}
	defer spareMemory(in, nil)()
	solution, err := perform(ctx, &j.job, placement.WorkToSolve(in.data(), problem, j.compute.given()), withArgument(clrr.Solve, problem))
	if err != nil {
		return err
	}
	if err := j.writeSolution(ctx, solution, problem.Dictionary != nil); err != nil || !j.writes() {
		return err
	}
	j.printSolution(solution, problem)
	return j.writeReport(ctx, "Solve of "+in.path, func() []report.Section {
		return []report.Section{
			report.Solver(solution.Summary), report.Blocks(solution, in.Labels),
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

// readMatrix reads one more input of a problem, and counts its files among the input's.
func (j *job) readMatrix(ctx context.Context, path string, transpose bool) (mat.Matrix, error) {
	other, err := j.read(ctx, path, dataset.Options{Transpose: transpose})
	if err != nil {
		return nil, err
	}
	j.in.Files = append(j.in.Files, other.Files...)
	_, err = host.MaxAbs("X", other.X)
	return other.X, other.explain(err)
}

func (j *job) writeSolution(ctx context.Context, s *clrr.Solution, hasDictionary bool) error {
	if !holdsSeveral(j.output) {
		return j.in.Rewrite(ctx, j.output, s.Clean)
	}
	_, single := j.in.X.(*host.Float32)
	single = single && s.Precision == clrr.Float32 // then more digits would only be noise
	projection := s.Projection
	if _, d := j.in.X.Dims(); projection == nil {
		projection = host.Dense(d, 0, nil)
	}
	shards := []mat.Matrix{s.Clean, s.Error, host.Dense(len(s.Score), 1, s.Score), s.ZLeft, s.ZRight}
	if s.Dictionary != nil {
		shards = append(shards, s.Dictionary)
	}
	return shard.Collect(j.world, shards, func(whole []mat.Matrix) error {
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
			arrays = append(arrays, dataset.Array{Name: "dictionary", Numbers: whole[5], Single: single})
		}
		return j.noting(j.in.Set, func() error { return j.in.WriteWithOthers(ctx, j.output, arrays...) })
	})
}

func (j *job) printSolution(s *clrr.Solution, problem clrr.Problem) {
	if s.Status == clrr.IterationLimit {
		j.warn(fmt.Sprintf("stopped at the limit of %d iterations; raise --max-iter to go on", s.Iterations))
	}
	j.warn(s.Warnings...)
	j.addSummary(s.Summary)
	bound := ""
	if problem.Beta == 0 {
		j.result["lower_bound"], j.result["gap"] = s.LowerBound, s.Objective-s.LowerBound
		bound = fmt.Sprintf(" (the optimum is at least %.6g)", s.LowerBound)
	}
	if s.Classes != nil {
		j.result["classes"] = s.Classes
	}
	j.addLine("status\t%s after %d iterations", s.Status, s.Iterations)
	j.addLine("objective\t%.8g%s", s.Objective, bound)
	j.addLine("rank\t%d, at --lambda %.6g", s.Rank, s.Lambda)
	if problem.LearnDictionary {
		j.result["dictionary_turns"] = s.Turns
		j.addLine("dictionary\tlearnt in %s", counted(s.Turns, "turn"))
	} else if s.Dictionary != nil {
		j.addLine("dictionary\tthe data, with the missing values filled")
	}
	j.addLine("device\t%s, %v, %s", s.Device, s.Precision, j.elapsed())
	j.addLine("wrote\t%s", j.output)
	if j.output != "-" {
		j.print()
	}
}
