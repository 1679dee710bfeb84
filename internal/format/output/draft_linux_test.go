package output

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"golang.org/x/sys/unix"
)

// watch returns a function that reports whether any name has been made in a folder, however briefly.
func watch(t *testing.T, folder string) func() bool {
	events, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	if err != nil {
		t.Skip("the folder cannot be watched: ", err)
	}
	t.Cleanup(func() { _ = unix.Close(events) })
	if _, err := unix.InotifyAddWatch(events, folder, unix.IN_CREATE); err != nil {
		t.Skip("the folder cannot be watched: ", err)
	}
	return func() bool {
		n, _ := unix.Read(events, make([]byte, 4096))
		return n > 0
	}
}

// A kill can come at any moment, and leaves whatever has a name by then.
func TestNothingHasANameUntilAllIsWritten(t *testing.T) {
	folder := t.TempDir()
	named := watch(t, folder)
	if err := Check(filepath.Join(folder, "a")); err != nil || named() {
		t.Fatalf("the check failed (%v), or made a file", err)
	}
	file, err := openNameless(folder)
	if err != nil {
		t.Skip("this file system has no nameless files: ", err)
	}
	var set Set
	defer set.Discard()
	add := func(name string, failure error) error {
		return set.Add(t.Context(), filepath.Join(folder, name), text(name, failure))
	}
	if err := errors.Join(file.Close(), add("a", io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) {
		t.Fatal(err)
	}
	set.Discard()
	set = Set{}
	if err := errors.Join(add("a", nil), add("b", nil)); err != nil || named() {
		t.Fatalf("writing failed (%v), or made a file", err)
	}
	err = set.Commit()
	if left, _ := os.ReadDir(folder); err != nil || !named() || len(left) != 2 {
		t.Errorf("the commit gave %v, and left %v", err, left)
	}
}

func TestASingleFileAfterManyStillHasNoName(t *testing.T) {
	many, single := t.TempDir(), t.TempDir()
	if file, err := openNameless(single); err != nil || file.Close() != nil {
		t.Skip("this file system has no nameless files: ", err)
	}
	var set Set
	defer set.Discard()
	for i := range 2 * fewFiles {
		if err := set.Add(t.Context(), filepath.Join(many, strconv.Itoa(i)), text("a", nil)); err != nil {
			t.Fatal(err)
		}
	}
	err := Write(set.Context(t.Context()), filepath.Join(single, "model"), text("a", nil))
	if left, _ := os.ReadDir(single); err != nil || len(left) > 0 {
		t.Errorf("writing gave %v, and left %v", err, left)
	}
}
