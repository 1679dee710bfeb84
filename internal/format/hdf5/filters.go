package hdf5

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"fmt"
	"io"
)

// The filters that are read.
const (
	deflateFilter  = 1
	shuffleFilter  = 2
	fletcherFilter = 3
)

// otherFilters names those that users meet, by their registered numbers.
var otherFilters = map[int]string{
	4: "szip", 5: "n-bit", 6: "scale-offset", 307: "bzip2",
	32000: "LZF", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32015: "Zstandard",
}

func (s *storage) readFilters(c *cursor) error {
	if c == nil {
		return nil
	}
	isOld := c.number(1) == 1
	count := c.number(1)
	if isOld {
		c.skip(6)
	}
	for range count {
		filter := c.number(2)
		if c.err == nil && (filter < deflateFilter || filter > fletcherFilter) {
			return fmt.Errorf("it is packed with the filter %s, which is not read; save it again with gzip compression, or none",
				cmp.Or(otherFilters[filter], fmt.Sprint(filter)))
		}
		s.filters = append(s.filters, filter)
		nameSize := 0
		if isOld {
			nameSize = c.number(2)
		}
		c.skip(2) // flags
		parameters := c.number(2)
		if isOld {
			c.skip(padded(nameSize) + padded(4*parameters))
		} else {
			c.skip(4 * parameters)
		}
	}
	return c.err
}

// inflate unpacks at most limit bytes. What needs more is damaged, and fails the caller's check of its size.
func inflate(packed []byte, limit int) ([]byte, error) {
	stream, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	content := bytes.NewBuffer(make([]byte, 0, limit+bytes.MinRead))
	_, err = content.ReadFrom(io.LimitReader(stream, int64(limit)+1))
	return content.Bytes(), err
}

// unshuffle regroups bytes that were stored as every entry's first, then every entry's second, and so on.
func unshuffle(content []byte, entrySize int) []byte {
	entries := len(content) / entrySize
	regrouped := bytes.Clone(content) // which keeps any bytes beyond the last whole entry
	for position := 0; position < entrySize && entries > 0; position++ {
		for i, b := range content[position*entries:][:entries] {
			regrouped[i*entrySize+position] = b
		}
	}
	return regrouped
}
