package hdf5

import (
	"io"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/foreign"
	"github.com/clrr-go/lowrank/internal/format/limit"
)

// Open describes a file's arrays, by their paths: X, train/images.
func Open(content *io.SectionReader) ([]array.Variable, error) {
	root, err := Root(content)
	if err != nil {
		return nil, err
	}
	if root.has("_NCProperties") {
		return nil, foreign.ErrNetCDF
	}
	return lister{entered: map[int64]bool{root.Address: true}}.list(root, "")
}

// lister enters each group once, since links may form a loop. A link by path lists its group anew, but follows no more of those.
type lister struct {
	entered   map[int64]bool
	isInAlias bool
}

func (l lister) list(group *Object, prefix string) (variables []array.Variable, err error) {
	if strings.Count(prefix, "/") > limit.Nesting {
		return nil, limit.ErrNesting
	}
	members, err := group.Members()
	if err != nil {
		return nil, err
	}
	for _, m := range members {
		found, err := l.describe(m, prefix+m.Name)
		if err != nil {
			return nil, err
		}
		for _, v := range found {
			v.IsAlias = v.IsAlias || m.IsAlias
			variables = append(variables, v)
		}
	}
	return variables, nil
}

func (l lister) describe(m Member, name string) ([]array.Variable, error) {
	refused := func(kind, refusal string) ([]array.Variable, error) {
		return []array.Variable{{Name: name, Kind: kind, Refusal: refusal}}, nil
	}
	switch {
	case m.Object == nil:
		return refused("link", "it is a link to another file, or to nothing; give the file that holds the array")
	case m.has("_Netcdf4Dimid") || m.has("_Netcdf4Coordinates"): // its default fill values are in no attribute
		return nil, foreign.ErrNetCDF
	case m.IsArray():
		v := m.Variable(name)
		if v.Kind == KindReference {
			v.Refusal = "it only points to other arrays; name one of those"
		}
		return []array.Variable{v}, nil
	case m.has("pandas_type"): // its blocks hold the columns by type, without their names
		return refused("pandas table", "it is a table in pandas's own layout; save it with to_parquet or to_csv")
	case m.sparseLayout() != "":
		v, err := m.sparse(name)
		return []array.Variable{v}, err
	case m.IsAlias && !l.isInAlias:
		return lister{entered: map[int64]bool{m.Address: true}, isInAlias: true}.list(m.Object, name+"/")
	case m.IsAlias || l.entered[m.Address]:
		return nil, nil
	}
	l.entered[m.Address] = true
	return l.list(m.Object, name+"/")
}
