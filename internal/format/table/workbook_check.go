package table

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"golang.org/x/net/html/charset"

	"github.com/clrr-go/lowrank/internal/format/limit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// CheckWorkbook reads every part to its end. excelize passes over the errors of checksums and of XML, and has no limits.
func CheckWorkbook(archive *zip.Reader) error {
	c := &partChecker{room: host.FreeMemory() / 4}
	for _, part := range archive.File {
		switch err := c.check(part); {
		case errors.Is(err, limit.ErrNesting), errors.Is(err, limit.ErrCellBytes), errors.Is(err, errWorkbookSize):
			return err
		case err != nil:
			return fmt.Errorf("its part %.60q is damaged, so copy or save it again: %w", part.Name, err)
		}
	}
	return nil
}

var errWorkbookSize = errors.New("it unpacks to more than the limit of a quarter of the free memory; save it as CSV")

// partChecker counts the bytes that pass through it, and so stops the parser before that holds a huge token.
type partChecker struct {
	part    io.Reader
	room    int64 // for all the parts
	inToken int
}

func (c *partChecker) Read(p []byte) (int, error) {
	switch {
	case c.inToken > limit.CellBytes:
		return 0, limit.ErrCellBytes
	case c.room < 0:
		return 0, errWorkbookSize
	}
	n, err := c.part.Read(p)
	c.room -= int64(n)
	c.inToken += n
	return n, err
}

func (c *partChecker) check(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer closeRead(content)
	c.part, c.inToken = content, 0
	isOwn := !strings.HasPrefix(part.Name, "customXml/") // other programs' parts are never parsed, and may be in UTF-16
	if isOwn && (path.Ext(part.Name) == ".xml" || path.Ext(part.Name) == ".rels") {
		return c.checkXML()
	}
	size, err := io.Copy(io.Discard, io.LimitReader(content, c.room+1))
	if c.room -= size; c.room < 0 {
		return errWorkbookSize
	}
	return err
}

func (c *partChecker) checkXML() error {
	parser := xml.NewDecoder(c)
	parser.CharsetReader = charset.NewReaderLabel
	for depth := 0; depth <= limit.Nesting; c.inToken = 0 {
		token, err := parser.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
	}
	return limit.ErrNesting
}
