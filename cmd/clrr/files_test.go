package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// Each file in testdata/awkward stands for a kind of fault. The tests of package dataset go through each kind.
const awkward = "testdata/awkward"

// inAwkward runs a command line there, with OUT for a new folder, and returns all that it printed.
func inAwkward(out, line string) string {
	c := exec.Command("clrr", strings.Fields(strings.ReplaceAll(line, "OUT", out))...)
	c.Dir = awkward
	printed, _ := c.CombinedOutput() // a refusal is known by its words
	return string(printed)
}

func TestAwkwardFilesAreUnderstood(t *testing.T) {
	const abc = `features +3 \(a, b, c\).*classes +2 \(0: 2, 1: 2\)`
	for line, want := range map[string]string{
		"fit id_leak.csv -o OUT/m":                   `"Id"\) as a key.* of 3 features.*validation +[345]\d\.`,
		"fit id_leak.csv -o OUT/m --keep Id":         `of 4 features.*validation +\d\.`,
		"info id_leak.csv":                           `keys +1 \(Id\).*row names +60 \(1, 2`,
		"info keyed.csv --targets keyed_targets.csv": `targets +1 \(target\).*by name, in column 1`,
		"info note_row2.xlsx":                        abc + `.*stray cells.* E2`,
		"info note_row4.xlsx":                        abc + `.*stray cells.* E4`,
		"info number_row4.xlsx":                      abc + `.*stray cells.* E4`,
		"info number_row4.xlsx --drop 5":             abc,
		"info unnamed_last.xlsx":                     `features +4 \(a, b, c, \)`,
		"info date_cjk.xlsx":                         `features +2 \(a, b\).*carried along +1 \(day\)`,
		"info date_yyyymmdd.xlsx":                    `features +2 \(a, b\).*carried along +1 \(day\)`,
		"info error_label.xlsx":                      `classes +2 \(p: 1, q: 1\)\s+blank labels +1.*#REF! in C3`,
		"info merged_labels.xlsx":                    `classes +2 \(p: 2, q: 2\)\s+blank labels +0`,
		"info wavelengths.csv":                       `line 1 may be a header.*--header yes`,
		"info wavelengths_named.csv":                 `samples +4\s+features +4 \(400, 402, 404, 406\).*--header no`,
		"info two_headers.csv":                       `samples +3\s+features +4 \(ctl 24, ctl 48, drug 24, drug 48\).*line 2`,
		"info nbsp_header.txt":                       `features +4 \(length, width, height, mass\).*classes +3`,
		"info total.csv --drop name":                 `samples +3.*left out line 5, since it is the sum`,
		"info quoted_label.csv --labels last":        `classes +2 \('-1': 2, '1': 1\)`,
		"fit blank_labels.csv -o OUT/m":              `^[^\n]*the column label is empty[^\n]*\nlearnt`,
		"fit categories.csv -o OUT/m":                `as categories: sex, port.*a classifier.* of 3 features`,
		"info categories.csv":                        `numbers +1 \(age\)\s+categories +2 \(sex: 2, port: 3\)\s+answers +1 \(label\)`,
		"cluster categories.csv -k 2":                `cluster works on the numbers alone`,
		"info sparse.mtx":                            `samples +5\s+features +4\s+values +0 to 7`,
		"info comments.arff":                         `samples +8\s+features +2 \(a, b\).*classes +2 \(x: 4, z: 4\)`,
		"info plain.h5":                              `HDF5\s+samples +2\s+features +2`,
		"info stack.tif":                             `samples +5\s+features +16`,
		"info float_tiff":                            `features +16.*values +0 to 255`,
		"info train_test":                            `like splits.*such as train_test.train`,
		"fit train_test -o OUT/m":                    `like splits.*such as train_test.train`,
		"recover train_test -o OUT/r":                `like splits.*wrote`,
		"info alpha_ink":                             `values +0 to 255.*transparency alone`,
		"info maxval":                                `scaled 1 images .* 2.pgm`,
		"info exif":                                  `turned 1 images upright.* 2.png`,
		"info stack_hwn.mat":                         `4×4×30 array as 4 samples.*--transpose`,
		"info train_images.npz":                      `classes +2 .*took train_labels as the classes`,
		"info damaged.xlsx":                          `sheet1.xml" is damaged`,
		"info intact.xlsx":                           `samples +200`,
		"info dl_date.csv":                           `features +2 \(a, city\).*classes +2`,
		"info dl_phone.csv":                          `features +2 \(a, b\).*classes +2`,
		"fit na_label.csv -o OUT/m":                  `NA in column 3.*--missing NA.* of 3 classes`,
		"fit na_label.csv -o OUT/m --missing NA":     ` of 2 classes`,
		"fit key_dose.csv -o OUT/m":                  `leans on feature 1 \("dose"\).* of 2 features.*validation +RMSE [01]\.`,
		"fit key_year.csv -o OUT/m":                  `leans on feature 1 \("year"\).* of 2 features.*validation +RMSE [01]\.`,
		"fit key_pop.csv -o OUT/m":                   `^[^\n]*\nlearnt.* of 2 features.*validation +RMSE \d\.`,
		"fit empty_column.csv -o OUT/m":              `left out 1 features .*"name".* of 5 features`,
		"recover empty_column.csv -o OUT/r.csv":      `have no values: name\n.*wrote`,
		"info far.xlsx":                              `samples +30\s.*stray.*XFD1048576`,
		"info sparse.h5ad":                           `samples +40\s+features +7\s`,
		"info packed.nc":                             `it is NetCDF`,
		"info cf_packed.h5":                          `values +273.01 to 275.49\s+missing +2,`,
		"info nodata.tif":                            `values +11 to 59996\s+missing +9,`,
		"info hyper.tif":                             `a hyperstack.*2×4`,
		"info trunc.tif":                             `does not list all its frames`,
		"info apng.png":                              `animated PNG`,
		"info trackorder.h5":                         `samples +40\s+features +7\s`,
		"info soft.h5:X":                             `samples +40\s+features +7\s`,
		"recover keyed.csv --labels keyed_labels.csv:label -o OUT/r.npz": `by name, in column 1`,
	} {
		if got := inAwkward(t.TempDir(), line); !regexp.MustCompile("(?s)" + want).MatchString(got) {
			t.Errorf("%s printed\n%s", line, got)
		}
	}
}

