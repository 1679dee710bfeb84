package imagerepair

import "github.com/clrr-go/lowrank/internal/device"

// A value has so many features, of which the first round lacks those of the damage found so far. They are worked out in some spare planes.
const inputs, firstInputs, spares = 65, 45, 6

// describer writes features, one plane after the other. A contrast is the size of a difference, squashed into [0, 1).
type describer struct {
	*block
	planes device.Matrix
	count  int
	// x is the value, for which its estimate stands in if it is missing. The last three are scratch.
	x, trust, spare, other, third, columns device.Matrix
}

func (d *describer) next() device.Matrix {
	d.count++
	return d.planeOf(d.planes, d.count-1)
}

func (d *describer) sum(a float64, x device.Matrix, b float64, y device.Matrix) device.Matrix {
	dst := d.next()
	d.Add(dst, a, x, b, y)
	return dst
}

func (d *describer) copied(x device.Matrix) device.Matrix {
	dst := d.next()
	d.Copy(dst, x)
	return dst
}

func (d *describer) contrast(x, y, scale device.Matrix) device.Matrix {
	dst := d.next()
	d.Contrast(dst, x, y, scale)
	return dst
}

// bounded holds a difference within a few units. A larger one would drown the other features.
func (d *describer) bounded(x device.Matrix) {
	const most = 3
	d.Clip(x, x, -most, most)
}

// filtered takes x through the filters in turn.
func (d *describer) filtered(x device.Matrix, filters ...filter) device.Matrix {
	dst, last := d.next(), len(filters)-1
	for at, f := range filters[:last] {
		between := [...]device.Matrix{d.spare, d.other}[at%2]
		d.apply(f, between, x)
		x = between
	}
	d.apply(filters[last], dst, x)
	return dst
}

func (d *describer) blurred(scale int, x device.Matrix) device.Matrix {
	return d.filtered(x, d.down[scale], d.along[scale])
}

// alike takes a filter over those of the neighbours whose values are within about the scale of this one.
func (d *describer) alike(f filter, x device.Matrix, scale float64) device.Matrix {
	dst := d.next()
	d.Bilateral(dst, x, d.x, f.weights, f.offsets, scale)
	return dst
}

// mean is over the whole frame, with the given weights, and with one more value of 0.
func (d *describer) mean(weights, x device.Matrix) {
	sum, total := d.columns.ColRange(0, 1), d.columns.ColRange(1, 2)
	d.Times(d.spare, weights, x)
	d.Norms(sum, d.spare, device.L1)
	d.Norms(total, weights, device.L1)
	d.Add(total, 1, total, 1, d.one.ColRange(0, 1))
	d.Divide(sum, sum, total)
	d.copied(sum)
}

// isTelltale sets dst to 1 where the value is [Model.Telltale], and to nearly 0 from one level away. It returns dst.
func (b *block) isTelltale(dst device.Matrix) device.Matrix {
	b.Contrast(dst, b.given, b.telltale, b.fine)
	b.Add(dst, 1, b.one, -1, dst)
	b.Times(dst, dst, dst)
	return dst
}

