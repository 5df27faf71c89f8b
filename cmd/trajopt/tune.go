package main

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/scenarios"
)

func tuneCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "tune SCENARIO",
		Short:   "Search a planner's settings, and write the scenario with the best",
		Example: "  trajopt tune planar-nav --planner mppi --budget 2000",
		Args:    cobra.ExactArgs(1),
	}
	f := addFlags(command)
	budget := command.Flags().Int("budget", 400, "the most trials that the search may run")
	trials := command.Flags().Int("trials", 20, "other seeds on which to measure the gain")
	command.RunE = func(_ *cobra.Command, args []string) error {
		scenario, err := f.load(args[0])
		if err != nil {
			return err
		}
		tuner, err := scenarios.NewTuner(scenario, cmp.Or(f.planner, scenario.Controller()), *budget, *trials, f.options)
		if err != nil {
			return err
		}
		return f.tune(tuner, scenario.Name())
	}
	return command
}

func (f *flags) tune(tuner *scenarios.Tuner, name string) error {
	const file, rejected = "tuned.yaml", "rejected.yaml"
	folder, err := scenarios.OpenFolder(f.path(name), file, rejected)
	if err != nil {
		return err
	}
	report, erase := progress("trials")
	tuner.Progress = report
	tuned, err := tuner.Run(f.command.Context(), f.seed)
	if erase(); err != nil {
		return err
	}
	if err = folder.Write(file, text(string(tuned.Source))); err == nil && !tuned.Improved {
		err = folder.Write(rejected, text(string(tuned.Candidate)))
	}
	if err != nil {
		return err
	}
	table := &scenarios.Table{Rows: []scenarios.Row{tuned.Before, tuned.After}}
	table.Rows[0].Planner += ", as given"
	table.Rows[1].Planner += ", tuned"
	verdict := "has the tuned settings"
	if !tuned.Improved {
		verdict = "keeps the given settings, since the search found none better; its best try is in " + rejected
	}
	return f.print(tuned, "On seeds that the search did not use:\n\n%s\n%s %s\n", table, filepath.Join(folder.Path(), file), verdict)
}
