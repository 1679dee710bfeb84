package clrr

import (
	"context"
	"errors"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/profile"
)

// Profile is what is known of the samples' numbers. Every job decides by it, and a model keeps that of its training data.
type Profile struct {
	Columns    []ColumnProfile `json:"columns"` // for images a single one, of all the pixels
	SharedUnit bool            `json:"shared_unit"`
	// Shape is the height, the width and the channels of images, as given or as found, and else nil.
	Shape    []int `json:"shape,omitempty"`
	BitDepth int   `json:"bit_depth,omitempty"` // 8 or 16 for images of whole levels
}

// ColumnProfile describes a column's ordinary values, which are all but its sentinels and its outliers.
type ColumnProfile struct {
	// Kind is "continuous", "whole", "codes" (a few whole numbers), "date", "serial", "constant" or "empty".
	Kind string  `json:"kind"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// AtLow and AtHigh are the shares of the values that pile up at an end, or 0.
	AtLow  float64 `json:"at_low"`
	AtHigh float64 `json:"at_high"`
	// Centre is the median, and Scale a robust deviation about it.
	Centre float64 `json:"centre"`
	Scale  float64 `json:"scale"`
	// Logarithm is set if that makes the column more nearly Gaussian.
	Logarithm bool `json:"logarithm"`
	// Sentinels are values that stand for "missing", such as −999.
	Sentinels []float64 `json:"sentinels"`
}

// ProfileOf describes a sample of the data's numbers, as every job does.
func ProfileOf(ctx context.Context, data Data, options Options) (found *Profile, err error) {
	data = data.withNumbers()
	if err := errors.Join(data.checkWithCategories(), options.check()); err != nil {
		return nil, err
	}
	if err := checkFinite("X", data.X); err != nil {
		return nil, err
	}
	err = options.run(ctx, func(w *device.Work) { found = publicProfile(profile.Of(w, data.X, data.Shape)) })
	return found, err
}

// Profile returns that of the training data. It is nil for a model from [Describe], and for one of formats 1 and 2.
func (m *Model) Profile() *Profile {
	if m.profile == nil {
		return nil
	}
	return publicProfile(m.profile)
}

func publicProfile(p *profile.Profile) *Profile {
	public := &Profile{Columns: []ColumnProfile{}, SharedUnit: p.Units != profile.Mixed, Shape: sidesOf(p.Image), BitDepth: p.BitDepth()}
	for _, c := range p.Columns {
		sentinels := append([]float64{}, c.Sentinels...)
		public.Columns = append(public.Columns, ColumnProfile{string(c.Kind), c.Low, c.High, c.AtLow, c.AtHigh, c.Centre, c.Scale, c.LogOffset > 0, sentinels})
	}
	return public
}

func sidesOf(s profile.Shape) []int {
	if !s.Exists() {
		return nil
	}
	return []int{s.Height, s.Width, s.Channels}
}
