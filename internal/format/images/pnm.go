package images

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

var errPNM = errors.New("it is not a whole PGM or PPM image; remove it, or save it again")

// nextNumber reads a decimal number, past spaces and comments. It returns -1 if there is none.
func nextNumber(text []byte) (number int, rest []byte) {
	for text = bytes.TrimLeft(text, " \t\r\n\v\f"); bytes.HasPrefix(text, []byte("#")); text = bytes.TrimLeft(text, " \t\r\n\v\f") {
		text = bytes.TrimLeftFunc(text, func(c rune) bool { return c != '\n' && c != '\r' })
	}
	rest = bytes.TrimLeft(text, "0123456789")
	value, err := strconv.ParseUint(string(text[:len(text)-len(rest)]), 10, 31)
	if err != nil {
		return -1, nil
	}
	return int(value), rest
}

func decodePNM(content []byte) (*Picture, error) {
	p, isText := &Picture{Image: bitmap.Blank[float64](0, 0, map[byte]int{'2': 1, '3': 3, '5': 1, '6': 3}[content[1]])}, content[1] < '4'
	rest := content[2:]
	for _, field := range []*int{&p.Width, &p.Height, &p.White} {
		*field, rest = nextNumber(rest)
	}
	shape := []int{p.Height, p.Width, p.Channels}
	count, err := array.Count(shape)
	if err != nil || count == 0 || p.White < 1 || p.White > white16 || len(rest) == 0 {
		return nil, errPNM
	}
	if !isText {
		if len(rest) == 2+count*p.storedType().Size && bytes.HasPrefix(rest, []byte("\r\n")) {
			rest = rest[1:]
		}
		if err := p.readLevels(bytes.NewReader(rest[1:]), int64(len(rest)-1)); err != nil {
			return nil, err
		}
		return p, checkLastPNM(rest[1+count*p.storedType().Size:])
	}
	for range count {
		var value int
		if value, rest = nextNumber(rest); value < 0 || value > p.White {
			return nil, errPNM
		}
		p.Values = append(p.Values, float64(value))
	}
	return p, checkLastPNM(rest)
}

func checkLastPNM(rest []byte) error {
	if isPNM(bytes.TrimSpace(rest)) {
		return errors.New("it holds several PGM or PPM images, which is not read; save each as a file, or all as a TIFF")
	}
	return nil
}

// readLevels reads the binary values that follow a header, from a stream of at most limit bytes.
func (p *Picture) readLevels(r io.Reader, limit int64) error {
	stored := p.storedType()
	stored.BigEndian = true
	a, err := array.Read(r, limit, stored, []int{p.Height, p.Width, p.Channels})
	if err == nil {
		p.Values = a.Numbers()
	}
	return err
}

func (p *Picture) encodePNM(w io.Writer) error {
	content := fmt.Appendf(nil, "P%d\n%d %d\n%d\n", 5+p.Channels/3, p.Width, p.Height, p.White)
	for i := range p.Values {
		if p.White > white8 {
			content = append(content, byte(p.level(i)>>8))
		}
		content = append(content, byte(p.level(i)))
	}
	_, err := w.Write(content)
	return err
}
