package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// openNameless opens a file that vanishes with the process unless link names it.
// It returns errors.ErrUnsupported where the file system has none, as on NFS.
func openNameless(folder string) (*os.File, error) {
	if _, err := os.Stat("/proc/self/fd"); err != nil { // link needs it
		return nil, errors.ErrUnsupported
	}
	file, err := os.OpenFile(folder, os.O_WRONLY|unix.O_TMPFILE, 0o666)
	if errors.Is(err, unix.EISDIR) || errors.Is(err, unix.EINVAL) { // the flag is unknown
		return nil, errors.ErrUnsupported
	}
	return file, err
}

func link(file *os.File, name string) error {
	return systemError(name, unix.Linkat(unix.AT_FDCWD, fmt.Sprint("/proc/self/fd/", file.Fd()), unix.AT_FDCWD, name, unix.AT_SYMLINK_FOLLOW))
}

// probe says whether a file can be made in a folder. It makes none, since a kill could leave that behind.
func probe(folder string) error {
	file, err := openNameless(folder)
	if errors.Is(err, errors.ErrUnsupported) {
		return systemError(folder, unix.Access(folder+"/.", unix.W_OK))
	} else if err != nil {
		return err
	}
	return file.Close()
}

func systemError(path string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}
