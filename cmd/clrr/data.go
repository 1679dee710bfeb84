package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// dataFlags say how to read DATA.
func dataFlags(c *cobra.Command, o *dataset.Options) {
	flags := c.Flags()
	flags.StringVar(&o.Labels, "labels", "", "the classes: a column, a variable, a file, or none (default: the usual names)")
	flags.StringVar(&o.Targets, "targets", "", "real targets: columns with commas between, a variable, or a file")
	flags.StringArrayVar(&o.Drop, "drop", nil, "columns that are not features, by name or number")
	flags.StringArrayVar(&o.Keep, "keep", nil, "columns that are features, though they look like keys or free text")
	flags.StringArrayVar(&o.Categories, "categories", nil, "columns whose values are categories, even if they are numbers")
	flags.Var(markers{&o.Missing}, "missing", "what stands for a missing value, such as NA,-999, or none (default: NA and its like, where the file shows it)")
	flags.BoolVar(&o.Transpose, "transpose", false, "the samples are in columns")
	choiceFlag(c, &o.Header, "header", "whether a table's first row holds names (default: detected)", "yes", "no")
	flags.StringVar(&o.Delimiter, "delimiter", "", "one character, tab or space (default: detected)")
	choiceFlag(c, &o.Decimal, "decimal", "the decimal mark (default: detected)", "point", "comma")
	flags.StringVar(&o.Encoding, "encoding", "", "a table's code page, such as windows-1251 (default: detected)")
	flags.Var(bit{&o.FirstIndex}, "first-index", "from which a LIBSVM file's indices count (default: 1, unless it has an index 0)")
	flags.StringVar(&o.Resize, "resize", "", "bring images or frames to WIDTHxHEIGHT")
	flags.StringVar(&o.LabelPattern, "label-pattern", "", `a regular expression for the class in an image's name, such as 'obj\d+'`)
	flags.BoolVar(&o.SkipUnreadable, "skip-unreadable", false, "leave out a folder's images that cannot be decoded")
}

// The commands differ in what they take from a file.
var (
	needLabels      = []string{"fit", "eval", "compare"}
	takeDescriptors = []string{"predict", "eval", "transform", "features"} // from a model
	takeEmpty       = []string{"fit", "impute"}                            // columns: a fit leaves them out by itself, and impute leaves them empty
	takeCategories  = []string{"fit", "predict", "eval", "transform", "impute"}
)

// input is a file that has been read.
type input struct {
	*dataset.Set
	path string
}

// read reads a file for the command that is running, and tells the user what was assumed.
func (a *app) read(ctx context.Context, path string, options dataset.Options) (input, error) {
	options.SingleImage = a.running == "recover" // a repair learns from its tiles
	options.Remarks = a.running == "impute"      // which would make some up; any other job can learn from them
	options.DropEmpty = !slices.Contains(takeEmpty, a.running)
	set, err := dataset.Read(ctx, path, options)
	if errors.Is(err, images.ErrSplits) && !slices.Contains(needLabels, a.running) {
		a.note("%s: %v, so the images have no labels", path, images.ErrSplits)
		options.Labels = "none"
		set, err = dataset.Read(ctx, path, options)
	}
	if err != nil {
		return input{}, err
	}
	if set.Categories != nil && !slices.Contains(takeCategories, a.running) {
		if _, d := set.X.Dims(); d == 0 {
			return input{}, fmt.Errorf("%s: it has only categories, and %s works on numbers; fit takes categories", path, a.running)
		}
		set.Notes = append(set.Notes, a.running+" works on the numbers alone, and only carries the categories along")
	}
	for _, note := range set.Notes {
		a.note("%s: %s", path, shown(note))
	}
	return input{set, path}, nil
}

// noting runs a step that writes a set, and tells the user what that adds to its notes.
func (a *app) noting(set *dataset.Set, step func() error) error {
	before := len(set.Notes)
	err := step()
	for _, note := range set.Notes[before:] {
		a.note("%s", shown(note))
	}
	return err
}

// rewrite is Set.Rewrite with its notes.
func (a *app) rewrite(ctx context.Context, set *dataset.Set, path string, x mat.Matrix, extras ...dataset.Array) error {
	return a.noting(set, func() error { return set.Rewrite(ctx, path, x, extras...) })
}

// readShard reads this process's share of the samples, which without MPI is all of them.
func (a *app) readShard(ctx context.Context, path string, options dataset.Options) (input, error) {
	options.Part, options.Parts = a.world.Rank(), a.world.Size()
	in, err := a.read(ctx, path, options)
	if err != nil || options.Parts == 1 {
		return in, err
	}
	kinds := []float64{host.Indicator(in.Targets == nil), host.Indicator(in.Targets != nil)}
	if err := a.world.Max(kinds); err != nil || kinds[0] == kinds[1] {
		return in, cmp.Or(err, fmt.Errorf("%s: some shards seem to have classes and others real targets; say which with --labels or --targets", path))
	}
	return in, nil
}

// rankPrefix says which of several processes is speaking.
func (a *app) rankPrefix() string {
	if a.world.Size() == 1 {
		return ""
	}
	return fmt.Sprintf("rank %d: ", a.world.Rank())
}

func (in input) data() clrr.Data {
	data := clrr.Data{
		X: in.X, Categories: in.Categories, Labels: in.Labels, Targets: in.Targets,
		Features: in.Features, CategoryNames: in.CategoryNames, TargetNames: in.TargetNames, LabelName: in.LabelName,
		Weights: in.Weights, Groups: in.Groups, GroupName: in.GroupName,
		Shape: in.Shape, Roles: in.Roles, Missing: in.Missing,
	}
	if in.Images != nil {
		data.Images = in.Images
	}
	return data
}

// expectation has another file read with the same columns in the same roles.
func (in input) expectation() dataset.Expect {
	_, d := in.X.Dims()
	return dataset.Expect{
		Width: d, Features: in.Features, Categories: in.CategoryNames, Roles: in.Roles,
		Missing: in.Missing, Values: labels.Classes(slices.Concat(append(slices.Clone(in.Categories), in.Labels)...)),
		Classes: in.Targets == nil, RealTargets: in.Targets != nil,
	}
}

// explain names the file in the library's error, and the place in it where there is one.
func (in input) explain(err error) error {
	var entry *host.EntryError
	switch {
	case err == nil:
		return nil
	case errors.As(err, new(diagnostic.SettingsError)):
		return usageError{err}
	case errors.As(err, &entry) && entry.Matrix == "X":
		return fmt.Errorf("%s: %s is missing (%v); this needs every value, so fill the gaps with `clrr impute` first", in.path, in.Place(entry.Row, entry.Col), entry.Value)
	}
	return fmt.Errorf("%s: %w", in.path, err)
}

// rowNames returns the column that carries a table's row names, or the images' names, into a result.
func (in input) rowNames() []dataset.Array {
	if in.RowNames == nil {
		return nil
	}
	return []dataset.Array{{Name: "name", Text: in.RowNames}}
}

func vector(name string, values []float64) dataset.Array {
	return dataset.Array{Name: name, Numbers: host.Dense(len(values), 1, values), Shape: []int{len(values)}}
}

func formatOf(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// holdsSeveral reports whether a file keeps arrays by name.
func holdsSeveral(path string) bool { return formatOf(path) == ".npz" || formatOf(path) == ".mat" }

func holdsOne(path string) bool { return formatOf(path) == ".npy" }
