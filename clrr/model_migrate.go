package clrr

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/tablerepair"
)

// This file and model_migrate_images.go are all that know of the earlier formats. Each is rewritten as the next, before it is loaded.

// version1Keys are where a header of version 1 keeps its stages' values.
type version1Keys struct {
	Rank   int             `json:"cleaner_rank,omitempty"`
	Lambda json.RawMessage `json:"cleaner_lambda,omitempty"`
	Steps  json.RawMessage `json:"cleaner_steps,omitempty"`
	Noise  json.RawMessage `json:"gap_noise,omitempty"`
}

// unquoted is a class such as '-1' as version 1 read it, without its first quotation mark.
var unquoted = regexp.MustCompile(`^[-+=@].*'$`)

// fromVersion1 lists the stages that the blank model implies, since that version has no list.
func (h *modelHeader) fromVersion1(m *Model) {
	vector := func(name string, length int) arrayEntry { return arrayEntry{Name: name, Rows: 1, Cols: length} }
	d, features := m.info.Width, m.info.Width
	lowRank := stageEntry{
		Name:   "gap_filling",
		Values: map[string]json.RawMessage{"rank": fmt.Append(nil, h.Rank), "lambda": h.Lambda, "steps": h.Steps, "noise": h.Noise},
		Arrays: []arrayEntry{vector("centre", d), vector("gains", h.Rank), {Name: "basis", Rows: h.Rank, Cols: d}},
	}
	if m.info.Settings.PaperProtocol {
		lowRank.Name = "paper_cleaning"
	} else if *m.info.Settings.Cleaning {
		lowRank.Name, features = "cleaning", h.Rank
	}
	h.Stages = []stageEntry{{Name: "scaling", Arrays: []arrayEntry{vector("centre", d), vector("scale", d)}}, lowRank}
	if m.chain.Head != nil {
		outputs, coded := m.chain.Head.Outputs()
		weights := arrayEntry{Name: "weights", Rows: features, Cols: outputs}
		h.Stages = append(h.Stages, stageEntry{Name: "head", Arrays: []arrayEntry{weights, vector("bias", outputs), vector("centre", coded), vector("scale", coded)}})
	}
	for k, class := range m.info.Classes {
		m.info.Classes[k] = unquoted.ReplaceAllString(class, "'$0")
	}
	m.info.StoredPixels = m.info.Shape != nil
}

// fromVersion2 rewrites the entries. It returns what is left to do once they are loaded.
func (h *modelHeader) fromVersion2(info ModelInfo) (finish func(*Model) error) {
	var noise json.RawMessage
	var specks knownSpecks
	for at := range h.Stages {
		switch e := &h.Stages[at]; e.Name {
		case "gap_filling":
			e.Name, noise = "plain", e.Values["noise"]
			e.drop("noise")
		case "cleaning":
			e.drop("narrows", "noise")
		case "paper_cleaning":
			*e = stageEntry{Name: e.Name}
		case "mixture":
			e.add(map[string]string{"sentinels": "null", "dates": "null"})
		case "kinds":
			e.toRanges()
		case "outliers": // whose views have the categories' indicators too
			e.add(map[string]string{"reaches": "0", "parents": "[]"})
			at := slices.IndexFunc(e.Arrays, func(a arrayEntry) bool { return a.Name == "usual" })
			e.Arrays = slices.Insert(e.Arrays, at+1, arrayEntry{Name: "reach", Rows: 1})
		case "repair":
			specks = e.splitRepair()
			if info.Task == Repair {
				e.add(map[string]string{"empty": "null"})
			}
		}
	}
	if info.Task == Imputation {
		h.addUncertainty(info)
	}
	return func(m *Model) error {
		if err := specks.teach(m); err != nil {
			return err
		}
		filling, isLacking := m.chain.LacksMixture()
		if !isLacking {
			return nil
		}
		var variance float64
		if json.Unmarshal(noise, &variance) != nil || m.info.Samples < 1 {
			return errIncoherentModel
		}
		filling.Model = mixtureOf(m.chain.Stages, variance, m.info)
		return nil
	}
}

func (e *stageEntry) add(values map[string]string) {
	e.Values = maps.Collect(maps.All(e.Values))
	for name, text := range values {
		e.Values[name] = []byte(text)
	}
}

func (e *stageEntry) drop(names ...string) {
	maps.DeleteFunc(e.Values, func(name string, _ json.RawMessage) bool { return slices.Contains(names, name) })
	e.Arrays = slices.DeleteFunc(e.Arrays, func(a arrayEntry) bool { return slices.Contains(names, a.Name) })
}

