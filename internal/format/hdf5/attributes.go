package hdf5

import (
	"bytes"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// attribute is one as it is stored.
type attribute struct{ datatype, dataspace, content []byte }

func (o *Object) readAttributes() error {
	messages, err := o.all(denseAttributes)
	o.attributes = map[string]attribute{}
	for _, content := range messages {
		c := o.file.cursor(content)
		version := c.number(1)
		c.skip(1)
		sizes := [3]int{c.number(2), c.number(2), c.number(2)}
		if version == 3 {
			c.skip(1) // the name's encoding
		}
		var fields [3][]byte // the name, the type and the shape
		for i, size := range sizes {
			if version == 1 {
				size = padded(size)
			}
			fields[i] = c.take(size)
		}
		o.attributes[upToZero(fields[0])] = attribute{fields[1], fields[2], c.rest}
	}
	return err
}

func (o *Object) has(attribute string) bool {
	_, isThere := o.attributes[attribute]
	return isThere
}

// Attribute returns the value of an attribute, or nil if there is none that can be read.
func (o *Object) Attribute(name string) *array.Array {
	a, isThere := o.attributes[name]
	if !isThere {
		return nil
	}
	t := readType(o.file.cursor(a.datatype))
	shape, err := readShape(o.file.cursor(a.dataspace))
	if err != nil || t.refusal != "" {
		return nil
	}
	value, err := o.file.decode(bytes.NewReader(a.content), int64(len(a.content)), t, shape)
	if err != nil {
		return nil
	}
	return value
}

// Text returns an attribute's text, or "".
func (o *Object) Text(name string) string {
	if value := o.Attribute(name); value != nil {
		return strings.Join(value.Text, "")
	}
	return ""
}
