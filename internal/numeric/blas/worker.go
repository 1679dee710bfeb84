package blas

import "github.com/clrr-go/lowrank/internal/numeric/simd"

// A packed block of B stays in the L2 cache while six rows of A at a time, held
// in L1, run along it.
const (
	depthBytes  = 3200      // of a row of A in one block
	packedDepth = 192       // the same in entries, where A is packed
	blockBytes  = 512 << 10 // of a packed block of B
	packedRows  = 96        // rows of a transposed A that are packed together
	packedWidth = 8         // a tile's six rows, padded to whole vectors
	packBatch   = 8         // source rows read side by side, few enough for the prefetcher
)

// worker is one thread's share of a product, with its buffers.
type worker[T simd.Float] struct {
	*simd.Kernels[T]
	a, b, edge []T
	tileWidth  int // of the panels of b
	stop       func() bool
}

// whole is the diagonal of a product in which every entry is wanted.
const whole = -1 << 40

// multiply sets c = alpha·a·b + beta·c. Tiles that lie wholly below the
// diagonal, which meets row 0 at the given column, are skipped.
func (w *worker[T]) multiply(c Matrix[T], alpha T, a, b Matrix[T], beta T, diagonal int) {
	depthLimit := depthBytes / sizeOf[T]()
	if a.ColStep != 1 {
		depthLimit = packedDepth
	}
	depth := evenBlock(a.Cols, depthLimit, 1)
	tileWidth := evenBlock(c.Cols, w.Lanes*len(w.Tiles), w.Lanes) // since the narrowest tile is much the slowest
	w.tileWidth = tileWidth
	width := evenBlock(c.Cols, max(blockBytes/sizeOf[T]()/depth/tileWidth, 1)*tileWidth, tileWidth)
	for j := 0; j < c.Cols; j += width {
		end := min(j+width, c.Cols)
		rows := max(min(c.Rows, end-diagonal), 0)
		for p := 0; p < a.Cols && rows > 0 && !w.stop(); p += depth {
			last, keep := min(p+depth, a.Cols), beta
			if p > 0 {
				keep = 1
			}
			w.packPanels(Grow(&w.b, (last-p)*width), b.Slice(p, last, j, end), tileWidth, tileWidth, w.Lanes)
			w.block(c.Slice(0, rows, j, end), alpha, a.Slice(0, rows, p, last), keep, diagonal-j)
		}
	}
}

// block multiplies a by the packed block of B.
func (w *worker[T]) block(c Matrix[T], alpha T, a Matrix[T], beta T, diagonal int) {
	const height = simd.TileRows
	k := a.Cols
	packed := Grow(&w.a, k*packedRows/height*packedWidth)
	for i := 0; i < c.Rows; i += height {
		end := min(i+height, c.Rows)
		var rows Matrix[T]
		var next []T
		switch {
		case a.ColStep != 1:
			if i%packedRows == 0 {
				w.packPanels(packed, a.Slice(i, min(i+packedRows, c.Rows), 0, k).T(), height, packedWidth, packedWidth)
			}
			rows = Matrix[T]{packed[i%packedRows/height*packedWidth*k:], height, k, 1, packedWidth}
		case end-i < height:
			w.packPanels(packed, a.Slice(i, end, 0, k).T(), height, packedWidth, packedWidth)
			rows = Matrix[T]{packed, height, k, 1, packedWidth}
		default:
			rows = a.Slice(i, end, 0, k)
			if end+height <= c.Rows {
				next = a.Data[end*a.RowStep:]
			}
		}
		w.strip(c.Slice(i, end, 0, c.Cols), alpha, rows, beta, diagonal+i, next)
	}
}

// strip computes up to six rows of c from the column first on, prefetching the rows of A at next.
func (w *worker[T]) strip(c Matrix[T], alpha T, a Matrix[T], beta T, first int, next []T) {
	k, tileWidth := a.Cols, w.tileWidth
	for j := max(first, 0) / tileWidth * tileWidth; j < c.Cols; j += tileWidth {
		cols := min(tileWidth, c.Cols-j)
		width := roundUp(cols, w.Lanes)
		tile, panel, ahead := w.Tiles[width/w.Lanes-1], &w.b[j*k], &a.Data[0]
		if next != nil {
			ahead, next = &next[0], nil
		}
		if cols == width && c.Rows == simd.TileRows {
			tile(k, &a.Data[0], a.RowStep, a.ColStep, panel, &c.Data[j], c.RowStep, alpha, beta, ahead)
			continue
		}
		// An edge goes through the same kernel, so a row's result never depends on its position.
		edge := Grow(&w.edge, simd.TileRows*tileWidth)
		for i := 0; i < c.Rows && beta != 0; i++ {
			copy(edge[i*width:], c.Row(i)[j:j+cols])
		}
		tile(k, &a.Data[0], a.RowStep, a.ColStep, panel, &edge[0], width, alpha, beta, ahead)
		for i := range c.Rows {
			copy(c.Row(i)[j:j+cols], edge[i*width:])
		}
	}
}

// packPanels lays each group of step columns of src out as a contiguous panel
// of the given width. The last one is only as wide as it must be, in units of lanes.
func (w *worker[T]) packPanels(dst []T, src Matrix[T], step, width, lanes int) {
	k, done := src.Rows, 0
	if src.ColStep == 1 && src.Cols >= width {
		done = (src.Cols-width)/step + 1
		for p := 0; p < k; p += packBatch {
			for panel := range done {
				w.Pack(&dst[(panel*k+p)*width], &src.Data[p*src.RowStep+panel*step], min(packBatch, k-p), width, src.RowStep)
			}
		}
	}
	for j := done * step; j < src.Cols; j += step {
		cols := min(step, src.Cols-j)
		panel := Dense(k, roundUp(cols, lanes), dst[j/step*k*width:])
		if cols == panel.Cols && src.ColStep == 1 {
			w.Pack(&panel.Data[0], &src.Data[j], k, cols, src.RowStep)
			continue
		}
		if cols < panel.Cols {
			clear(panel.Data)
		}
		Copy(panel.Slice(0, k, 0, cols), src.Slice(0, k, j, j+cols))
	}
}

// Copy sets dst, whose rows are contiguous, to src.
func Copy[T simd.Float](dst, src Matrix[T]) {
	if src.ColStep == 1 {
		for i := range dst.Rows {
			copy(dst.Row(i), src.Row(i))
		}
		return
	}
	j := 0
	for ; src.RowStep == 1 && j+4 <= dst.Cols; j += 4 {
		from := src.T()
		c0, c1, c2, c3 := from.Row(j), from.Row(j+1), from.Row(j+2), from.Row(j+3)
		for i := range c0 {
			to := dst.Data[i*dst.RowStep+j:][:4]
			to[0], to[1], to[2], to[3] = c0[i], c1[i], c2[i], c3[i]
		}
	}
	for ; j < dst.Cols; j++ {
		to, from := dst.Data[j:], src.Data[j*src.ColStep:]
		for i, at := 0, 0; i < dst.Rows*dst.RowStep; i, at = i+dst.RowStep, at+src.RowStep {
			to[i] = from[at]
		}
	}
}
