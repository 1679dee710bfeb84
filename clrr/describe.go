package clrr

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/descriptor"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Images are pictures of any size, such as a dataset.Set's. Each is asked for when it is needed, maybe
// more than once, and from several goroutines at a time. Any transparency is drawn over black.
type Images interface {
	Len() int
	Image(i int) (image.Image, error)
}

// Descriptor names a way to turn an image into a vector.
type Descriptor = chain.Descriptor

// The paper's descriptors.
const (
	GIST Descriptor = "gist" // 512 responses of Gabor filters
	LBP  Descriptor = "lbp"  // 1,239 counts of local binary patterns
	HOG  Descriptor = "hog"  // dense histograms of gradients, coded by 256 words and pooled to 5,376
	SIFT Descriptor = "sift" // dense SIFT, coded by 1,024 words and pooled to 21,504
)

// Describe returns a row for each image, with the descriptors side by side. If components is positive, each is reduced
// to at most so many principal ones. Those and the codebooks are learnt from these images, so describe any others
// by the model that it also returns.
func Describe(ctx context.Context, data Data, descriptors []Descriptor, components int, options Options) (mat.Matrix, *Model, error) {
	settings := cloned(Settings{Descriptors: descriptors, Components: components, Cleaning: new(false)})
	if len(descriptors) == 0 {
		return nil, nil, diagnostic.Settingsf("there are no descriptors; name at least one")
	}
	source, err := data.source()
	if err = errors.Join(err, settings.checkDescriptors(), options.check()); err != nil {
		return nil, nil, err
	}
	var warnings []string
	describer, features, err := learnDescriber(ctx, source, settings, descriptor.Whole, options.warningInto(&warnings))
	if err != nil {
		return nil, nil, err
	}
	info := describeData(Data{X: features}, Description)
	info.Settings = settings
	info.Warnings = warnings
	return features, &Model{info: info, chain: chain.OfCategories(category.Coding{}), describer: describer}, nil
}

// Describe returns the features that the model takes from images.
// It needs a model from [Describe], or one that was fitted with descriptors.
func (m *Model) Describe(ctx context.Context, data Data, options Options) (mat.Matrix, error) {
	if m.describer == nil {
		return nil, errors.New("the model has no descriptors; give one that was learnt with ‹Descriptors›")
	}
	source, err := data.source()
	if err = errors.Join(err, options.check()); err != nil {
		return nil, err
	}
	var features mat.Matrix
	err = options.run(ctx, func(w *device.Work) {
		features = m.describer.Describe(w, source, func(done float64) { options.inner().Report("describing", done) })
	})
	return features, err
}

var errOnlyDescribes = errors.New("the model only describes images; take features from it, or fit another with ‹Descriptors›")

// samplesOf returns new data as the model's stages take them.
func (m *Model) samplesOf(ctx context.Context, data Data, options Options) (Data, error) {
	switch {
	case m.describer == nil:
		return data.withNumbers(), nil
	case m.info.Task == Description:
		return data, errOnlyDescribes
	}
	features, err := m.Describe(ctx, data, options)
	return data.describedAs(features), err
}

// fitImages is Fit with descriptors.
func fitImages(ctx context.Context, data Data, settings Settings, options Options) (*Model, error) {
	source, err := data.source()
	if err != nil {
		return nil, err
	}
	// Describing is slow, so all else is checked first.
	if err := checkToFit(data.describedAs(mat.NewDense(source.Len(), 1, nil)), settings, options); err != nil {
		return nil, err
	}
	describer, features, err := learnDescriber(ctx, source, settings, settings.recipe(data), options)
	if err != nil {
		return nil, err
	}
	m, err := fitSamples(ctx, data.describedAs(features), settings, options)
	if err != nil {
		return nil, err
	}
	m.describer = describer
	return m, nil
}

func (s Settings) recipe(data Data) descriptor.Recipe {
	switch {
	case s.PaperProtocol:
		return descriptor.AsPaper
	case absent(data.Targets) && len(labels.Classes(data.Labels)) == 0:
		return descriptor.Whole // since an outlier shows most in the directions that components would drop
	default:
		return descriptor.Conditioned
	}
}

func learnDescriber(
	ctx context.Context, source Images, s Settings, recipe descriptor.Recipe, options Options,
) (describer *descriptor.Model, features mat.Matrix, err error) {
	plan := descriptor.Plan{Recipe: recipe, Components: s.Components, Seed: options.Seed, Progress: options.inner().Report}
	plan.Warnings = options.warnings
	plan.Kinds = mapped(s.Descriptors, func(d Descriptor) descriptor.Kind { return descriptor.Kind(d) })
	err = options.run(ctx, func(w *device.Work) {
		describer, features = descriptor.Learn(w, source, labels.All(source.Len()), plan)
	})
	return describer, features, err
}

func (s Settings) checkDescriptors() error {
	for i, d := range s.Descriptors {
		if !descriptor.Kind(d).Exists() {
			return diagnostic.Settingsf("a descriptor is %q; it must be one of %q", d, []Descriptor{GIST, LBP, HOG, SIFT})
		}
		if slices.Contains(s.Descriptors[:i], d) {
			return diagnostic.Settingsf("the descriptor %s is named twice; name each once", d)
		}
	}
	if s.Components < 0 || (s.Components > 0 && len(s.Descriptors) == 0) {
		err := fmt.Errorf("pca, the number of components, is %d; it must be positive, and needs a descriptor", s.Components)
		return diagnostic.SettingsError{Err: err}
	}
	return nil
}

// source returns the data's images, which may be the rows of X.
func (d Data) source() (Images, error) {
	if d.Images == nil {
		return descriptor.FromRows(orNil(d.X), d.Shape)
	}
	if d.Images.Len() < 1 {
		return nil, errors.New("there are no images; give at least one")
	}
	return d.Images, nil
}

// describedAs returns the answers, with features in place of the images.
func (d Data) describedAs(features mat.Matrix) Data {
	return Data{
		X: features, Labels: d.Labels, LabelName: d.LabelName, Targets: d.Targets, TargetNames: d.TargetNames, Missing: d.Missing,
		Weights: d.Weights, Groups: d.Groups, GroupName: d.GroupName,
	}
}
