package bridge

import (
	"errors"
	"fmt"
	"image"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/descriptor"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// request is what a job is asked. Each kind of job takes the fields that it needs.
type request struct {
	Job  string `json:"job"`
	From int64  `json:"from"` // the earlier job whose model or matrices this one uses

	Data     samples       `json:"data"`
	Settings clrr.Settings `json:"settings"`
	Problem  problem       `json:"problem"`
	Options  options       `json:"options"`
	Rank     int           `json:"rank"`
	Clusters int           `json:"n_clusters"`

	File     *view             `json:"file"` // a model's bytes
	Path     string            `json:"path"`
	Metadata map[string]string `json:"metadata"` // to save with a model
	Into     map[string]view   `json:"into"`     // where to read each of an earlier job's matrices

	// These are for the job evaluate, which writes Left·Rightᵀ, or Base less that, or Base alone.
	Result *view `json:"result"`
	Left   *view `json:"left"`
	Right  *view `json:"right"`
	Base   *view `json:"base"`

	Array onCard `json:"array"` // to locate, or to allocate
}

// samples are a clrr.Data.
type samples struct {
	X          *view     `json:"x"`
	Labels     *texts    `json:"labels"`
	Targets    *view     `json:"targets"`
	Weights    *view     `json:"weights"`
	Groups     *texts    `json:"groups"`
	Categories []texts   `json:"categories"`
	Images     []samples `json:"images"` // of any sizes, each as one row with its shape

	Features      []string `json:"features"`
	CategoryNames []string `json:"category_names"`
	TargetNames   []string `json:"target_names"`
	LabelName     string   `json:"label_name"`
	GroupName     string   `json:"group_name"`
	Shape         []int    `json:"shape"`
	Roles         []string `json:"roles"`
	Missing       []string `json:"missing"`
}

func (m memory) data(s samples) (clrr.Data, error) {
	data := clrr.Data{
		X:             m.matrix(s.X),
		Labels:        m.texts(s.Labels),
		Targets:       m.matrix(s.Targets),
		Groups:        m.texts(s.Groups),
		GroupName:     s.GroupName,
		Features:      s.Features,
		CategoryNames: s.CategoryNames,
		TargetNames:   s.TargetNames,
		LabelName:     s.LabelName,
		Shape:         s.Shape,
		Roles:         s.Roles,
		Missing:       s.Missing,
	}
	if s.Weights != nil {
		data.Weights = host.Clone(m.matrix(s.Weights)).RawMatrix().Data
	}
	for _, category := range s.Categories {
		data.Categories = append(data.Categories, m.texts(&category))
	}
	var pictures imageStack
	for i, picture := range s.Images {
		single, err := descriptor.FromRows(m.matrix(picture.X), picture.Shape)
		if err != nil {
			return data, fmt.Errorf("image %d has the shape %v; give height × width, with any 3 colours last", i+1, picture.Shape)
		}
		pictures = append(pictures, single)
	}
	if pictures != nil {
		data.Images = pictures
	}
	return data, nil
}

// imageStack joins sources that have one image each.
type imageStack []descriptor.Source

func (a imageStack) Len() int { return len(a) }

func (a imageStack) Image(i int) (image.Image, error) {
	picture, err := a[i].Image(0)
	if err != nil {
		return nil, fmt.Errorf("image %d: %w", i+1, errors.Unwrap(err)) // in place of its number in its own source
	}
	return picture, nil
}

// problem is a clrr.Problem, whose matrices are views.
type problem struct {
	Lambda          float64        `json:"lambda"`
	Alpha           float64        `json:"alpha"`
	Beta            float64        `json:"beta"`
	Ridge           float64        `json:"ridge"`
	Norm            clrr.Norm      `json:"norm"`
	NoAffine        bool           `json:"no_affine"`
	Dictionary      *view          `json:"dictionary"`
	LearnDictionary bool           `json:"learn_dictionary"`
	Laplacian       clrr.Laplacian `json:"laplacian"`
	Neighbors       int            `json:"neighbors"`
	CustomLaplacian *view          `json:"custom_laplacian"`
}

func (m memory) problem(p problem) clrr.Problem {
	return clrr.Problem{
		Lambda:          p.Lambda,
		Alpha:           p.Alpha,
		Beta:            p.Beta,
		Ridge:           p.Ridge,
		Norm:            p.Norm,
		NoAffine:        p.NoAffine,
		Dictionary:      m.matrix(p.Dictionary),
		LearnDictionary: p.LearnDictionary,
		Laplacian:       p.Laplacian,
		Neighbors:       p.Neighbors,
		CustomLaplacian: m.matrix(p.CustomLaplacian),
	}
}

// options are a clrr.Options, with the device by its name.
type options struct {
	Device          string         `json:"device"`
	Precision       clrr.Precision `json:"precision"`
	Schedule        clrr.Schedule  `json:"schedule"`
	Tolerance       *float64       `json:"tol"` // 0 runs all the iterations, as in the command
	MaxIterations   int            `json:"max_iter"`
	Fractions       bool           `json:"fractions"`
	Deviations      bool           `json:"deviations"`
	Draws           int            `json:"draws"`
	Extrapolate     bool           `json:"extrapolate"`
	ReplaceSuspects bool           `json:"replace_suspects"`
	FalseAlarms     float64        `json:"false_alarms"`
	Suspects        bool           `json:"suspects"`
	Probabilities   bool           `json:"probabilities"`
	Interval        float64        `json:"interval"`
	Seed            uint64         `json:"random_state"`
}

func (o options) on(d *clrr.Device) clrr.Options {
	return clrr.Options{
		Device:          d,
		Schedule:        o.Schedule,
		Tolerance:       host.ValueOr(o.Tolerance, 0),
		NoEarlyStop:     o.Tolerance != nil && *o.Tolerance == 0,
		MaxIterations:   o.MaxIterations,
		Fractions:       o.Fractions,
		Deviations:      o.Deviations,
		Draws:           o.Draws,
		Extrapolate:     o.Extrapolate,
		ReplaceSuspects: o.ReplaceSuspects,
		FalseAlarms:     o.FalseAlarms,
		Suspects:        o.Suspects,
		Probabilities:   o.Probabilities,
		Interval:        o.Interval,
		Seed:            o.Seed,
	}
}
