package clrr

import (
	"github.com/clrr-go/lowrank/internal/descriptor"
)

// describer transfers an entry for each descriptor that the settings name.
func (t *transfer) describer(d *descriptor.Model, names []Descriptor) {
	if t.isLoading {
		d.Parts = mapped(names, func(name Descriptor) descriptor.Part { return descriptor.Part{Kind: descriptor.Kind(name)} })
	}
	for j := range d.Parts {
		part := &d.Parts[j]
		t.begin("descriptor")
		isReduced, width := part.Axes != nil, part.Width()
		t.value("conditioned", &d.IsConditioned)
		t.value("reduced", &isReduced)
		t.value("width", &width)
		if words, length := part.Kind.Codebook(); words > 0 {
			t.matrix("codebook", &part.Codebook, words, length)
		}
		if isReduced {
			t.vector("centre", &part.Centre, part.Kind.Width())
			t.matrix("axes", &part.Axes, width, part.Kind.Width())
		}
		t.require(part.Width() == width)
	}
	t.require(d.Width() == t.width)
}
