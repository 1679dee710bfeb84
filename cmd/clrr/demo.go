package main

import (
	"context"
	"math/rand/v2"
	"path/filepath"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

const demoDamage = 0.15

func (a *app) demo() *cobra.Command {
	var f computeFlags
	var folder string
	c := a.command("demo", "Learn from damaged handwritten digits, with a plain model and with a tuned one", "clrr demo\nclrr demo -o digits",
		func(ctx context.Context, _ []string) error {
			x, names := digits.Load()
			damaged := digits.Salt(x, demoDamage, f.options.Seed)
			order := labels.Stratified(labels.Index(names, labels.Classes(names)), rand.New(rand.NewPCG(f.options.Seed, 1)))
			part := func(rows []int) clrr.Data {
				return clrr.Data{X: host.Pick(damaged, rows), Labels: labels.Pick(names, rows)}
			}
			train, test := part(order[:len(order)/2]), part(order[len(order)/2:])
			if folder != "" {
				if err := a.saveDemo(ctx, folder, train, test); err != nil {
					return err
				}
			}
			return a.onDevice(&f, placement.WorkToFit(train, clrr.Settings{}), func(options clrr.Options) error {
				return a.runDemo(ctx, train, test, options)
			})
		})
	a.outputFlag(c, &folder, "a folder in which to save the data as train.csv and test.csv", false)
	f.add(c)
	return c
}

func (a *app) saveDemo(ctx context.Context, folder string, train, test clrr.Data) error {
	if folder == "-" {
		return usagef("the two files cannot go to standard output; give the name of a folder")
	}
	if err := a.outputs.MakeFolder(folder); err != nil {
		return err
	}
	for name, data := range map[string]clrr.Data{"train.csv": train, "test.csv": test} {
		path := filepath.Join(folder, name)
		if err := a.checkReplaceable(path); err != nil {
			if old, _ := dataset.Read(ctx, path, dataset.Options{}); old != nil && mat.Equal(old.X, data.X) {
				continue // it is there already
			}
			return err
		}
		if err := dataset.Write(ctx, path, dataset.Array{Name: "pixel", Numbers: data.X}, dataset.Array{Name: "label", Text: data.Labels}); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) runDemo(ctx context.Context, train, test clrr.Data, options clrr.Options) error {
	var rates [2]float64
	var info clrr.ModelInfo
	for i, settings := range []clrr.Settings{{Cleaning: new(false)}, {}} {
		model, err := clrr.Fit(ctx, train, settings, options)
		if err != nil {
			return err
		}
		evaluation, err := model.Evaluate(ctx, test, options)
		if err != nil {
			return err
		}
		rates[i], info = evaluation.ErrorRate, model.Info()
	}
	a.result = object{
		"plain_error_rate": rates[0], "error_rate": rates[1], "rank": info.Summary.Rank,
		"device": options.Device.Name(), "hardware": options.Device.String(),
	}
	a.addLine("UCI optical digits (Alpaydin and Kaynak, CC BY 4.0), with %.0f%% of the pixels set to black or white.", 100*demoDamage)
	a.addLine("Both models were tuned on %d images, and tested on %d others.\n", len(train.Labels), len(test.Labels))
	a.addLine("plain linear model\t%.1f%% test error", 100*rates[0])
	a.addLine("clrr fit\t%.1f%% test error", 100*rates[1])
	a.addLine("chosen\t%s", settingsFlags(info.Settings))
	a.describeValidation(info, object{})
	a.addLine("ran on\t%v, in %s", options.Device, a.elapsed())
	a.print()
	return nil
}
