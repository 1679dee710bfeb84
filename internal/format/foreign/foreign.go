// Package foreign names the formats that are not read, so that none is taken for a table, or refused without a remedy.
package foreign

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const (
	asTable  = "save it as CSV or Parquet"
	asArray  = "load it, and save its array with numpy.save"
	asImage  = "convert it to PNG or TIFF"
	unpack   = "unpack it, and give what is inside"
	document = "copy its table into a spreadsheet, and save that"
)

type format struct{ name, remedy string }

func (f format) refusal() error {
	return fmt.Errorf("it is %s, which is not read; %s", f.name, f.remedy)
}

// binaries are known by a mark at a fixed place.
var binaries = []struct {
	at    int
	marks []string
	format
}{
	{0, []string{"\xd0\xcf\x11\xe0"}, format{"an old .xls workbook, or one with a password", "save it as .xlsx or CSV"}},
	{0, []string{"SQLite format 3"}, format{"an SQLite database", "export a table as CSV"}},
	{8, []string{"DUCK"}, format{"a DuckDB database", "export a table as Parquet"}},
	{4, []string{"Standard Jet", "Standard ACE"}, format{"an Access database", "export a table as CSV"}},
	{0, []string{"ARROW1", "FEA1"}, format{"Arrow or Feather", asTable}},
	{0, []string{"ORC"}, format{"ORC", asTable}},
	{0, []string{"Obj\x01"}, format{"Avro", asTable}},
	{0, []string{"$FL2", "$FL3"}, format{"an SPSS file", asTable}},
	{0, []string{"<stata_dta>", "q\x02\x01\x00", "r\x02\x01\x00", "s\x02\x01\x00"}, format{"a Stata file", asTable}},
	{12, []string{"\xc2\xea\x81\x60"}, format{"a SAS file", asTable}},
	{0, []string{"HEADER RECORD*******"}, format{"a SAS transport file", asTable}},
	{0, []string{"RDX2\n", "RDX3\n", "X\n\x00\x00\x00"}, rData},
	{0, []string{"\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05"}, format{"a Python pickle", asArray}},
	{8, []string{`{"`}, format{"a safetensors file", asArray}},
	{0, []string{"CDF\x01", "CDF\x02", "CDF\x05"}, netCDF},
	{0, []string{"\x0e\x03\x13\x01"}, format{"HDF4", asArray}},
	{0, []string{"SIMPLE  ="}, format{"FITS", asArray}},
	{128, []string{"DICM"}, format{"DICOM", asArray}},
	{344, []string{"n+1\x00", "ni1\x00"}, format{"NIfTI", asArray}},
	{8, []string{"WAVE", "AIFF"}, sound},
	{0, []string{"fLaC", "ID3\x03", "ID3\x04"}, sound},
	{4, []string{"ftypheic", "ftypheix", "ftypmif1", "ftypavif"}, format{"a HEIF or AVIF image", asImage}},
	{4, []string{"jP  \r\n", "JXL \r\n"}, format{"a JPEG 2000 or JPEG XL image", asImage}},
	{0, []string{"\x76\x2f\x31\x01", "8BPS"}, format{"an OpenEXR or Photoshop image", asImage}},
	{4, []string{"1AY&SY"}, format{"packed with bzip2", unpack}},
	{0, []string{"\xfd7zXZ"}, format{"packed with xz", unpack}},
	{0, []string{"\x28\xb5\x2f\xfd"}, format{"packed with Zstandard", unpack}},
	{0, []string{"\x04\x22\x4d\x18"}, format{"packed with LZ4", unpack}},
	{0, []string{"\x1f\x9d"}, format{"packed with compress", unpack}},
	{0, []string{"7z\xbc\xaf", "Rar!\x1a"}, format{"a 7-Zip or RAR archive", unpack}},
	{257, []string{"ustar"}, format{"a tar archive", unpack}},
}

var (
	netCDF = format{"NetCDF", asArray}
	rData  = format{"R's own format", "save it with write.csv"}
	sound  = format{"a sound file", asArray}
)

// ErrNetCDF is the refusal of NetCDF, whose version 4 starts as any HDF5 file does.
var ErrNetCDF = netCDF.refusal()

// texts are known by how they start.
var texts = []struct {
	start *regexp.Regexp
	format
}{
	{regexp.MustCompile(`^%PDF-`), format{"a PDF", document}},
	{regexp.MustCompile(`^\{\\rtf`), format{"an RTF document", document}},
	{regexp.MustCompile(`^(?i)\s*<(!doctype html|html|table)[\s>]`), format{"a web page", "download the data file itself"}},
	{regexp.MustCompile(`^\s*<\?xml\s`), format{"XML", asTable}},
	{regexp.MustCompile(`^version https://git-lfs`), format{"only a Git LFS pointer", "fetch the file with git lfs pull"}},
}

// IsBinary reports whether a file's start has a byte that no text has.
func IsBinary(start []byte) bool {
	const controls = "\x00\x01\x02\x03\x04\x05\x06\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19"
	return bytes.ContainsAny(start, controls)
}

// Refusal returns nil unless a file starts as one of the formats does.
func Refusal(start []byte, name string) error {
	isNamedByR := slices.Contains([]string{".rda", ".rdata", ".rds"}, strings.ToLower(filepath.Ext(name)))
	if isNamedByR && IsBinary(start) { // R may pack it with xz or bzip2, and unpacking that would not help
		return rData.refusal()
	}
	for _, b := range binaries {
		hasMark := func(mark string) bool { return bytes.HasPrefix(start[min(b.at, len(start)):], []byte(mark)) }
		if slices.ContainsFunc(b.marks, hasMark) && IsBinary(start) { // a column may be named ORC
			return b.refusal()
		}
	}
	start = bytes.TrimPrefix(start, []byte("\ufeff"))
	for _, t := range texts {
		if t.start.Match(start) {
			return t.refusal()
		}
	}
	if isJSON(start) {
		return format{"JSON", asTable}.refusal()
	}
	return nil
}

// isJSON is true of objects and lists that parse as far as they go. A header such as [m],[kg] does not.
func isJSON(start []byte) bool {
	start = bytes.TrimSpace(start)
	if len(start) == 0 || (start[0] != '{' && start[0] != '[') {
		return false
	}
	for values := json.NewDecoder(bytes.NewReader(start)); ; {
		var value json.RawMessage
		if err := values.Decode(&value); err != nil {
			return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		}
		if value[0] != '{' && value[0] != '[' {
			return false
		}
	}
}

// zipped are known by the end of a member's name.
var zipped = []struct {
	member string
	format
}{
	{"xl/workbook.bin", format{"a binary .xlsb workbook", "save it as .xlsx or CSV"}},
	{"content.xml", format{"an OpenDocument file", "save it as .xlsx or CSV"}},
	{"Index/Document.iwa", format{"an Apple Numbers file", "export it as .xlsx or CSV"}},
	{"word/document.xml", format{"a Word document", document}},
	{"ppt/presentation.xml", format{"a PowerPoint file", document}},
	{"/data.pkl", format{"a PyTorch file", asArray}},
}

// RefusalOfZip is Refusal for a zip archive with these members.
func RefusalOfZip(members []string) error {
	for _, z := range zipped {
		if slices.ContainsFunc(members, func(name string) bool { return strings.HasSuffix(name, z.member) }) {
			return z.refusal()
		}
	}
	return nil
}