// describe returns a column of features for each value of the frames. They are all that a detector sees.
func (b block) describe() device.Matrix {
	d := &describer{block: &b, planes: b.owned(b.features)}
	for p, plane := range []*device.Matrix{&d.x, &d.trust, &d.spare, &d.other, &d.third, &d.columns} {
		*plane = b.planeOf(d.planes, inputs+p)
	}
	b.Add(d.trust, 1, b.present, -1, b.damaged(d.trust))
	per := 1 / b.unit

	// What is expected at this place, and how rough the fit is.
	ones := d.copied(b.one)
	d.copied(b.spread)
	d.sum(per, b.usual, 0, b.usual)
	estimate := d.sum(1, b.fit, 1, b.detail)
	d.mean(b.present, estimate)
	d.bounded(d.sum(per, b.fit, -per, estimate))
	b.apply(b.ring, d.third, b.fit)
	d.blurred(0, d.contrast(b.fit, d.third, b.usual))

	// The value, and whether it is at an end of the range, or beyond.
	missing := d.sum(1, b.one, -1, b.present)
	d.filtered(missing, b.ring)
	b.Times(d.x, missing, estimate)
	b.Add(d.x, 1, d.x, 1, b.given)
	value := d.next()
	b.Clip(value, d.x, 0, 1)
	if beyond := d.contrast(d.x, value, b.fine); b.telltale.Rows > 0 { // which counts as beyond it
		b.Add(beyond, 1, beyond, 1, b.isTelltale(d.spare))
	}
	aboveBlack, belowWhite := d.contrast(value, b.zero, b.fine), d.contrast(value, b.one, b.fine)

	// How many of its neighbours are like it. That tells a line from a speck, and a flat patch from a shadow.
	d.blurred(1, d.alike(b.ring, ones, halfLevel))
	d.alike(b.ring, ones, b.unit/8)
	d.alike(b.wideRing, ones, b.unit/4)

	// How far it lies from the subspace, here and around, under this round's ridge and under none.
	far := d.contrast(d.x, b.fit, b.coarse)
	d.blurred(2, d.blurred(1, d.blurred(0, far)))
	d.mean(d.trust, far)
	d.blurred(2, d.filtered(b.unexplained, b.down[0], b.along[0], b.down[1], b.along[1]))
	d.mean(b.present, b.unexplained)

	// How far it lies from its estimate, and how far the values around it do.
	d.bounded(d.sum(per, d.x, -per, estimate))
	odd := d.contrast(d.x, estimate, b.usual)
	d.filtered(odd, b.channels)
	oddAround := d.filtered(odd, b.ring)
	d.mean(d.trust, odd)

	// On which side of the subspace its neighbourhood lies, and the straight edges that the subspace lacks, here and nearby.
	residual := d.third
	b.Add(residual, per, d.x, -per, b.fit)
	d.bounded(residual)
	d.filtered(residual, b.ring, b.down[1], b.along[1])
	for _, ways := range [][2]*[scales]filter{{&b.down, &b.along}, {&b.along, &b.down}} {
		normal, tangent := ways[0], ways[1]
		b.apply(normal[0], d.other, residual)
		b.Add(d.other, 1, residual, -1, d.other)
		b.Contrast(d.other, d.filtered(d.other, tangent[0], tangent[1]), b.zero, b.one)
		d.filtered(d.other, tangent[2], normal[0], normal[1], normal[2])
	}

	// The neighbours as they are repaired so far.
	filled := d.third
	b.Add(filled, 1, value, -1, estimate)
	b.Times(filled, filled, d.trust)
	b.Add(filled, per, filled, per, estimate)
	for _, f := range b.differences {
		d.bounded(d.filtered(filled, f))
	}
	d.blurred(1, oddAround)
	if b.round == 0 {
		return d.planes.RowRange(0, d.count)
	}

	// How much damage was found around it, in its row and its column, and in all; and which values that takes.
	specks, patches := d.copied(b.damage[Specks]), d.copied(b.damage[Patches])
	d.blurred(1, d.filtered(specks, b.ring))
	d.blurred(2, d.blurred(1, d.blurred(0, patches)))
	d.filtered(d.filtered(patches, b.down[0], b.down[1]), b.down[2], b.down[3])
	d.filtered(d.filtered(patches, b.along[0], b.along[1]), b.along[2], b.along[3])
	d.mean(b.present, specks)
	d.mean(b.present, patches)
	d.mean(specks, aboveBlack)
	d.mean(specks, belowWhite)
	d.filtered(b.damaged(d.third), b.channels)
	d.alike(b.ring, d.third, b.unit/4)
	d.alike(b.wideRing, patches, b.unit/4)
	b.Times(d.third, d.trust, odd)
	d.blurred(1, d.filtered(d.third, b.ring))
	return d.planes.RowRange(0, d.count)
}
