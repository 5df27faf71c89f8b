package main

import (
	"cmp"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/scenarios"
)

func serveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "serve SCENARIO",
		Short:   "Be a controller for another program, in lines of JSON on standard input and output",
		Example: `  echo '{"state": [-9, -9, 0, 0]}' | trajopt serve planar-nav`,
		Args:    cobra.ExactArgs(1),
	}
	f := addFlags(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		scenario, err := f.load(args[0])
		if err != nil {
			return err
		}
		server, err := scenarios.NewServer(scenario, cmp.Or(f.planner, scenario.Controller()), f.seed, f.options)
		if err != nil {
			return err
		}
		f.warn(server.Warnings()...)
		done := make(chan error, 1) // A read of standard input cannot be interrupted.
		go func() { done <- server.Serve(command.InOrStdin(), command.OutOrStdout()) }()
		select {
		case err := <-done:
			return err
		case <-command.Context().Done():
			return command.Context().Err()
		}
	}
	return command
}
