package clrr

import (
	"fmt"

	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/restore/tablerepair"
)

// These are the entries of a model's file for what repairs samples.

func (t *transfer) repairer(r *restore.Repairer) {
	t.repair(&r.Model, t.width)
	t.columns("empty", &r.Empty, t.width)
	if t.err != nil || r.Model.Summary().FillsMissing {
		return
	}
	if t.isLoading {
		r.Filling = &restore.Imputer{Model: &mixture.Model{}}
	}
	t.filling(r.Filling.Model, t.width, nil)
	t.kinds(&r.Filling.Kinds, t.width)
}

func (t *transfer) repair(model *repair.Model, numbers int) {
	if t.isNext("image_repair") {
		*model = &imagerepair.Model{}
	} else if t.isLoading {
		*model = &tablerepair.Model{}
	}
	switch m := (*model).(type) {
	case *imagerepair.Model:
		t.imageRepair(m, numbers)
	case *tablerepair.Model:
		t.tableRepair(m, numbers)
	}
}

func (t *transfer) tableRepair(m *tablerepair.Model, width int) {
	t.begin("table_repair")
	c := &m.Coding
	t.value("explained", &m.Explained)
	t.value("gross", &m.Gross)
	t.vector("centre", &c.Centre, width)
	t.vector("scale", &c.Scale, width)
	t.vector("log_offset", &c.LogOffset, width)
	t.vector("floor", &c.Floor, width)
	t.vector("low", &c.Low, width)
	t.vector("high", &c.High, width)
	t.vector("slight", &c.Slight, width)
	t.vector("fences", &m.Fences, width)
	t.sentinels(&c.Sentinels, len(c.Centre))
	rank := 0
	if !t.isLoading {
		rank = m.Rank()
	}
	t.value("rank_1", &rank)
	t.require(rank > 0)
	t.vector("centre_1", &m.Centre, width)
	t.vector("usual_1", &m.Usual, width)
	t.matrix("basis_1", &m.Basis, rank, width)
}

func (t *transfer) imageRepair(m *imagerepair.Model, numbers int) {
	t.begin("image_repair")
	p, rank := &m.Picture, 0
	if !t.isLoading {
		rank = m.Rank()
	}
	t.value("height", &p.Height)
	t.value("width", &p.Width)
	t.value("channels", &p.Channels)
	t.value("tile", &p.Tile)
	t.value("rank", &rank)
	t.value("explained", &m.Explained)
	t.value("leanings", &m.Leanings)
	t.value("telltale", &m.Telltale)
	t.value("gates", &m.Gates)
	t.require(len(m.Gates) == imagerepair.Rounds)
	t.require(p.Fits(numbers) && rank > 0 && rank < p.FrameWidth())
	if t.err != nil {
		return
	}
	t.number("low", &m.Coding.Low)
	t.number("range", &m.Coding.Range)
	t.vector("centre", &m.Centre, p.FrameWidth())
	t.matrix("basis", &m.Basis, rank, p.FrameWidth())
	if t.isLoading {
		m.Details = make([]imagerepair.Detail, p.Details())
	}
	for at := range m.Details {
		t.vector(fmt.Sprint("usual_", at+1), &m.Details[at].Usual, p.FrameWidth())
		t.matrix(fmt.Sprint("stencil_", at+1), &m.Details[at].Stencil, len(p.Offsets()), p.FrameWidth())
	}
	t.matrix("detectors", &m.Detectors, imagerepair.Rounds, imagerepair.Weights)
}
