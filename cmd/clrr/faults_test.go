//go:build linux

package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const earlier = "the earlier output"

// faultyRun returns a shell command, in a folder with data and with an earlier out.csv.
func faultyRun(t *testing.T, n int, script string) (c *exec.Cmd, outputIsWhole func()) {
	c = exec.CommandContext(t.Context(), "sh", "-c", script)
	c.Dir = folderWith(t, n, 100, func(i, j int) float64 { return float64(i * j % 17) })
	path := filepath.Join(c.Dir, "out.csv")
	check(os.WriteFile(path, []byte(earlier), 0o600))
	return c, func() {
		t.Helper()
		if got := string(must(os.ReadFile(path))); got != earlier {
			t.Errorf("out.csv now has %d bytes", len(got))
		}
	}
}

func temporaries(folder string) int {
	return len(must(filepath.Glob(filepath.Join(folder, ".clrr-*"))))
}

func TestAFailureLeavesTheEarlierOutput(t *testing.T) {
	for script, want := range map[string]string{
		"ulimit -f 8; exec clrr solve x.npz -o out.csv --force":                 "cannot write out.csv: file too large",
		"ulimit -f 1; exec clrr fit x.npz -o out.csv --force --cleaning off":    "cannot write out.csv",
		"exec clrr solve - -o x.npz <x.npz":                                     "x.npz is an input",
		"exec clrr cluster x.npz -k 2 >/dev/full":                               "no space left",
		"exec clrr info x.npz --json >/dev/full":                                "no space left",
		"GOMEMLIMIT=1MiB exec clrr solve x.npz -o out.csv --force --device cpu": "MB of memory and cpu has 1.05 MB free",
	} {
		c, outputIsWhole := faultyRun(t, 300, script)
		said, _ := c.CombinedOutput()
		if outputIsWhole(); c.ProcessState.ExitCode() != exitFailed || !strings.Contains(string(said), want) || temporaries(c.Dir) > 0 {
			t.Errorf("%s: %v, %s", script, c.ProcessState, said)
		}
	}
}

func TestAClosedPipeEndsItQuietly(t *testing.T) {
	c, _ := faultyRun(t, 300, "clrr solve x.npz --labels y -o - | head -c 7")
	if said, err := c.CombinedOutput(); err != nil || string(said) != "clean_1" {
		t.Errorf("%v, %q", err, said)
	}
}

func TestASignalDuringTheSolve(t *testing.T) {
	for signal, want := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143, syscall.SIGHUP: 129} {
		c, outputIsWhole := faultyRun(t, 300, "exec clrr solve x.npz -o out.csv --force --tol 0 --max-iter 1000000000")
		said := bufio.NewScanner(must(c.StderrPipe()))
		check(c.Start())
		said.Scan() // the note on the labels, after which the work starts
		check(c.Process.Signal(signal))
		said.Scan()
		_ = c.Wait() // the status is checked below
		if outputIsWhole(); c.ProcessState.ExitCode() != want || said.Text() != "clrr: interrupted" {
			t.Errorf("%v: %v, %q", signal, c.ProcessState, said.Text())
		}
	}
}

// isWriting reports whether a process has a file open, other than x.npz, in a folder.
func isWriting(process *os.Process, folder string) bool {
	for _, descriptor := range must(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", process.Pid))) {
		name, _ := os.Readlink(descriptor)
		if info, err := os.Stat(descriptor); err == nil && info.Size() > 0 && filepath.Dir(name) == folder && filepath.Base(name) != "x.npz" {
			return true
		}
	}
	return false
}

func TestASignalDuringTheWrite(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		c, outputIsWhole := faultyRun(t, 30000, "exec clrr solve x.npz -o out.csv --force --max-iter 1")
		check(c.Start())
		ended, folder := make(chan error), must(filepath.EvalSymlinks(c.Dir))
		go func() { ended <- c.Wait() }()
		for !isWriting(c.Process, folder) {
			select {
			case err := <-ended:
				t.Fatalf("it ended before it was seen to write: %v", err)
			case <-time.After(time.Millisecond):
			}
		}
		check(c.Process.Signal(signal))
		if err := <-ended; err == nil || (signal == syscall.SIGTERM && temporaries(c.Dir) > 0) {
			t.Errorf("%v: %v, with %d temporary files", signal, err, temporaries(c.Dir))
		}
		outputIsWhole()
	}
}

func TestASignalWhileAFolderIsWrittenLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	writeFrames(filepath.Join(folder, "frames.npy"), 3000)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		c := exec.CommandContext(t.Context(), "clrr", "separate", "frames.npy", "--rank", "1", "-o", "out")
		c.Dir = folder
		check(c.Start())
		ended := make(chan error)
		go func() { ended <- c.Wait() }()
		for temporaries(filepath.Join(folder, "out")) == 0 {
			select {
			case err := <-ended:
				t.Fatalf("it ended before it was seen to write: %v", err)
			case <-time.After(time.Millisecond):
			}
		}
		check(c.Process.Signal(signal))
		<-ended
		if left := must(os.ReadDir(folder)); c.ProcessState.ExitCode() != 128+int(signal) || len(left) != 1 {
			t.Errorf("%v: %v, and left %v", signal, c.ProcessState, left)
		}
	}
}

func TestOutputsAppearTogetherOrNotAtAll(t *testing.T) {
	for _, line := range []string{"recover x.npz -o new.csv --save m", "fit x.npz --cleaning off -o m", "cluster x.npz -k 2 -o new.csv"} {
		c, _ := faultyRun(t, 40, "exec clrr "+line+" --report /dev/full")
		printed, err := c.Output()
		if left := must(os.ReadDir(c.Dir)); err == nil || len(printed) > 0 || len(left) != 2 {
			t.Errorf("%s: %v, printed %q and left %v", line, err, printed, left)
		}
	}
}
