package foreign

import (
	"fmt"
	"strings"
	"testing"
)

func TestFormatsAreRefusedByName(t *testing.T) {
	for start, want := range map[string]string{
		"SQLite format 3\x00":                          "SQLite",
		"{\"a\": 1, \"b\": 2}\n{\"a\": 3, \"b\": 4}\n": "JSON",
		"\ufeff[[1, 2],\n [3, ":                        "JSON",
		"\n<!DOCTYPE html>\n<p>1,2":                    "web page",
		string(make([]byte, 128)) + "DICM":             "DICOM",
		"\x00\x00\x00\x18ftypheic":                     "HEIF",
		"version https://git-lfs.github.com/spec/v1\n": "Git LFS",
	} {
		if got := fmt.Sprint(Refusal([]byte(start), "")); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", start, got, want)
		}
	}
	if got := fmt.Sprint(RefusalOfZip([]string{"weights/version", "weights/data.pkl"})); !strings.Contains(got, "PyTorch") {
		t.Error(got)
	}
}

func TestTablesThatStartLikeAFormatAreNotRefused(t *testing.T) {
	for _, start := range []string{"", "ORC,ELF\n1,2", "[m],[kg]\n1,2", "[1],[2]\n1,2", "[1] 2 3", "{a},{b}", "<5,>5\n1,2", "mallard,DUCK"} {
		if err := Refusal([]byte(start), ""); err != nil {
			t.Errorf("%q: %v", start, err)
		}
	}
}
