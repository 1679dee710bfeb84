package clrr

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
)

// This file rewrites a repair of images of version 2.

// toDetectors keeps the Gaussian of a repair of images. Its odds give way to the detectors that every model starts from.
func (e *stageEntry) toDetectors() knownSpecks {
	old := *e
	*e = stageEntry{Name: "image_repair", Values: map[string]json.RawMessage{}}
	for _, name := range []string{"height", "width", "channels", "tile", "explained"} {
		e.Values[name] = old.Values[name]
	}
	take := func(name, from string, most int) {
		a := old.array(from)
		e.Arrays = append(e.Arrays, arrayEntry{name, a.Rows, min(a.Cols, most), a.data})
	}
	last := "_" + string(old.Values["stages"])
	e.Values["rank"] = old.Values["rank"+last]
	take("low", "atoms", 1)
	take("range", "scale", 1) // which was the same for all pixels
	take("centre", "centre"+last, math.MaxInt)
	take("basis", "basis"+last, math.MaxInt)
	picture := imagerepair.Picture{Shape: profile.Shape{Channels: int(old.number("channels"))}, Tile: int(old.number("tile"))}
	stages := []string{"_1", last} // in the first, a pixel's channels did not predict each other
	for at, stage := range stages[len(stages)-max(picture.Details(), 0):] {
		take(fmt.Sprint("usual_", at+1), "usual"+stage, math.MaxInt)
		take(fmt.Sprint("stencil_", at+1), "stencil"+stage, math.MaxInt)
	}
	e.Arrays = append(e.Arrays, arrayEntry{"detectors", imagerepair.Rounds, imagerepair.Weights, picture.Prior().RawMatrix().Data})

	damage := oldDamage{old.array("ratios" + last).data, old.number("contagion" + last)}
	gate, leanings := damage.sought()
	e.Values["gates"], _ = json.Marshal(slices.Repeat([]imagerepair.Evidence{gate}, imagerepair.Rounds)) // which are all finite
	e.add(map[string]string{"telltale": "0"})
	e.Values["leanings"], _ = json.Marshal(leanings)
	// Specks of any level are found as well by the starting detectors, unless the images are small. Made-up frames would only mislead those.
	const small = 256
	if gate[imagerepair.Specks] > 0 || (!damage.isAtAtoms() && len(old.array("scale").data) > small) {
		return knownSpecks{}
	}
	return knownSpecks{old.number("rate" + last), damage.levels(old.array("atoms").data, old.array("scale").data)}
}

// oldDamage is the one kind that a repair of version 2 had found.
type oldDamage struct {
	ratios    []float64 // a part for each kind of value, which is 0 if damage never took it; none if no damage was found
	contagion float64
}

// The parts of the ratios: three atoms, and then the bins that divide the range.
const (
	blackAtom = 1 + iota
	whiteAtom
	pileAtom
	firstBin

	bins = 16
)

func (d oldDamage) takes(part int) bool { return d.ratios[part*len(d.ratios)/(firstBin+bins)] > 0 }

func (d oldDamage) isAtAtoms() bool { return !d.takes(firstBin + bins/2) }

// sought has the detectors seek that kind alone, at the levels that it took.
func (d oldDamage) sought() (gate imagerepair.Evidence, leanings [imagerepair.Kinds]imagerepair.Leaning) {
	const clumped, never = 0.4, imagerepair.Never
	gate = imagerepair.Evidence{math.MaxFloat32, math.MaxFloat32}
	if len(d.ratios) == 0 {
		return gate, leanings
	}
	kind, other, known := imagerepair.Specks, imagerepair.Patches, 0.0
	if d.contagion >= clumped { // whose detectors are not tuned, so its level counts as twice as likely
		kind, other, known = other, kind, math.Ln2
	}
	to := func(part int) float64 { return map[bool]float64{true: known, false: never}[d.takes(part)] }
	gate[kind], leanings[other] = 0, imagerepair.Leaning{Black: never, Between: never, White: never}
	if d.isAtAtoms() {
		leanings[kind] = imagerepair.Leaning{Black: to(blackAtom), Between: to(pileAtom), White: to(whiteAtom)}
		leanings[imagerepair.Specks].Between = never // since their pile becomes the telltale level
	}
	return gate, leanings
}

// levels lists the coded ones that it took.
func (d oldDamage) levels(atoms, scale []float64) (levels []float64) {
	for at, atom := range atoms {
		if at < firstBin-blackAtom && len(scale) > 0 && d.takes(blackAtom+at) {
			levels = append(levels, (atom-atoms[0])/scale[0])
		}
	}
	for bin := range bins {
		if d.takes(firstBin + bin) {
			levels = append(levels, (float64(bin)+0.5)/bins)
		}
	}
	return levels
}

// knownSpecks are those that a repair of version 2 had found.
type knownSpecks struct {
	share  float64
	levels []float64
}

// teach tunes the detectors of a model that has loaded, since the starting ones know less of those specks than its odds did.
func (s knownSpecks) teach(m *Model) error {
	images, isOfImages := m.repairModel().(*imagerepair.Model)
	if !isOfImages || len(s.levels) == 0 {
		return nil
	}
	return Options{}.run(context.Background(), func(w *device.Work) { images.Rehearse(w, s.share, s.levels) })
}
