package bridge

import (
	"errors"
	"fmt"
	"image"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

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
	Count    int           `json:"count"` // a rank, or a number of clusters

	File *view           `json:"file"` // a model's bytes
	Path string          `json:"path"`
	Into map[string]view `json:"into"` // where to read each of an earlier job's matrices
}

// view is an array in the caller's memory, row by row.
type view struct {
	Memory int    `json:"memory"` // the place of its address among those that came with the request
	Type   string `json:"type"`   // float64, float32, int32, uint8, bool, or sparse for a list of host.Entry
	Rows   int    `json:"rows"`
	Cols   int    `json:"cols"`
	Stride int    `json:"stride"` // from row to row, which only for float64 may be more than Cols
	Length int    `json:"length"` // of the memory, in elements
}

// memory is the addresses that came with a request.
type memory []unsafe.Pointer

func elements[T any](m memory, v *view) []T { return unsafe.Slice((*T)(m[v.Memory]), v.Length) }

// matrix copies nothing. It returns nil for nil.
func (m memory) matrix(v *view) mat.Matrix {
	switch {
	case v == nil:
		return nil
	case v.Type == "sparse":
		return &host.Sparse{Rows: v.Rows, Cols: v.Cols, Entries: elements[host.Entry](m, v)}
	case v.Type == "float32":
		return &host.Float32{Rows: v.Rows, Cols: v.Cols, Data: elements[float32](m, v)}
	case v.Type == "float64":
		var dense mat.Dense
		dense.SetRawMatrix(blas64.General{Rows: v.Rows, Cols: v.Cols, Stride: v.Stride, Data: elements[float64](m, v)})
		return &dense
	}
	panic("a matrix of " + v.Type)
}

// texts are a label or a category for each sample. A code is a place among the values, or −1 for a blank.
type texts struct {
	Values []string `json:"values"`
	Codes  view     `json:"codes"`
}

func (m memory) texts(t *texts) []string {
	if t == nil {
		return nil
	}
	column := make([]string, t.Codes.Length)
	for i, code := range elements[int32](m, &t.Codes) {
		if code >= 0 {
			column[i] = t.Values[code]
		}
	}
	return column
}

// samples are a clrr.Data.
type samples struct {
	X          *view     `json:"x"`
	Labels     *texts    `json:"labels"`
	Targets    *view     `json:"targets"`
	Categories []texts   `json:"categories"`
	Images     []samples `json:"images"` // of any sizes, each as one row with its shape

	Features      []string `json:"features"`
	CategoryNames []string `json:"category_names"`
	TargetNames   []string `json:"target_names"`
	LabelName     string   `json:"label_name"`
	Shape         []int    `json:"shape"`
	Roles         []string `json:"roles"`
}

func (m memory) data(s samples) (clrr.Data, error) {
	data := clrr.Data{
		X:             m.matrix(s.X),
		Labels:        m.texts(s.Labels),
		Targets:       m.matrix(s.Targets),
		Features:      s.Features,
		CategoryNames: s.CategoryNames,
		TargetNames:   s.TargetNames,
		LabelName:     s.LabelName,
		Shape:         s.Shape,
		Roles:         s.Roles,
	}
	for _, category := range s.Categories {
		data.Categories = append(data.Categories, m.texts(&category))
	}
	var pictures album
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

// album joins sources that have one image each.
type album []descriptor.Source

func (a album) Len() int { return len(a) }

func (a album) Image(i int) (image.Image, error) {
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
	Device        string         `json:"device"`
	Precision     clrr.Precision `json:"precision"`
	Schedule      clrr.Schedule  `json:"schedule"`
	Tolerance     *float64       `json:"tol"` // 0 runs all the iterations, as in the command
	MaxIterations int            `json:"max_iter"`
	Fractions     bool           `json:"fractions"`
	FalseAlarms   float64        `json:"false_alarms"`
	Seed          uint64         `json:"seed"`
}

func (o options) on(d *clrr.Device) clrr.Options {
	return clrr.Options{
		Device:        d,
		Schedule:      o.Schedule,
		Tolerance:     host.ValueOr(o.Tolerance, 0),
		NoEarlyStop:   o.Tolerance != nil && *o.Tolerance == 0,
		MaxIterations: o.MaxIterations,
		Fractions:     o.Fractions,
		FalseAlarms:   o.FalseAlarms,
		Seed:          o.Seed,
	}
}
