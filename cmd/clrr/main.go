// Command clrr learns from damaged data. Run it without arguments for help.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/cmd/clrr/internal/mpi"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// version is set by `make dist`.
var version string

func main() { os.Exit(run(os.Args[1:])) }

// The exit statuses. A signal gives 128 plus its number.
const (
	exitFailed = 1
	exitUsage  = 2
)

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// interruption is the signal that ended the work.
type interruption struct{ syscall.Signal }

func (i interruption) Error() string { return i.String() }

func run(args []string) int {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	a := newApp()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		received, _ := (<-signals).(syscall.Signal)
		cancel(interruption{received})
		time.Sleep(time.Second) // for the work to unwind, unless it waits on input
		a.outputs.Discard()
		os.Exit(128 + int(received))
	}()

	stopProfile, err := startProfile(os.Getenv("CLRR_PROFILE"))
	if err != nil {
		fmt.Fprintln(os.Stderr, "clrr:", err)
		return exitFailed
	}
	defer stopProfile()
	a.world = mpi.Start(ctx)
	debug.SetMemoryLimit(host.FreeMemory()) // so that garbage is collected before memory runs out
	status := a.execute(ctx, args)
	a.world.Finish(status)
	return status
}

// execute runs the command line, and returns the exit status.
func (a *app) execute(ctx context.Context, args []string) int {
	a.root.SetArgs(args)
	command, err := a.root.ExecuteContextC(ctx)
	a.progress.clear()
	var stopped interruption
	if err == nil && a.world.Size() > 1 {
		err = a.world.Leave()
	}
	switch {
	case err == nil:
		return 0
	case errors.As(context.Cause(ctx), &stopped):
		fmt.Fprintln(os.Stderr, "clrr: interrupted")
		return 128 + int(stopped.Signal)
	case a.running == "" || errors.As(err, new(usageError)):
		fmt.Fprintf(os.Stderr, "clrr: %v\nRun '%s --help' for the usage.\n", a.spelt(err.Error()), command.CommandPath())
		return exitUsage
	}
	fmt.Fprintf(os.Stderr, "clrr: %s%v\n", a.rankPrefix(), a.spelt(err.Error()))
	return exitFailed
}

func (a *app) commands() *cobra.Command {
	if build, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = build.Main.Version
	}
	root := &cobra.Command{
		Use:     "clrr",
		Short:   "Learn from damaged data by Constrained Low-Rank Representation",
		Long:    "clrr splits samples into a clean low-rank part and errors, guided by labels,\nand uses that to classify, regress, fill gaps, repair and cluster. Rows are samples.",
		Example: "  clrr demo\n  clrr fit train.csv -o model.clrr\n  clrr predict model.clrr new.csv",
		Version: cmp.Or(version, "(devel)"),

		SilenceUsage: true, SilenceErrors: true,
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print one JSON object on standard output")
	cobra.EnableCommandSorting = false
	addByJob(root, "Start here", a.demo(), a.info(), a.devices())
	addByJob(root, "Classify, regress, or find outliers", a.fit(), a.predict(), a.eval(), a.transform(), a.features())
	addByJob(root, "Restore data", a.impute(), a.recover(), a.separate())
	addByJob(root, "Find groups", a.cluster())
	addByJob(root, "Study the method", a.solve(), a.compare())
	return root
}
