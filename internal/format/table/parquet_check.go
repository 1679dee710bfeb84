package table

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"strings"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	parquetformat "github.com/parquet-go/parquet-go/format"
)

// checkDictionaries verifies the checksum of each column's first page. The library checks all pages but a dictionary, which comes first.
func (f *parquetFile) checkDictionaries() error {
	for _, group := range f.file.Metadata().RowGroups {
		for _, column := range group.Columns {
			start := cmp.Or(column.MetaData.DictionaryPageOffset, column.MetaData.DataPageOffset)
			if start == 0 || column.MetaData.NumValues == 0 {
				continue
			}
			page := bytes.NewReader(f.content[start:])
			var header parquetformat.PageHeader
			if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(page)).Decode(&header); err != nil {
				return err
			}
			content := f.content[len(f.content)-page.Len():][:header.CompressedPageSize]
			if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(content) {
				return fmt.Errorf("the checksum of %.60q is wrong", strings.Join(column.MetaData.PathInSchema, "."))
			}
		}
	}
	return nil
}
