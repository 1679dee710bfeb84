package output

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func text(s string, err error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, failed := io.WriteString(w, strings.Repeat(s, 1<<17))
		return errors.Join(failed, err)
	}
}

func TestAFailedWriteLeavesTheEarlierFile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "out")
	if err := Write(t.Context(), path, text("a", nil)); err != nil {
		t.Fatal(err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, err := range []error{Write(t.Context(), path, text("b", io.ErrShortWrite)), Write(cancelled, path, text("c", nil))} {
		content, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(folder)
		if err == nil || !strings.Contains(err.Error(), path) || len(content) != 1<<17 || content[0] != 'a' || len(entries) != 1 {
			t.Errorf("error %v, %d bytes, %d files", err, len(content), len(entries))
		}
	}
}

func TestCheck(t *testing.T) {
	folder := t.TempDir()
	input := filepath.Join(folder, "in")
	if err := errors.Join(os.WriteFile(input, nil, 0o600), Check(filepath.Join(folder, "new"), input)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{folder + "/./in": "is an input", folder: "is a folder", folder + "/no/out": "does not exist"} {
		if err := Check(path, input); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestALargeSetAppearsWholeOrNotAtAll(t *testing.T) {
	for _, want := range []int{0, 3 * fewFiles} {
		folder := t.TempDir()
		var set Set
		for i := range 3 * fewFiles {
			if err := set.Add(t.Context(), filepath.Join(folder, strconv.Itoa(i)), text("a", nil)); err != nil {
				t.Fatal(err)
			}
		}
		var err error
		if want > 0 {
			err = set.Commit()
		}
		set.Discard()
		if left, _ := os.ReadDir(folder); err != nil || len(left) != want || (want > 0 && left[0].Name() != "0") {
			t.Errorf("got %v and %v, want %d files", err, left, want)
		}
	}
}

func TestAReplacedFileKeepsItsModeAndItsLink(t *testing.T) {
	folder := t.TempDir()
	file, alias := filepath.Join(folder, "file"), filepath.Join(folder, "alias")
	if err := errors.Join(os.WriteFile(file, nil, 0o600), os.Symlink(file, alias)); err != nil {
		t.Skip(err)
	}
	before, _ := os.Stat(file)
	if err := Write(t.Context(), alias, text("a", nil)); err != nil {
		t.Fatal(err)
	}
	if after, _ := os.Lstat(file); after.Size() == 0 || after.Mode() != before.Mode() {
		t.Errorf("the file has %d bytes and the mode %v", after.Size(), after.Mode())
	}
}
