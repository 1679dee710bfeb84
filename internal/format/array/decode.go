package array

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"unsafe"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Type is how a number is stored.
type Type struct {
	Kind      byte // 'f', 'i' or 'u'
	Size      int
	BigEndian bool
}

func (t Type) String() string {
	return map[byte]string{'f': "float", 'i': "int", 'u': "uint"}[t.Kind] + strconv.Itoa(8*t.Size)
}

// Valid reports whether Read knows the type. A 16-byte float is x86's long double.
func (t Type) Valid() bool {
	if t.Kind == 'f' {
		return slices.Contains([]int{2, 4, 8, 16}, t.Size)
	}
	return (t.Kind == 'i' || t.Kind == 'u') && slices.Contains([]int{1, 2, 4, 8}, t.Size)
}

var littleEndianHost = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// Read decodes an array from r, which can hold at most limit bytes.
func Read(r io.Reader, limit int64, t Type, shape []int) (*Array, error) {
	count, err := Count(shape)
	if err != nil {
		return nil, err
	}
	stored := int64(count) * int64(t.Size)
	if stored > limit {
		return nil, Truncated(shape, stored, limit)
	}
	a, read := &Array{Shape: shape}, int64(0)
	if t.Size <= 2 || (t.Kind == 'f' && t.Size == 4) {
		a.Singles, read, err = decode[float32](r, t, shape, count)
	} else {
		a.Doubles, read, err = decode[float64](r, t, shape, count)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = Truncated(shape, stored, read)
	}
	return a, err
}

func decode[T float32 | float64](r io.Reader, t Type, shape []int, count int) (values []T, read int64, err error) {
	size := int(unsafe.Sizeof(T(0)))
	if err := Reserve(shape, int64(count)*int64(size)); err != nil {
		return nil, 0, err
	}
	values = host.Make[T](count)
	if t.Kind == 'f' && t.Size == size && !t.BigEndian && littleEndianHost {
		n, err := io.ReadFull(r, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), count*size))
		return values, int64(n), err
	}
	const chunkEntries, threadEntries = 1 << 20, 1 << 14
	buffer := make([]byte, min(count, chunkEntries)*t.Size)
	for chunk := range slices.Chunk(values, chunkEntries) {
		n, err := io.ReadFull(r, buffer[:len(chunk)*t.Size])
		if read += int64(n); err != nil {
			return nil, read, err
		}
		parallel.Ranges(runtime.GOMAXPROCS(0), len(chunk), threadEntries, func(_, start, end int) {
			convert(chunk[start:end], buffer[start*t.Size:end*t.Size], t)
		})
	}
	return values, read, nil
}

// convert decodes entries of the given type, and may reverse their bytes.
func convert[T float32 | float64](dst []T, src []byte, t Type) {
	if t.Kind == 'u' && t.Size == 1 { // pixels, of which there are many
		for i, level := range src {
			dst[i] = T(level)
		}
		return
	}
	for i := range dst {
		dst[i] = T(t.number(src[i*t.Size:][:t.Size]))
	}
}

// number decodes one entry, and may reverse its bytes.
func (t Type) number(b []byte) float64 {
	if t.BigEndian {
		slices.Reverse(b)
	}
	var bits uint64
	for i, c := range b[:min(len(b), 8)] {
		bits |= uint64(c) << (8 * i)
	}
	switch {
	case t.Kind == 'u':
		return float64(bits)
	case t.Kind == 'i':
		spare := 64 - 8*t.Size
		return float64(int64(bits<<spare) >> spare)
	case t.Size == 2:
		return Half(uint16(bits))
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	case t.Size == 8:
		return math.Float64frombits(bits)
	default:
		return extended(bits, binary.LittleEndian.Uint16(b[8:]))
	}
}

// Half decodes a 16-bit float.
func Half(bits uint16) float64 {
	sign, exponent, fraction := 1-float64(bits>>15)*2, int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// extended decodes x86's 80-bit format, whose leading bit is explicit.
func extended(mantissa uint64, head uint16) float64 {
	exponent := int(head & 0x7fff)
	if exponent == 0x7fff && mantissa<<1 != 0 {
		return math.NaN()
	}
	return (1 - float64(head>>15)*2) * math.Ldexp(float64(mantissa), exponent-16383-63)
}
