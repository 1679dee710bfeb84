package table

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// Encoding is how a text's bytes become UTF-8. Unless it was named, it is open until the first byte beyond ASCII.
type Encoding struct {
	code     encoding.Encoding // nil while it is open
	isMarked bool              // the decoded text starts with a byte-order mark
	note     string            // for the user, if a code page was assumed
}

const byteOrderMark = "\ufeff"

// encodingError asks for the encoding's name.
type encodingError struct{ sample []byte }

func (e encodingError) Error() string {
	return fmt.Sprintf("%.30q is not UTF-8; name the file's code page, as in ‹Encoding: windows-1251›, or save it as UTF-8", e.sample)
}

// EncodingOf takes a name, which may be empty. A byte-order mark at the text's start overrules it.
func EncodingOf(start []byte, name string) (*Encoding, error) {
	switch strings.ToLower(name) { // browsers have no UTF-32, and so take its mark for UTF-16's
	case "":
		return &Encoding{}, nil
	case "utf-32", "utf-32le":
		return &Encoding{code: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}, nil
	case "utf-32be":
		return &Encoding{code: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}, nil
	}
	code, _ := htmlindex.Get(strings.Replace(strings.ToLower(name), "latin-", "latin", 1))
	if code == nil {
		code, _ = ianaindex.IANA.Encoding(name)
	}
	if code == nil {
		return nil, fmt.Errorf("‹Encoding› %s is unknown; use a name such as windows-1251, shift_jis, gbk or utf-16", name)
	}
	if _, _, isMarked := charset.DetermineEncoding(start, ""); isMarked {
		code = nil
	} else if code == unicode.UTF8 {
		code = encoding.Nop
	}
	return &Encoding{code: code}, nil
}

// Decoded returns a text as UTF-8, without its byte-order mark.
func (e *Encoding) Decoded(raw io.Reader) io.Reader {
	text := bufio.NewReader(&decoder{Encoding: e, raw: bufio.NewReader(raw)})
	start, _ := text.Peek(len(byteOrderMark)) // an error comes back with the first row
	if e.isMarked = string(start) == byteOrderMark; e.isMarked {
		_, _ = text.Discard(len(start)) // it is in the buffer
	}
	return text
}

// decoder passes ASCII through, and decodes from the first other byte on.
type decoder struct {
	*Encoding
	raw  *bufio.Reader
	rest io.Reader
	err  error
}

func (d *decoder) Read(p []byte) (int, error) {
	switch {
	case d.err != nil:
		return 0, d.err
	case d.code == encoding.Nop:
		return d.raw.Read(p)
	case d.code != nil:
		if d.rest == nil {
			d.rest = d.code.NewDecoder().Reader(d.raw)
		}
		return d.rest.Read(p)
	}
	n, err := d.raw.Read(p)
	ascii := leadingASCII(p[:n])
	if ascii == n {
		return n, err
	}
	d.raw = bufio.NewReader(io.MultiReader(bytes.NewReader(bytes.Clone(p[ascii:n])), d.raw))
	sample, _ := d.raw.Peek(d.raw.Size()) // an error comes back with the rows
	d.err = d.settle(p[bytes.LastIndexAny(p[:ascii], cellEnds)+1:ascii], sample)
	return ascii, nil
}

const cellEnds = ",;|\t\r\n"

// otherScript matches what windows-1252 makes of Cyrillic, Greek or Chinese. Western accents stand among ASCII.
var otherScript = regexp.MustCompile(`[^[:ascii:]\pZ]{3}`)

// settle chooses as a browser does: by a byte-order mark, else UTF-8 if the sample is that, and else windows-1252.
// What its cell has before the sample is for the messages.
func (e *Encoding) settle(before, sample []byte) error {
	sample, _, _ = bytes.Cut(sample, []byte("<")) // a cell may hold a web page, with a charset of its own
	_, name, isMarked := charset.DetermineEncoding(append(bytes.Clone(sample), '\n'), "")
	e.code = encoding.Nop
	if name == "utf-8" { // textOf refuses what the decoder would replace in silence
		return nil
	}
	e.code, _ = htmlindex.Get(name) // unlike charset's own, its encoder does not write HTML
	if isMarked {
		return nil
	}
	text, _ := e.code.NewDecoder().Bytes(sample) // every byte has a meaning
	cell := func(rest []byte) []byte {
		if end := bytes.IndexAny(rest, cellEnds); end >= 0 {
			rest = rest[:end]
		}
		return slices.Concat(before, rest)
	}
	if otherScript.Match(text) {
		return encodingError{cell(sample)}
	}
	e.note = fmt.Sprintf("it is not UTF-8, so it was read as %s, as in %.40q; if that is wrong, set ‹Encoding›", name, cell(text))
	return nil
}

// leadingASCII returns how many bytes of ASCII a text starts with. All of a long table passes through it.
func leadingASCII(text []byte) int {
	const block, highBits = 64, 0x8080808080808080
	order, rest := binary.LittleEndian, text
	for ; len(rest) > block; rest = rest[block:] {
		first := order.Uint64(rest[0:8]) | order.Uint64(rest[8:16]) | order.Uint64(rest[16:24]) | order.Uint64(rest[24:32])
		second := order.Uint64(rest[32:40]) | order.Uint64(rest[40:48]) | order.Uint64(rest[48:56]) | order.Uint64(rest[56:64])
		if (first|second)&highBits != 0 {
			break
		}
	}
	for at, c := range rest {
		if c >= utf8.RuneSelf {
			return len(text) - len(rest) + at
		}
	}
	return len(text)
}

// isPlainText is true of a cell that textOf would not change.
func isPlainText(cell []byte) bool {
	isTrimmed := len(cell) == 0 || (cell[0] > ' ' && cell[0] != '\'' && cell[len(cell)-1] > ' ')
	return isTrimmed && leadingASCII(cell) == len(cell)
}

// textOf returns what a cell says: composed, and without padding or a guarding apostrophe.
func textOf(cell []byte, line int) (string, error) {
	if !utf8.Valid(cell) {
		return "", fmt.Errorf("line %d: %w", line, encodingError{cell})
	}
	return Unguarded(norm.NFC.String(trim(string(cell)))), nil
}