func TestAwkwardFilesComeBackAsTheyWere(t *testing.T) {
	out := t.TempDir()
	read := func(path ...string) string { return string(must(os.ReadFile(filepath.Join(path...)))) }
	defused := strings.NewReplacer(",@lab", ",'@lab")
	for name, flags := range map[string]string{"roundtrip.csv": "--drop note", "bars.csv": "", "total.csv": "", "rgba": "", "exif": "", "jpeg": ""} {
		printed := inAwkward(out, fmt.Sprintf("recover %s -o OUT/%[1]s %s", name, flags))
		check(fs.WalkDir(os.DirFS(awkward), name, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && read(out, path) != defused.Replace(read(awkward, path)) {
				t.Errorf("%s changed: %s", path, printed)
			}
			return err
		}))
	}

	inAwkward(out, "recover id_repaired.csv -o OUT/ids.csv")
	filledGap := regexp.MustCompile(`(\n6,20.79,20.77,)2\d\.\d+`)
	if got := read(out, "ids.csv"); !filledGap.MatchString(got) || filledGap.ReplaceAllString(got, "$1") != read(awkward, "id_repaired.csv") {
		t.Errorf("more than the gap changed:\n%s", got)
	}

	inAwkward(out, "recover keyed.csv --labels keyed_labels.csv:label -o OUT/joined.npz")
	inAwkward(out, "recover OUT/joined.npz -o OUT/joined.csv")
	if got := read(out, "joined.csv"); !strings.HasSuffix(got, "\n0.1,0.2,low\n0.2,0.1,low\n9.1,9.2,high\n9.2,9.1,high\n") {
		t.Errorf("the labels were not joined on the key:\n%s", got)
	}
}

