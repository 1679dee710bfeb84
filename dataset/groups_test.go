package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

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
