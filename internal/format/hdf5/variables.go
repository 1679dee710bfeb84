package hdf5

import (
	"io"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// Open describes a file's arrays, by their paths: X, train/images.
func Open(content *io.SectionReader) ([]array.Variable, error) {
	root, err := Root(content)
	if err != nil {
		return nil, err
	}
	return list(root, "", map[int64]bool{root.Address: true})
}

// list enters each group once, since links may form a loop.
func list(group *Object, prefix string, entered map[int64]bool) (variables []array.Variable, err error) {
	members, err := group.Members()
	if err != nil {
		return nil, err
	}
	for _, m := range members {
		name := prefix + m.Name
		switch {
		case m.IsArray():
			v := m.Variable(name)
			if v.Kind == KindReference {
				v.Refusal = "it only points to other arrays; name one of those"
			}
			variables = append(variables, v)
		case m.Attribute("pandas_type") != nil: // its blocks hold the columns by type, without their names
			variables = append(variables, array.Variable{
				Name: name, Kind: "pandas table",
				Refusal: "it is a table in pandas's own layout; save it with to_parquet or to_csv",
			})
		case !entered[m.Address]:
			entered[m.Address] = true
			inner, err := list(m.Object, name+"/", entered)
			if err != nil {
				return nil, err
			}
			variables = append(variables, inner...)
		}
	}
	return variables, nil
}
