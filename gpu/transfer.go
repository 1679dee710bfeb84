//go:build cuda

package gpu

import (
	"math"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/gpu/internal/driver"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Matrices cross the bus in their own precision, through the stream's pinned staging buffers.

// Upload returns as soon as src has been copied to a staging buffer.
func (s *session) Upload(dst device.Matrix, src []float64) {
	if dst.Precision == device.Float32 {
		upload(s, dst, src, s.card.kernels.F32.Narrow)
	} else {
		upload(s, dst, src, copyTo)
	}
}

func (s *session) UploadFloat32(dst device.Matrix, src []float32) { upload(s, dst, src, copyTo) }

func copyTo[T any](dst, src []T) { copy(dst, src) }

// convertInParts has several threads move a large piece to a staging buffer or from one, since the bus is faster than one.
func convertInParts[To, From any](s *session, dst []To, src []From, convert func([]To, []From)) {
	const threadEntries = 1 << 15
	parallel.Ranges(s.card.info.Threads, len(dst), threadEntries, func(_, start, end int) { convert(dst[start:end], src[start:end]) })
}

func upload[To, From any](s *session, dst device.Matrix, src []From, convert func([]To, []From)) {
	inPieces(dst, src, func(piece device.Matrix, values []From) {
		pinned := s.pinned(len(values) * device.Size(piece.Precision))
		convertInParts(s, unsafe.Slice((*To)(pinned), len(values)), values, convert)
		rows := rowsOf(piece)
		if rows.Count > 1 {
			s.check(call("cuMemcpy2DAsync", rows.Up(pinned, s.handle())))
			return
		}
		s.check(call("cuMemcpyHtoDAsync", cu.MemcpyHtoDAsync(cu.DevicePtr(rows.Address), pinned, int64(rows.Width), s.queue)))
	})
}

func (s *session) Download(dst []float64, src device.Matrix) {
	if !src.Empty() {
		s.request(dst, src)
		s.Wait()
	}
}

// request queues a download, which is complete after the next Wait.
func (s *session) request(dst []float64, src device.Matrix) {
	inPieces(src, dst, func(piece device.Matrix, values []float64) {
		s.requestRows(rowsOf(piece), func(pinned unsafe.Pointer) {
			if piece.Precision == device.Float32 {
				convertInParts(s, values, unsafe.Slice((*float32)(pinned), len(values)), s.card.kernels.F32.Widen)
			} else {
				convertInParts(s, values, unsafe.Slice((*float64)(pinned), len(values)), copyTo)
			}
		})
	})
}

// requestRows has read called by the next Wait, with the rows end to end.
func (s *session) requestRows(rows driver.Rows, read func(pinned unsafe.Pointer)) {
	pinned := s.pinned(rows.Count * rows.Width)
	if rows.Count > 1 {
		s.check(call("cuMemcpy2DAsync", rows.Down(pinned, s.handle())))
	} else {
		s.check(call("cuMemcpyDtoHAsync", cu.MemcpyDtoHAsync(pinned, cu.DevicePtr(rows.Address), int64(rows.Width), s.queue)))
	}
	s.onArrival(func() { read(pinned) })
}

func (s *session) pinned(bytes int) unsafe.Pointer {
	memory, err := s.take(bytes)
	s.check(err)
	return memory
}

// rowsOf describes m's memory. Rows without padding between them count as one.
func rowsOf(m device.Matrix) driver.Rows {
	size := device.Size(m.Precision)
	if m.Rows == 1 || m.RowStep == m.Cols {
		return driver.Rows{Address: address(m), Count: 1, Width: m.Rows * m.Cols * size}
	}
	return driver.Rows{Address: address(m), Count: m.Rows, Width: m.Cols * size, Pitch: m.RowStep * size}
}

// inPieces calls do on parts of m that fit a staging buffer, each with its part of m's values.
func inPieces[T any](m device.Matrix, values []T, do func(piece device.Matrix, values []T)) {
	if m.Cols > 1 && m.ColStep != 1 {
		panic("gpu: a transfer needs contiguous rows")
	}
	size := device.Size(m.Precision)
	stagingEntries := stagingBytes / size
	rows := max(stagingEntries/max(m.Cols, 1), 1)
	if hasPitch := m.RowStep >= m.Cols && m.RowStep*size <= math.MaxInt32; !hasPitch {
		rows = 1 // since no copy of rows could step so
	}
	inBlocks(m, rows, func(start, end int) {
		for first, beyond := range host.Spans(m.Cols, stagingEntries) { // only a single row can be wider than a buffer
			piece := m.RowRange(start, end).ColRange(first, beyond)
			do(piece, values[start*m.Cols+first:][:piece.Rows*piece.Cols])
		}
	})
}
