package methods

import (
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// Supervised PCA (Jiang, 2011): the leading eigenvectors of Σ αᵢΣᵢ + η·S_B, where Σᵢ
// is class i's covariance. As in the paper, αᵢ is inversely proportional to the class's size.
// S_B weights each class mean by its share of the samples, about the mean of all (Jiang's equation 8).
var spca = Method{"spca", func(*Training) []grid.Axis { return []grid.Axis{axis("eta", 1, host.PowersOfTwo(-5, 1, 5))} }, func(t *Training, p grid.Parameters) Map {
	w, space := t.W, t.space(false)
	mixture := meanCovariance(w, space.Scores, t.Class, t.Classes, func(size float64) float64 { return 1 / size })
	w.Add(mixture, 1, mixture, p["eta"]/float64(space.Samples), laplacian.Between{Class: t.Class, Classes: t.Classes}.Scatter(w, space.Scores))
	vectors, _ := eigen(w, mixture)
	m := t.onto(w.Product(vectors, space.Basis))
	m.Rotation = true
	return m
}}
