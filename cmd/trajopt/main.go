// Trajopt plans and controls motion by Stein variational inference. Run trajopt --help for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/steinmpc/steinmpc/scenarios"
)

// The exit statuses.
const (
	succeeded = iota
	broke
	badInput
	taskFailed
)

// errTaskFailed is returned once the result has been printed.
var errTaskFailed = errors.New("the task failed")

func main() { os.Exit(run()) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second interrupt ends the process at once.

	understood := false
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:              "trajopt",
		Short:            "Motion planning and control by Stein variational inference",
		Long:             "Motion planning and control by Stein variational inference.\n\nSCENARIO is the name of a built-in (see trajopt list), or the path of a YAML or JSON file.\nExit status: 0 success, 3 the task failed, 2 bad input, 1 anything else.",
		Example:          "  trajopt plan\n  trajopt run planar-nav\n  trajopt view quadruped\n  trajopt show pendulum > mine.yaml && trajopt run mine.yaml",
		Version:          version(),
		SilenceUsage:     true,
		SilenceErrors:    true,
		PersistentPreRun: func(*cobra.Command, []string) { understood = true },
	}
	root.AddCommand(planCommand(), runCommand(), viewCommand(), benchCommand(), mergeCommand(), tuneCommand(), fitCommand(), serveCommand(), checkCommand(),
		paperCommand(), listCommand(), showCommand(), schemaCommand())

	err := root.ExecuteContext(ctx)
	switch {
	case err == nil:
		return succeeded
	case errors.Is(err, errTaskFailed):
		return taskFailed
	case errors.Is(err, context.Canceled):
		err = errors.New("interrupted")
	}
	if _, ofDisk := errors.AsType[syscall.Errno](err); ofDisk { // What follows it is only its consequences.
		err = firstOf(err)
	}
	fmt.Fprintln(os.Stderr, "trajopt:", err)
	if _, mistake := errors.AsType[*scenarios.InputError](err); mistake || !understood {
		return badInput
	}
	return broke
}

func firstOf(err error) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return firstOf(joined.Unwrap()[0])
	}
	return err
}

func version() string {
	release := "(devel)"
	if build, ok := debug.ReadBuildInfo(); ok {
		release = build.Main.Version
	}
	return fmt.Sprintf("%s, file format %d", release, scenarios.Version)
}

func badFlag(name, format string, args ...any) error {
	return &scenarios.InputError{Field: "--" + name, Cause: fmt.Errorf(format, args...)}
}
