package table

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	parquetformat "github.com/parquet-go/parquet-go/format"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// spelling appends the text of a value. A number's text gives the same number back.
type spelling func(dst []byte, value parquet.Value) []byte

const momentLayout = "2006-01-02 15:04:05.999999999"

func spellingOf(field field) (spell spelling, isNumeric bool) {
	if !isFlat(field) {
		return nil, false
	}
	switch meaning := field.meaning.(type) {
	case *parquetformat.DateType:
		return timeSpelling(24*time.Hour, time.DateOnly), false
	case *parquetformat.TimeType:
		return timeSpelling(unitOf(meaning.Unit), "15:04:05.999999999"), false
	case *parquetformat.TimestampType:
		if meaning.IsAdjustedToUTC {
			return timeSpelling(unitOf(meaning.Unit), momentLayout+"Z"), false
		}
		return timeSpelling(unitOf(meaning.Unit), momentLayout), false
	case *parquetformat.DecimalType:
		return func(dst []byte, v parquet.Value) []byte { return appendDecimal(dst, v, meaning.Scale) }, true
	case *parquetformat.Float16Type:
		return appendHalf, true
	case *parquetformat.IntType:
		if !meaning.IsSigned {
			return appendUnsigned, true
		}
	}
	switch field.Type().Kind() {
	case parquet.Boolean:
		return func(dst []byte, v parquet.Value) []byte { return strconv.AppendBool(dst, v.Boolean()) }, true
	case parquet.Int32, parquet.Int64:
		return func(dst []byte, v parquet.Value) []byte { return strconv.AppendInt(dst, signed(v), 10) }, true
	case parquet.Float:
		return func(dst []byte, v parquet.Value) []byte { return AppendNumber(dst, float64(v.Float()), false) }, true
	case parquet.Double:
		return func(dst []byte, v parquet.Value) []byte { return AppendNumber(dst, v.Double(), false) }, true
	case parquet.Int96:
		return appendOldTimestamp, false
	default:
		return appendBytes, false
	}
}

func signed(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func appendUnsigned(dst []byte, v parquet.Value) []byte {
	if v.Kind() == parquet.Int32 {
		return strconv.AppendUint(dst, uint64(v.Uint32()), 10)
	}
	return strconv.AppendUint(dst, v.Uint64(), 10)
}

func appendHalf(dst []byte, v parquet.Value) []byte {
	var bits [2]byte
	copy(bits[:], v.ByteArray())
	return AppendNumber(dst, array.Half(binary.LittleEndian.Uint16(bits[:])), false)
}

// appendDecimal spells a whole number, in two's complement if it is bytes, that counts units of 10^−scale.
func appendDecimal(dst []byte, v parquet.Value, scale int32) []byte {
	units := new(big.Int)
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		units.SetInt64(signed(v))
	} else if stored := v.ByteArray(); len(stored) > 0 {
		units.SetBytes(stored)
		if stored[0] > math.MaxInt8 {
			units.Sub(units, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
	}
	if scale == 0 {
		return units.Append(dst, 10)
	}
	value, _ := strconv.ParseFloat(units.String()+"e"+strconv.Itoa(int(-scale)), 64) // an infinity is refused later
	return AppendNumber(dst, value, false)
}

func unitOf(unit parquetformat.TimeUnit) time.Duration {
	if unit.Value == nil {
		return time.Nanosecond
	}
	return unit.Value.Duration()
}

// timeSpelling spells a count of units since the start of 1970, or of the day.
func timeSpelling(unit time.Duration, layout string) spelling {
	return func(dst []byte, v parquet.Value) []byte {
		count := signed(v)
		moment := time.Unix(count*int64(unit/time.Second), 0)
		if perSecond := int64(time.Second / unit); perSecond > 1 {
			moment = time.Unix(count/perSecond, count%perSecond*int64(unit))
		}
		return moment.UTC().AppendFormat(dst, layout)
	}
}

// appendOldTimestamp spells Spark's 96 bits: the nanoseconds within a day, and the Julian day.
func appendOldTimestamp(dst []byte, v parquet.Value) []byte {
	const julianDayOf1970, daySeconds = 2440588, 86400
	words := v.Int96()
	moment := time.Unix((int64(words[2])-julianDayOf1970)*daySeconds, int64(words[1])<<32|int64(words[0]))
	return moment.UTC().AppendFormat(dst, momentLayout)
}

func appendBytes(dst []byte, v parquet.Value) []byte {
	if utf8.Valid(v.ByteArray()) {
		return append(dst, v.ByteArray()...)
	}
	return hex.AppendEncode(dst, v.ByteArray())
}

// valueFor returns the nearest value of a field's type, if that is text, a float, a whole number or a truth value.
func valueFor(field field, change Change) (value parquet.Value, canHold bool) {
	number := change.Value
	whole, isWhole := field.meaning.(*parquetformat.IntType)
	switch kind := field.Type().Kind(); {
	case kind == parquet.ByteArray && change.Word != "":
		value = parquet.ByteArrayValue([]byte(change.Word))
	case change.IsText:
		return value, false
	case math.IsNaN(number) && field.Optional():
		return parquet.NullValue().Level(0, 0, field.Index()), true
	case !isWhole && field.meaning != nil:
		return value, false
	case kind == parquet.Double:
		value = parquet.DoubleValue(number)
	case kind == parquet.Float:
		value = parquet.FloatValue(float32(number))
	case math.IsNaN(number):
		return value, false
	case kind == parquet.Boolean:
		value = parquet.BooleanValue(number >= 0.5)
	case kind == parquet.Int32:
		value = parquet.Int32Value(int32(nearestWhole(number, 32, whole)))
	case kind == parquet.Int64:
		value = parquet.Int64Value(nearestWhole(number, 64, whole))
	default:
		return value, false
	}
	return value.Level(0, field.MaxDefinitionLevel(), field.Index()), true
}

// nearestWhole returns the bits of the nearest number that a type holds. Without a description it is signed.
func nearestWhole(number float64, bits int, description *parquetformat.IntType) int64 {
	if description != nil {
		bits = int(description.BitWidth)
	}
	low, beyond := -math.Ldexp(1, bits-1), math.Ldexp(1, bits-1)
	if description != nil && !description.IsSigned {
		low, beyond = 0, 2*beyond
	}
	nearest := min(max(math.Round(number), low), math.Floor(math.Nextafter(beyond, 0)))
	if nearest < 0 {
		return int64(nearest)
	}
	return int64(uint64(nearest))
}
