package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	parquetformat "github.com/parquet-go/parquet-go/format"
)

// ParquetMagic starts every Parquet file.
const ParquetMagic = "PAR1"

// parquetFile is the format of Parquet. The table has a column for each field at the top of the schema.
type parquetFile struct {
	content []byte
	file    *parquet.File
	fields  []field
}

// field is a column, with what its stored values stand for.
type field struct {
	*parquet.Column
	meaning parquetformat.LogicalTypeValue // nil if they stand for themselves
	isNew   bool                           // the library can neither interpret that, nor write it
}

// fieldsOf asks the file's own schema where the library does not know a meaning, such as 16-bit floats.
func fieldsOf(file *parquet.File) (fields []field) {
	var stored []parquetformat.LogicalTypeValue // of each leaf
	for _, element := range file.Metadata().Schema {
		if element.Type.Valid {
			stored = append(stored, element.LogicalType.Value)
		}
	}
	for _, column := range file.Root().Columns() {
		f := field{Column: column}
		if known := column.Type().LogicalType(); known != nil {
			f.meaning = known.Value
		} else if column.Leaf() {
			f.meaning = stored[column.Index()]
			f.isNew = f.meaning != nil
		}
		fields = append(fields, f)
	}
	return fields
}

// recovered turns a panic into an error, since the library trusts the sizes in a damaged file.
func recovered(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil && !errors.Is(err, io.EOF) {
			err = fmt.Errorf("its Parquet is cut short or damaged, so copy or save it again: %w", err)
		}
	}()
	return do()
}

