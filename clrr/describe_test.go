package clrr_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

var allDescriptors = []clrr.Descriptor{clrr.GIST, clrr.LBP, clrr.HOG, clrr.SIFT}

type imageStack []image.Image

func (a imageStack) Len() int { return len(a) }

func (a imageStack) Image(i int) (image.Image, error) {
	if a[i] == nil {
		return nil, errors.New("the picture is torn")
	}
	return a[i], nil
}

// drawnDigits returns some digits, each enlarged by its own factor.
func drawnDigits(start, end int) clrr.Data {
	all, names := digits.Load()
	var drawn imageStack
	for i := start; i < end; i++ {
		factor := 3 + i%2
		m := image.NewGray(image.Rect(0, 0, 8*factor, 8*factor))
		for at := range m.Pix {
			m.Pix[at] = uint8(15 * all.At(i, at/m.Stride/factor*8+at%m.Stride/factor))
		}
		drawn = append(drawn, m)
	}
	return clrr.Data{Images: drawn, Labels: names[start:end]}
}

func TestAModelWithDescriptorsKnowsImagesOfAnySize(t *testing.T) {
	model := fit(t, drawnDigits(0, 120), clrr.Settings{Descriptors: []clrr.Descriptor{clrr.HOG, clrr.GIST}, Components: 30, Cleaning: new(false)})
	fresh := drawnDigits(120, 160)
	if rate := must(model.Evaluate(t.Context(), fresh, clrr.Options{})).ErrorRate; rate > 0.15 {
		t.Errorf("the error rate is %v", rate)
	}
	all := must(model.Predict(t.Context(), fresh, clrr.Options{})).Scores
	loaded := must(clrr.ReadModel(bytes.NewReader(fileOf(model))))
	alone := must(loaded.Predict(t.Context(), drawnDigits(157, 158), clrr.Options{})).Scores
	testkit.Near(t, "an image alone, through a saved model", alone, host.RowRange(all, 37, 38), 1e-9)
}

func TestRowsAreDescribedAsTheImagesThatTheyHold(t *testing.T) {
	data := drawnDigits(0, 1)
	pixels := data.Images.(imageStack)[0].(*image.Gray).Pix
	rows := clrr.Data{X: testkit.Table(1, len(pixels), func(_, j int) float64 { return float64(pixels[j]) }), Shape: []int{24, 24}}
	want, model, err := clrr.Describe(t.Context(), data, allDescriptors, 0, clrr.Options{})
	testkit.Near(t, "the features", must(must(model, err).Describe(t.Context(), rows, clrr.Options{})), want, 0)
}

func TestEveryTaskTakesDescriptors(t *testing.T) {
	data := drawnDigits(0, 30)
	targets := clrr.Data{Images: data.Images, Targets: testkit.Table(30, 1, func(i, _ int) float64 { return float64(i % 2) })}
	lbp := []clrr.Descriptor{clrr.LBP}
	regression := fit(t, targets, clrr.Settings{Descriptors: lbp})
	if residual := must(regression.Evaluate(t.Context(), targets, clrr.Options{})).RMSE; residual > 0.2 {
		t.Errorf("the factor of enlargement is missed by %v", residual)
	}
	noise := image.NewGray(image.Rect(0, 0, 24, 24))
	for at := range noise.Pix {
		noise.Pix[at] = uint8(at * at * 7)
	}
	detector := fit(t, clrr.Data{Images: data.Images}, clrr.Settings{Descriptors: lbp})
	ordinary := slices.Max(must(detector.Predict(t.Context(), drawnDigits(30, 50), clrr.Options{})).OutlierScore)
	if odd := must(detector.Predict(t.Context(), clrr.Data{Images: imageStack{noise}}, clrr.Options{})).OutlierScore[0]; !(odd > 2*ordinary) {
		t.Errorf("noise scores %v, and digits up to %v", odd, ordinary)
	}
	asPaper := clrr.Settings{Descriptors: lbp, PaperProtocol: true, Lambda: new(1.0), Alpha: new(0.1), Beta: new(1.0), Constant: new(1.0), Classifier: clrr.SVM}
	if width := fit(t, data, asPaper).Info().Width; width != 1239 {
		t.Errorf("the paper's protocol reduced LBP to %d features", width)
	}
}

func TestBadImagesAreRefused(t *testing.T) {
	good := drawnDigits(0, 4)
	gist := clrr.Settings{Descriptors: []clrr.Descriptor{clrr.GIST}}
	with := func(last image.Image) clrr.Data {
		return clrr.Data{Images: append(slices.Clone(good.Images.(imageStack)[:3]), last), Labels: good.Labels}
	}
	gap := mat.NewDense(2, 4, []float64{1, 2, 3, 4, 1, 2, math.NaN(), 4})
	for want, c := range map[string]kind{
		"torn":                      {with(nil), gist},
		"image 4 has no pixels":     {with(image.NewGray(image.Rectangle{})), gist},
		"there are no images":       {clrr.Data{Images: imageStack{}}, gist},
		"3 labels for 4 samples":    {clrr.Data{Images: good.Images, Labels: good.Labels[:3]}, gist},
		"only descriptors take":     {good, clrr.Settings{}},
		"these samples are not":     {clrr.Data{X: gap}, gist},
		"not images of the shape":   {clrr.Data{X: gap, Shape: []int{3, 3}}, gist},
		"not that of an image":      {clrr.Data{X: gap, Shape: []int{1, 2, 2}}, gist},
		"rows of one colour image":  {clrr.Data{X: mat.NewDense(2, 12, nil), Shape: []int{4, 3}}, gist},
		"image 2: it has gaps":      {clrr.Data{X: gap, Shape: []int{2, 2}}, gist},
		"have the same descriptors": {clrr.Data{Images: slices.Repeat(good.Images.(imageStack)[:1], 4), Labels: good.Labels}, gist},
		`a descriptor is "surf"`:    {good, clrr.Settings{Descriptors: []clrr.Descriptor{"surf"}}},
		"named twice":               {good, clrr.Settings{Descriptors: []clrr.Descriptor{clrr.LBP, clrr.LBP}}},
		"needs a descriptor":        {clrr.Data{X: gap}, clrr.Settings{Components: 2}},
	} {
		_, err := clrr.Fit(t.Context(), c.data, c.settings, clrr.Options{})
		mustFail(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := clrr.Describe(ctx, good, allDescriptors, 0, clrr.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}
}
