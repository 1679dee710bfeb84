package table

import (
	"encoding/binary"
	"math"
	"math/bits"
)

var powersOfFive = func() (powers [28]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// powersOfTen are all that a float64 holds exactly.
var powersOfTen = func() (powers [23]float64) {
	for i := range powers {
		powers[i] = math.Pow10(i)
	}
	return powers
}()

// leadingDecimal reads the plain decimal at the start of text, correctly rounded,
// and returns its length. That is 0 if there is none, or if it needs strconv.
func leadingDecimal(text []byte, mark byte) (value float64, length int) {
	const mostDigits = 19 // that always fit in 64 bits
	if len(text) == 0 {
		return 0, 0
	}
	sign := (uint64(text[0]^'-') - 1) & (1 << 63) // without a branch, since signs cannot be predicted
	at := int(sign >> 63)
	start, whole, exponent := at, uint64(0), 0
	for ; at < len(text) && text[at]-'0' <= 9; at++ {
		whole = 10*whole + uint64(text[at]-'0')
	}
	digits := at - start
	if at < len(text) && text[at] == mark && mark != 0 {
		point := at
		for at++; at+4 <= len(text); at += 4 {
			four, areDigits := fourDigits(binary.LittleEndian.Uint32(text[at:]))
			if !areDigits {
				break
			}
			whole = 10_000*whole + four
		}
		for ; at < len(text) && text[at]-'0' <= 9; at++ {
			whole = 10*whole + uint64(text[at]-'0')
		}
		exponent = point + 1 - at
		digits -= exponent
	}
	if digits == 0 || digits > mostDigits {
		return 0, 0
	}
	if at+3 < len(text) && text[at]|0x20 == 'e' && (text[at+1] == '-' || text[at+1] == '+') && text[at+2]-'0' <= 9 && text[at+3]-'0' <= 9 {
		exponent += (',' - int(text[at+1])) * (10*int(text[at+2]-'0') + int(text[at+3]-'0')) // the comma lies between + and −
		at += 4
	}
	switch {
	case whole == 0:
	case exponent > 0 || -exponent >= len(powersOfFive):
		return 0, 0
	case digits <= 15 && -exponent < len(powersOfTen): // both are exact, so one division rounds correctly
		value = float64(int64(whole)) / powersOfTen[-exponent]
	default:
		value = quotient(whole, powersOfFive[-exponent], exponent)
	}
	return math.Float64frombits(math.Float64bits(value) | sign), at
}

// fourDigits reads four characters at once, with the first in the lowest byte.
func fourDigits(characters uint32) (value uint64, areDigits bool) {
	const each = 0x01010101
	digits := characters - '0'*each
	pairs := (10*digits + digits>>8) & 0x00ff00ff
	// A byte below '0' has borrowed, and one above 9 passes 127 when 118 is added.
	return uint64((100*pairs + pairs>>16) & 0xffff), (digits|(digits+118*each))&(0x80*each) == 0
}

// quotient returns a/b·2^exponent, by a 62- or 63-bit quotient whose last bit records any remainder.
func quotient(a, b uint64, exponent int) float64 {
	shiftA, shiftB := bits.LeadingZeros64(a), bits.LeadingZeros64(b)
	a <<= shiftA
	q, remainder := bits.Div64(a>>2, a<<62, b<<shiftB)
	return float64(int64(q|min(remainder, 1))) * math.Float64frombits(uint64(1023+exponent+shiftB-shiftA-62)<<52)
}
