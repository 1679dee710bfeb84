package dataset

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// limitMemory makes a few megabytes all that there is, so that a huge array must be refused.
func limitMemory(f *testing.F) {
	old := debug.SetMemoryLimit(64 << 20)
	f.Cleanup(func() { debug.SetMemoryLimit(old) })
}

// fuzz reads mutations of the seeds that start with a prefix, behind that prefix.
func fuzz(f *testing.F, prefix string, seeds ...string) {
	limitMemory(f)
	for _, c := range binaryCases {
		seeds = append(seeds, c.content)
	}
	for _, seed := range seeds {
		if rest, ok := strings.CutPrefix(seed, prefix); ok {
			f.Add([]byte(rest), false)
		}
	}
	f.Fuzz(func(t *testing.T, rest []byte, transpose bool) {
		readSoundly(t, append([]byte(prefix), rest...), transpose)
	})
}

// readSoundly requires that what is read fits together, and that a text table comes back as it was, but for apostrophes.
func readSoundly(t *testing.T, content []byte, transpose bool) {
	set, err := Read(t.Context(), "-", Options{Stdin: bytes.NewReader(content), Transpose: transpose})
	if err != nil {
		return
	}
	n, d := set.X.Dims()
	for _, column := range append(set.Categories, set.Labels, set.RowNames) {
		if column != nil && len(column) != n {
			t.Errorf("%d texts for %d samples", len(column), n)
		}
	}
	host.ReadRow(make([]float64, d), set.X, n-1)
	extension := map[string]string{"table": ".txt", "ARFF": ".arff"}[set.Format]
	if extension == "" || bytes.HasPrefix(content, []byte("\x1f\x8b")) {
		return
	}
	var again bytes.Buffer
	check(set.rewriteTable(&again, extension, set.X))
	bare := strings.NewReplacer("'", "", "\x00", "") // the zeros of an apostrophe in UTF-16
	if bare.Replace(again.String()) != bare.Replace(string(content)) {
		t.Errorf("%q became %q", content, &again)
	}
}

func FuzzTable(f *testing.F) {
	fuzz(f, "", plainTable, "Title\n\n;a;y\nr;1.234,5;\"x\"\"\n\"\r# c\n", "# a y\n1 2\n3 4\n", "sep=|\n0|1|2\n.5|NA|1e3\n")
}
func FuzzLongTable(f *testing.F) {
	start := "a,label\n" + strings.Repeat("0.5,x\n", 200)
	fuzz(f, start, start+"1,y\n-1.234567890123456789e-05,z\n\"2\",\"a\nb\"\n# c\n")
}
func FuzzLIBSVM(f *testing.F) { fuzz(f, "1 1:2\n", "1 1:2\n-1 qid:3 0:1e3 7:2 # c\n") }
func FuzzNumPy(f *testing.F)  { fuzz(f, "\x93NUMPY", npyFile("<U1", "False", "1,", "a\x00\x00\x00")) }
func FuzzMATLAB(f *testing.F) { fuzz(f, matFile()) }
func FuzzIDX(f *testing.F)    { fuzz(f, "\x00\x00") }

func FuzzPNM(f *testing.F) {
	limitMemory(f)
	f.Add([]byte("2 # c\n2 1 9 3 4"))
	f.Add([]byte("6 1 1 65535\n123456"))
	f.Fuzz(func(t *testing.T, rest []byte) {
		if p, err := images.Decode(append([]byte("P"), rest...)); err == nil && len(p.Values) != p.Width*p.Height*p.Channels {
			t.Errorf("%d values for %+v", len(p.Values), p)
		}
	})
}

// fixtures returns the content of the files in testdata that match.
func fixtures(pattern string) (contents []string) {
	for _, path := range must(filepath.Glob(filepath.Join("testdata", pattern))) {
		contents = append(contents, string(must(os.ReadFile(path))))
	}
	return contents
}

func FuzzHDF5(f *testing.F)         { fuzz(f, "\x89HDF\r\n\x1a\n", fixtures("*.h5")...) }
func FuzzMAT73(f *testing.F)        { fuzz(f, "MATLAB 7.3", fixtures("*.mat")...) }
func FuzzMatrixMarket(f *testing.F) { fuzz(f, "%%MatrixMarket", fixtures("*.mtx")...) }
func FuzzParquet(f *testing.F)      { fuzz(f, "PAR1", fixtures("*.parquet")...) }
func FuzzTIFF(f *testing.F)         { fuzz(f, "II", fixtures("*.tif")...) }
func FuzzBigTIFF(f *testing.F)      { fuzz(f, "MM", fixtures("*.tif")...) }
func FuzzGIF(f *testing.F)          { fuzz(f, "GIF89a", animation()) }

func FuzzARFF(f *testing.F) {
	fuzz(f, "% A remark\n@RELATION ", arffHeader+"1.5,'a\\'b',no % c\n?,x,yes\n{0 2, 2 no}\n")
}

// FuzzSparseParts mutates the arrays within an archive, whose checksums would stop any other change.
func FuzzSparseParts(f *testing.F) {
	limitMemory(f)
	names := []string{"format", "shape", "data", "indptr", "indices", "row", "col", "offsets"}
	const separator = "\xfe\xfd"
	for _, content := range fixtures("*.npz") {
		archive := must(zip.NewReader(strings.NewReader(content), int64(len(content))))
		parts := make([]string, len(names))
		for i, name := range names {
			part, _ := fs.ReadFile(archive, name+".npy") // each layout has only some
			parts[i] = string(part)
		}
		f.Add(strings.Join(parts, separator))
	}
	f.Fuzz(func(t *testing.T, parts string) {
		members := map[string]string{}
		for i, part := range strings.SplitN(parts, separator, len(names)) {
			if part != "" {
				members[names[i]+".npy"] = part
			}
		}
		readSoundly(t, []byte(zipped(members)), false)
	})
}

// FuzzExif wraps its input in each of the containers that have Exif data.
func FuzzExif(f *testing.F) {
	limitMemory(f)
	plain := pngOf(6, [2]uint8{1, 2}, [2]uint8{3, 4})
	f.Add([]byte(plain[41:67]))
	var photo bytes.Buffer
	check(jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 1, 2)), nil))
	f.Fuzz(func(t *testing.T, exif []byte) {
		segment := binary.BigEndian.AppendUint16([]byte("\xff\xd8\xff\xe1"), uint16(8+len(exif)))
		for _, content := range []string{string(segment) + "Exif\x00\x00" + string(exif) + photo.String()[2:], plain + string(exif)} {
			if p, err := images.Decode([]byte(content)); err == nil && len(p.Viewed().Values) != len(p.Values) {
				t.Errorf("%+v lost values", p)
			}
		}
	})
}