func TestAVariableFrameRateIsOrdinary(t *testing.T) {
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		t.Skip(err)
	}
	for _, name := range []string{"screen.mp4", "jit40.mp4"} {
		if got := inAwkward("", "info "+name); !regexp.MustCompile(`samples +300\s`).MatchString(got) {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestImputeChangesOnlyTheGap(t *testing.T) {
	out := t.TempDir()
	for _, name := range []string{"dl_date_gap.csv", "na_emea.csv", "nan.csv", "apos.csv"} {
		printed := inAwkward(out, fmt.Sprintf("impute %s -o OUT/%[1]s", name))
		given := strings.Replace(string(must(os.ReadFile(filepath.Join(awkward, name)))), "-log10", "'-log10", 1)
		want := strings.NewReplacer(",,", `,[\d.]+,`, ",\n", `,[\d.]+\n`).Replace(regexp.QuoteMeta(given))
		got := must(os.ReadFile(filepath.Join(out, name)))
		if !regexp.MustCompile("^"+want+"$").Match(got) || !strings.Contains(printed, " 1 gap\n") {
			t.Errorf("%s: %s%.300s", name, printed, got)
		}
	}
	for _, files := range [][2]string{{"apos.csv", "OUT/apos.csv"}, {"OUT/apos.csv", "apos.csv"}} {
		inAwkward(out, "fit -o OUT/m "+files[0])
		if got := inAwkward(out, "predict OUT/m "+files[1]); strings.Count(got, "ve\n") != 40 {
			t.Errorf("%v: %s", files, got)
		}
	}
}

func TestAJobThatCannotFitIsRefusedWithItsSize(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells a process its limits")
	}
	out := t.TempDir()
	unique := []byte("a,b,label\n")
	for i := range 30_000 {
		unique = fmt.Appendf(unique, "%d.5,%d,c%d\n", i%7, i%11, i)
	}
	check(os.WriteFile(filepath.Join(out, "unique.csv"), unique, 0o600))
	for line, want := range map[string]string{
		"fit index_1e7.svm -o OUT/m":         "10 samples of 10000000 features",
		"fit index_1e9.svm -o OUT/m":         "2×1000000000",
		"recover index_1e7.svm -o OUT/r.npz": "",
		"compare index_1e7.svm":              "10 samples",
		"fit OUT/unique.csv -o OUT/m":        "30000 classes",
		"solve OUT/unique.csv -o OUT/r.npz":  "",
		"cluster OUT/unique.csv -k 20000":    "",
	} {
		c := exec.Command("sh", "-c", "ulimit -v 6000000 && exec clrr "+strings.ReplaceAll(line, "OUT", out))
		c.Dir = awkward
		printed, _ := c.CombinedOutput() // the status is checked below
		if c.ProcessState.ExitCode() != exitFailed || !regexp.MustCompile(want+`.*needs [\d.]+ GB of memory`).Match(printed) {
			t.Errorf("%s printed %.600s", line, printed)
		}
	}
}

// The models in testdata/released were fitted by the release of format 1, for which a key was a feature.
func TestAModelOfFormat1GetsTheColumnsThatItWasTrainedOn(t *testing.T) {
	for _, path := range must(filepath.Glob("testdata/released/*.clrr")) {
		model := must(filepath.Abs(path))
		arguments, want, _ := strings.Cut(string(must(os.ReadFile(path+".want"))), "\n")
		c := exec.Command("clrr", append([]string{"predict", model}, strings.Fields(arguments)...)...)
		c.Dir = awkward
		if got, err := c.Output(); string(got) != want {
			t.Errorf("%s: %v, and\n%s", path, err, got)
		}
	}
}