// toRanges rewrites the kinds of version 2, which had walls in place of ranges, and the least value of each positive column.
// A positive column without walls takes any positive fill, as one that is exact does now.
func (e *stageEntry) toRanges() {
	if len(e.Arrays) != 4 || slices.ContainsFunc(e.Arrays, func(a arrayEntry) bool { return len(a.data) != len(e.Arrays[0].data) }) {
		return // and loading finds it incoherent
	}
	low, high, least := e.Arrays[1].data, e.Arrays[2].data, e.Arrays[3].data
	exact := make([]float64, len(low))
	for j := range exact {
		if low[j] == 0 && least[j] > 0 && math.IsInf(high[j], 1) {
			exact[j] = math.Inf(1)
		}
		if least[j] > 0 {
			low[j] = max(low[j], least[j])
		}
	}
	e.Arrays[3].Name, e.Arrays[3].data = "exact", exact
	e.add(map[string]string{"dates": "null"})
	for _, name := range []string{"levels", "from", "to", "piles"} {
		e.add(map[string]string{name + "_sizes": "null"})
		e.Arrays = append(e.Arrays, arrayEntry{Name: name, Rows: 1})
	}
}

// addUncertainty gives an imputer the deviations of its mixture as they are, as if it had learnt from complete samples.
func (h *modelHeader) addUncertainty(info ModelInfo) {
	at := slices.IndexFunc(h.Stages, func(e stageEntry) bool { return e.Name == "kinds" })
	if at < 1 || len(h.Stages[at-1].Arrays) < 3 {
		return // and loading finds it incoherent
	}
	width := len(h.Stages[at-1].Arrays[2].data) // of the mixture's centre
	constant := func(name string, value float64) arrayEntry {
		return arrayEntry{Name: name, Rows: 1, Cols: width, data: slices.Repeat([]float64{value}, width)}
	}
	entry := stageEntry{Name: "uncertainty", Arrays: []arrayEntry{constant("spread", 1), constant("counts", float64(info.Samples))}}
	h.Stages = slices.Insert(h.Stages, at+1, entry)
}

// splitRepair takes from the one entry of version 2 what a repair of images has, or what that of a table has.
func (e *stageEntry) splitRepair() (specks knownSpecks) {
	if string(e.Values["height"]) == "0" {
		e.Name, e.Values["sentinels"] = "table_repair", e.Values["codes"]
		e.add(map[string]string{"gross": fmt.Sprint(tablerepair.Evident)})
		e.drop("height", "width", "channels", "tile", "stages", "codes", "rounds_1", "rate_1", "contagion_1")
	} else {
		specks = e.toDetectors()
	}
	for at := range e.Arrays {
		if a := &e.Arrays[at]; a.Name == "knee" {
			a.Name = "log_offset"
		}
	}
	return specks
}

// array and number return zeros for what a faulty entry lacks. Loading then finds it incoherent.
func (e stageEntry) array(name string) (a arrayEntry) {
	if at := slices.IndexFunc(e.Arrays, func(a arrayEntry) bool { return a.Name == name }); at >= 0 {
		a = e.Arrays[at]
	}
	return a
}

func (e stageEntry) number(name string) float64 {
	value, _ := strconv.ParseFloat(string(e.Values[name]), 64)
	return value
}

// mixtureOf returns the Gaussian by which a plain model without a mixture filled missing values. It has the variance
// gain² along its cleaner's basis, and noise beyond it, both as sums over the samples.
func mixtureOf(stages []chain.Stage, noise float64, info ModelInfo) *mixture.Model {
	scaler, c := stages[len(stages)-2].(*chain.Scaling).Scaler, stages[len(stages)-1].(*chain.Plain).Cleaner
	d, categories := len(c.Centre), stages[0].(*chain.Categories).Sizes()
	m := &mixture.Model{
		Mask:   (&profile.Profile{Columns: slices.Repeat([]profile.Column{{FenceLow: math.Inf(-1), FenceHigh: math.Inf(1)}}, info.Width)}).Mask(info.Width),
		Coding: mixture.Coding{Centre: scaler.Centre, Scale: make([]float64, d), Logged: make([]bool, d), Lift: make([]float64, d), Categories: categories},
	}
	if len(c.Gains) > 0 {
		perEntry := float64(d) / float64(info.Samples) // which gives a column a variance of about 1
		floats.ScaleTo(m.Coding.Scale, 1/math.Sqrt(float64(d)), scaler.Scale)
		lengths := host.Map(c.Gains, func(gain float64) float64 { return math.Sqrt(max(gain*gain-noise, 0) * perEntry) })
		variances := slices.Repeat([]float64{noise*perEntry + mixture.LeastNoise}, d)
		m.Mixture = mixture.Mixture{{Weight: 1, Centre: c.Centre, Basis: host.ScaledRows(c.Basis, lengths), Noise: variances}}
	}
	return m
}
