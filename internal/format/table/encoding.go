package table

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// Encoding is how a text's bytes become UTF-8.
type Encoding struct {
	code encoding.Encoding
	mark int // the length of the byte-order mark
}

// marks lists the byte-order marks. One of UTF-32 starts as one of UTF-16 does, so it comes first.
var marks = []struct {
	bytes string
	code  encoding.Encoding
}{
	{"\xef\xbb\xbf", encoding.Nop},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// EncodingOf goes by a text's start, and then by the name, which may be empty.
// Text that is in a code page, and was not named so, passes unchanged.
func EncodingOf(start []byte, name string) (Encoding, error) {
	for _, mark := range marks {
		if bytes.HasPrefix(start, []byte(mark.bytes)) {
			return Encoding{mark.code, len(mark.bytes)}, nil
		}
	}
	if name != "" {
		return namedEncoding(name)
	}
	start = start[:min(len(start), 512)]
	if bytes.Count(start, []byte{0}) > len(start)/4 { // Latin letters in UTF-16 have a zero each
		return Encoding{code: unicode.UTF16(bytes.IndexByte(start, 0)%2 == 1, unicode.IgnoreBOM)}, nil
	}
	return Encoding{code: encoding.Nop}, nil
}

func namedEncoding(name string) (Encoding, error) {
	code, _ := htmlindex.Get(strings.Replace(strings.ToLower(name), "latin-", "latin", 1))
	if code == nil {
		code, _ = ianaindex.IANA.Encoding(name)
	}
	if code == nil {
		return Encoding{}, fmt.Errorf("‹Encoding› %s is unknown; use a name such as windows-1251, latin1, shift_jis or gbk", name)
	}
	return Encoding{code: code}, nil
}

// Decoded returns a text as UTF-8, without its byte-order mark.
func (e Encoding) Decoded(raw io.Reader) io.Reader {
	_, _ = io.CopyN(io.Discard, raw, int64(e.mark)) // a read error comes back with the first row
	if e.code == encoding.Nop {
		return raw
	}
	return e.code.NewDecoder().Reader(raw)
}

// isTrimmedASCII is true of a cell that decode would not change.
func isTrimmedASCII(cell []byte) bool {
	for _, c := range cell {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return len(cell) == 0 || (cell[0] > ' ' && cell[len(cell)-1] > ' ')
}

// decode returns a cell as text. Bytes that are not UTF-8 are taken as Western
// European, with a note, if they stand among ASCII as accented letters do.
func (t *Table) decode(cell []byte, line int) (string, error) {
	if !utf8.Valid(cell) {
		run := 0
		for _, c := range cell {
			if run++; c < utf8.RuneSelf {
				run = 0
			} else if run > 2 || run == len(cell) {
				return "", fmt.Errorf("line %d: %.30q is not UTF-8; name the file's code page, as in ‹Encoding: windows-1251›, or save it as UTF-8", line, cell)
			}
		}
		cell, _ = charmap.Windows1252.NewDecoder().Bytes(cell) // every byte has a meaning
		if !t.guessed {
			t.guessed = true
			t.Notes.Add("line %d is not UTF-8; read %q as windows-1252; if that is wrong, set ‹Encoding›", line, cell)
		}
	}
	return norm.NFC.String(trim(string(cell))), nil
}