// OpenParquet finds the columns of a Parquet file.
func OpenParquet(content []byte) (*Table, error) {
	f := &parquetFile{content: content}
	err := recovered(func() (err error) {
		f.file, err = parquet.OpenFile(bytes.NewReader(content), int64(len(content)),
			parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		if err == nil {
			f.fields = fieldsOf(f.file)
			err = f.checkDictionaries()
		}
		if errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(f.fields) == 0 {
		return nil, errors.New("it has no columns")
	}
	saved := f.pandasNotes()
	var names, nested []string
	var declared []Declaration
	for _, field := range f.fields {
		names = append(names, field.Name())
		declared = append(declared, saved.declaration(field))
		if !isFlat(field) {
			nested = append(nested, field.Name())
		}
	}
	t, err := declaredTable(f, f.newRows(), names, declared)
	if err != nil {
		return nil, err
	}
	for column, name := range names {
		if slices.Contains(saved.Index, any(name)) {
			t.Index = append(t.Index, column)
			t.RowNames = column
		}
	}
	if nested != nil {
		t.Notes.Add("did not read the lists or records in %.200s; give each value a column of its own", strings.Join(nested, ", "))
	}
	return t, nil
}

// pandasNotes is what pandas saves of a frame beside its values.
type pandasNotes struct {
	Index   []any `json:"index_columns"` // a column's name, or the description of a range
	Columns []struct {
		Field string `json:"field_name"`
		Type  string `json:"pandas_type"`
		More  struct {
			IsOrdered bool `json:"ordered"`
		} `json:"metadata"`
	} `json:"columns"`
}

func (f *parquetFile) pandasNotes() (notes pandasNotes) {
	text, _ := f.file.Lookup("pandas")
	if json.Unmarshal([]byte(text), &notes) != nil {
		return pandasNotes{} // another program wrote the file
	}
	return notes
}

func (p pandasNotes) declaration(field field) Declaration {
	for _, column := range p.Columns {
		if column.Field == field.Name() && column.Type == "categorical" {
			return DeclaredCategory
		}
	}
	if _, isNumeric := spellingOf(field); !isNumeric {
		return DeclaredText
	}
	return Undeclared
}

func isFlat(field field) bool { return field.Leaf() && !field.Repeated() }

func (f *parquetFile) reopen() (source, io.Closer, error) { return f.newRows(), inMemory, nil }

// parquetRows spells out each row's values, so that they are read as any table's are.
type parquetRows struct {
	groups  []parquet.RowGroup // that are yet to be opened
	group   parquet.Rows
	batch   []parquet.Row
	pending []parquet.Row // of the batch
	line    int
	total   int64 // of rows, as the file says

	leaves map[int]leaf // by the library's index
	cells  [][]byte
}

// leaf is a field that has one value in each row.
type leaf struct {
	column int
	spell  spelling
}

func (f *parquetFile) newRows() *parquetRows {
	const batchRows = 256
	r := &parquetRows{
		groups: f.file.RowGroups(),
		total:  f.file.NumRows(),
		batch:  make([]parquet.Row, batchRows),
		leaves: map[int]leaf{},
		cells:  make([][]byte, len(f.fields)),
	}
	for column, field := range f.fields {
		if isFlat(field) {
			spell, _ := spellingOf(field)
			r.leaves[field.Index()] = leaf{column, spell}
		}
	}
	return r
}

func (r *parquetRows) nextRow() (parquet.Row, error) {
	for len(r.pending) == 0 {
		if err := recovered(r.readBatch); err != nil {
			return nil, err
		}
	}
	row := r.pending[0]
	r.pending = r.pending[1:]
	r.line++
	return row, nil
}

func (r *parquetRows) readBatch() error {
	if r.group == nil {
		if len(r.groups) == 0 && int64(r.line) < r.total {
			return fmt.Errorf("it ends after %d of its %d rows", r.line, r.total)
		} else if len(r.groups) == 0 {
			return io.EOF
		}
		r.group = r.groups[0].Rows()
		r.groups = r.groups[1:]
	}
	count, err := r.group.ReadRows(r.batch)
	r.pending = r.batch[:count]
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case count > 0: // their texts last only while the group is open
		return nil
	}
	err = r.group.Close()
	r.group = nil
	return err
}

func (r *parquetRows) next() (record, error) {
	row, err := r.nextRow()
	if err != nil {
		return record{}, err
	}
	for _, value := range row {
		l, isRead := r.leaves[value.Column()]
		switch {
		case !isRead:
		case value.IsNull():
			r.cells[l.column] = r.cells[l.column][:0]
		default:
			r.cells[l.column] = l.spell(r.cells[l.column][:0], value)
		}
	}
	return record{line: r.line, cells: r.cells}, nil
}

// checkWritable refuses a file that would lose something, apart from the values that are meant to change.
func (f *parquetFile) checkWritable() error {
	for _, field := range f.fields {
		if field.isNew {
			return fmt.Errorf("the type %v of %q cannot be written; write .csv instead", field.meaning, field.Name())
		}
	}
	for _, column := range f.pandasNotes().Columns {
		if column.More.IsOrdered { // the writer lists a category's values as it meets them
			return fmt.Errorf("the order of the category %q would be lost; write .csv instead", column.Field)
		}
	}
	return nil
}

// edit keeps the schema, the compression and what pandas saved.
func (f *parquetFile) edit(w io.Writer, t *Table, changes *Changes) error {
	if changes.isEmpty() {
		_, err := w.Write(f.content)
		return err
	}
	if err := f.checkWritable(); err != nil {
		return err
	}
	options := []parquet.WriterOption{f.file.Schema()}
	for _, note := range f.file.Metadata().KeyValueMetadata {
		options = append(options, parquet.KeyValueMetadata(note.Key, note.Value))
	}
	out := parquet.NewWriter(w, options...)
	for rows := f.newRows(); ; {
		row, err := rows.nextRow()
		if errors.Is(err, io.EOF) {
			return out.Close()
		} else if err != nil {
			return err
		}
		inRow, _ := changes.at(rows.line)
		for _, change := range inRow {
			field := f.fields[change.Column]
			value, canHold := valueFor(field, change)
			if !canHold {
				return fmt.Errorf("row %d, %s: its type cannot hold %v; write .csv instead",
					rows.line, t.Describe(change.Column), cmp.Or(change.Word, fmt.Sprint(change.Value)))
			}
			row[slices.IndexFunc(row, func(old parquet.Value) bool { return old.Column() == field.Index() })] = value
		}
		if _, err := out.WriteRows([]parquet.Row{row}); err != nil {
			return err
		}
	}
}
