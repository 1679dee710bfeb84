package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/cmd/clrr/internal/mpi"
	"github.com/clrr-go/lowrank/internal/format/output"
)

// app is what the commands share: where they print, and how.
type app struct {
	root        *cobra.Command
	json, force bool
	running     string // the command's name, once its line has been accepted
	began       time.Time
	progress    progressBar
	world       *mpi.World

	// The command gathers what it has to say in both forms.
	result object   // for --json
	lines  []string // for people

	// What it writes and prints appears only once it has succeeded.
	outputs      output.Set
	printed      bytes.Buffer
	printFailure error
}

func newApp() *app {
	a := &app{began: time.Now(), result: object{}}
	a.root = a.commands()
	return a
}

// command builds a command whose use line names its arguments in capitals, before any flag.
func (a *app) command(use, short, example string, run func(ctx context.Context, args []string) error) *cobra.Command {
	names, _, _ := strings.Cut(use, " -")
	names, _, _ = strings.Cut(names, " [")
	wanted := strings.Fields(names)[1:]
	c := &cobra.Command{
		Use: use, Short: short, Example: "  " + strings.ReplaceAll(example, "\n", "\n  "),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < len(wanted) || (len(args) > len(wanted) && !strings.HasSuffix(names, "...")) {
				return fmt.Errorf("got %d arguments; the form is: clrr %s", len(args), use)
			}
			return nil
		},
		RunE: func(c *cobra.Command, args []string) error {
			a.running = c.Name()
			if a.world.Size() > 1 && c.Name() != "solve" && c.Name() != "fit" {
				return usagef("%s cannot be split between processes; run it without mpirun", c.Name())
			}
			a.outputs.Author = a.running
			defer a.outputs.Discard()
			if err := run(a.outputs.Context(c.Context()), args); err != nil {
				return err
			}
			if err := a.outputs.Commit(); err != nil {
				return err
			}
			return a.flush()
		},
	}
	c.Flags().SortFlags = false
	return c
}

// writes is true of the one process that prints and writes. The others' machines may lack the output's folder.
func (a *app) writes() bool { return a.world.Rank() == 0 }

// note tells the user something on standard error.
func (a *app) note(format string, args ...any) {
	if a.progress.clear(); a.writes() {
		fmt.Fprintln(os.Stderr, "clrr:", a.spelt(fmt.Sprintf(format, args...)))
	}
}

func (a *app) warn(warnings ...string) {
	for _, warning := range warnings {
		a.note("warning: %s", warning)
	}
}

// object is a JSON result.
type object = map[string]any

func (a *app) addLine(format string, args ...any) {
	a.lines = append(a.lines, fmt.Sprintf(format, args...))
}

// print prints the result as JSON, or else the lines and any more, with their tabs aligned.
func (a *app) print(more ...string) {
	a.progress.clear()
	if a.json {
		a.result["seconds"] = time.Since(a.began).Seconds()
		a.printFailure = json.NewEncoder(&a.printed).Encode(a.result)
		return
	}
	out := tabwriter.NewWriter(&a.printed, 0, 0, 2, ' ', 0)
	for _, line := range slices.Concat(a.lines, more) {
		fmt.Fprintln(out, line)
	}
	a.printFailure = out.Flush()
}

func (a *app) flush() error {
	_, err := a.printed.WriteTo(os.Stdout)
	return cmp.Or(a.printFailure, err)
}

// shown keeps a user's text from moving the cursor or the columns.
func shown(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
}

func (a *app) elapsed() string { return fmt.Sprintf("%.2f s", time.Since(a.began).Seconds()) }
