package table

import (
	"bufio"
	"cmp"
	"errors"
	"io"

	"golang.org/x/text/encoding"
)

// splicer copies a text with patches. Their places count decoded bytes, but it copies
// the file's own, since decoding and encoding again does not always give those back.
type splicer struct {
	out     *bufio.Writer
	raw     *bufio.Reader
	decoder *encoding.Decoder
	encoder *encoding.Encoder
	at      int64  // how much decoded text has been passed
	decoded []byte // room for some, which is only counted
}

func newSplicer(w io.Writer, raw io.Reader, e *Encoding) *splicer {
	const bufferBytes, stepBytes = 1 << 16, 1 << 12
	code := cmp.Or(e.code, encoding.Nop)
	s := &splicer{
		out:     bufio.NewWriterSize(w, bufferBytes),
		raw:     bufio.NewReaderSize(raw, bufferBytes),
		decoder: code.NewDecoder(),
		encoder: code.NewEncoder(),
		decoded: make([]byte, stepBytes),
	}
	if e.isMarked { // places count from behind it
		s.at = -int64(len(byteOrderMark))
	}
	return s
}

func (s *splicer) apply(patches []patch) error {
	for _, p := range patches {
		text, err := s.encoder.String(p.text)
		if err := cmp.Or(err, s.passUpTo(p.from, s.out), s.passUpTo(p.to, io.Discard)); err != nil {
			return err
		}
		if _, err := s.out.WriteString(text); err != nil {
			return err
		}
	}
	return nil
}

var errMoved = errors.New("the input changed while it was being rewritten; run the command again")

// passUpTo hands over the file's bytes up to a place. A decoder stops where its room ends, which shows how many those are.
func (s *splicer) passUpTo(place int64, w io.Writer) error {
	for s.at < place {
		raw, err := s.raw.Peek(len(s.decoded))
		isLast := errors.Is(err, io.EOF)
		if err != nil && !isLast {
			return err
		}
		room := s.decoded[:min(int64(len(s.decoded)), place-s.at)]
		written, read, _ := s.decoder.Transform(room, raw, isLast) // its errors only ask for more room or more bytes
		if read == 0 {
			return errMoved
		}
		if _, err := w.Write(raw[:read]); err != nil {
			return err
		}
		s.at += int64(written)
		_, _ = s.raw.Discard(read) // they are in the buffer
	}
	return nil
}

func (s *splicer) finish() error {
	if _, err := io.Copy(s.out, s.raw); err != nil {
		return err
	}
	return s.out.Flush()
}
