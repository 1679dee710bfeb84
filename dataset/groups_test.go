package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func visits(delimiter, point string) string {
	text := "row_id,visit_id,patient_id,site_id,w,x\n"
	for row := range 60 {
		text += fmt.Sprintf("%d,v%d,%d,s%d,%d.5,%d.25\n", row, row/2, 100+row/4, row/20, row%3, row*row%7)
	}
	return strings.NewReplacer(",", delimiter, ".", point).Replace(text)
}

func TestTheGroupsAreTheWidestKeyThatFillsTheFolds(t *testing.T) {
	for _, c := range []struct {
		options          Options
		name             string
		groups, features int
	}{
		{Options{}, "patient_id", 15, 2},
		{Options{Drop: []string{"patient_id"}}, "visit_id", 30, 2},
		{Options{Drop: []string{"patient_id,visit_id"}}, "site_id", 3, 2},
		{Options{Drop: []string{"patient_id,visit_id,site_id"}}, "", 0, 2},
		{Options{Groups: "w"}, "w", 3, 1},
		{Options{Groups: "w", Keep: []string{"w"}}, "w", 3, 2},
		{Options{Groups: "site_id", Categories: []string{"site_id"}}, "site_id", 3, 2},
		{Options{Groups: "none"}, "", 60, 2},
	} {
		c.options.Stdin = strings.NewReader(visits(",", "."))
		set, err := Read(t.Context(), "-", c.options)
		if err != nil {
			t.Fatal(err)
		}
		if set.GroupName != c.name || len(labels.Classes(set.Groups)) != c.groups || len(set.Features) != c.features {
			t.Errorf("%+v: %d groups by %q, and the features %q", c.options, len(labels.Classes(set.Groups)), set.GroupName, set.Features)
		}
	}
}

func TestWeightsAreTheSameWhereverTheyAre(t *testing.T) {
	list := filepath.Join(t.TempDir(), "weights.txt")
	if err := os.WriteFile(list, []byte(strings.Repeat("0.5\n1.5\n2.5\n", 20)), 0o644); err != nil {
		t.Fatal(err)
	}
	for name, options := range map[string]Options{
		"a column":       {Weights: "w", Stdin: strings.NewReader(visits(",", "."))},
		"decimal commas": {Weights: "w", Stdin: strings.NewReader(visits(";", ","))},
		"a feature too":  {Weights: "5", Keep: []string{"w"}, Stdin: strings.NewReader(visits(";", ","))},
		"another file":   {Weights: list, Stdin: strings.NewReader(visits(",", "."))},
	} {
		set, err := Read(t.Context(), "-", options)
		if err != nil || !slices.Equal(set.Weights, slices.Repeat([]float64{0.5, 1.5, 2.5}, 20)) {
			t.Errorf("%s: got %v, %v", name, set, err)
		}
	}
	for _, cell := range []string{"-1", "", "heavy"} {
		text := strings.Replace(visits(",", "."), ",2.5,", ","+cell+",", 1)
		if _, err := Read(t.Context(), "-", Options{Weights: "w", Stdin: strings.NewReader(text)}); err == nil || !strings.Contains(err.Error(), "line 4") {
			t.Errorf("a weight of %q gave %v", cell, err)
		}
	}
}

func TestAnArchiveGivesItsGroupsAndWeightsHoweverItsLabelsAreFound(t *testing.T) {
	path, column := filepath.Join(t.TempDir(), "data.npz"), func(name string, values ...float64) Array {
		return Array{Name: name, Numbers: mat.NewVecDense(4, values), Shape: []int{4}}
	}
	if err := Write(t.Context(), path, Array{Name: "X", Numbers: mat.NewDense(4, 2, nil)}, column("y", 0, 1, 0, 1), column("g", 7, 7, 8, 8), column("w", 1, 2, 3, 0)); err != nil {
		t.Fatal(err)
	}
	for _, labels := range []string{"", "y", "none"} {
		set, err := Read(t.Context(), path, Options{Labels: labels, Groups: "g", Weights: "w"})
		if err != nil || !slices.Equal(set.Groups, []string{"7", "7", "8", "8"}) || !slices.Equal(set.Weights, []float64{1, 2, 3, 0}) {
			t.Errorf("with the labels %q: got %v, %v", labels, set, err)
		}
		if _, err := Read(t.Context(), path, Options{Labels: labels, Weights: "other"}); err == nil {
			t.Errorf("with the labels %q, it found weights that are not there", labels)
		}
	}
}

func TestAColumnOfPatientsGroupsTheRows(t *testing.T) {
	for column, want := range map[string]string{"patient_id": "Patient", "site_id": ""} {
		text := strings.ReplaceAll(strings.Replace(visits(",", "."), column, "Patient", 1), "_id", "")
		text = strings.Replace(text, "patient,", "ward,", 1)
		if set, err := Read(t.Context(), "-", Options{Stdin: strings.NewReader(text)}); err != nil || set.GroupName != want {
			t.Errorf("in place of %s: got %v, %v", column, set, err)
		}
	}
}
