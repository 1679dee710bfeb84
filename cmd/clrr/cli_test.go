package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"clrr": main}) }

// exits runs a command, and requires the exit status that is given first.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	var failure *exec.ExitError
	if err := ts.Exec(args[1], args[2:]...); errors.As(err, &failure) {
		status = failure.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d, want %s", status, args[0])
	}
}

// runScripts runs a folder of scripts, if the variables that they need are set.
func runScripts(t *testing.T, folder string, variables ...string) {
	t.Helper()
	for _, name := range variables {
		if os.Getenv(name) == "" {
			t.Skip("this runs from the Makefile, which sets " + name)
		}
	}
	testscript.Run(t, testscript.Params{
		Dir: folder, Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "stripes": stripes},
		Setup: func(env *testscript.Env) error {
			env.Setenv("MODELS", must(filepath.Abs("../../clrr/testdata")))
			for _, name := range variables {
				env.Setenv(name, os.Getenv(name))
			}
			return nil
		},
	})
}

func TestScripts(t *testing.T) { runScripts(t, "testdata") }

func TestCUDA(t *testing.T) { runScripts(t, "testdata/cuda", "CLRR_CUDA", "CLRR_SIMULATOR") }

func TestCLRRWinsTheDemo(t *testing.T) {
	output, err := exec.Command("clrr", "demo", "--json").Output()
	var result struct {
		Plain float64 `json:"plain_error_rate"`
		CLRR  float64 `json:"error_rate"`
	}
	if err = errors.Join(err, json.Unmarshal(output, &result)); err != nil || result.CLRR == 0 || result.CLRR > 0.8*result.Plain {
		t.Errorf("got %s, %v", output, err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(err error) { must(0, err) }
