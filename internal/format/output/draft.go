package output

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// draft is a file that is to replace its target. Where the system allows, it has
// no name while it is written, so that even a kill leaves nothing of it.
type draft struct {
	file   *os.File // nil once closed
	hidden string   // its temporary name, if it has one
	target string
}

func newDraft(path string) (*draft, error) {
	d := &draft{target: resolved(path)}
	var err error
	if d.file, err = openNameless(filepath.Dir(d.target)); errors.Is(err, errors.ErrUnsupported) {
		if d.file, err = createHidden(filepath.Dir(d.target)); err == nil {
			d.hidden = d.file.Name()
		}
	}
	if err != nil {
		return nil, err
	}
	if old, err := os.Stat(path); err == nil {
		_ = d.file.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	return d, nil
}

// close leaves the draft under a hidden name.
func (d *draft) close() (err error) {
	if d.file == nil {
		return nil
	}
	if d.hidden == "" {
		d.hidden = hiddenName(filepath.Dir(d.target))
		err = link(d.file, d.hidden)
	}
	err, d.file = errors.Join(err, d.file.Close()), nil
	return err
}

func (d *draft) discard() {
	if d.file != nil {
		_ = d.file.Close() // the error that led here matters more
	}
	if d.hidden != "" {
		_ = os.Remove(d.hidden)
	}
}

// resolved follows links, so that a link stays one.
func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func hiddenName(folder string) string {
	return filepath.Join(folder, fmt.Sprintf(".clrr-%016x.tmp", rand.Uint64()))
}

func createHidden(folder string) (*os.File, error) {
	return os.OpenFile(hiddenName(folder), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}
