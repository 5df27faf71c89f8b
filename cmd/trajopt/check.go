package main

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios"
)

func checkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "check SCENARIO",
		Short:   "Validate a scenario, and check its time step and its gradients",
		Example: "  trajopt check mine.yaml",
		Args:    cobra.ExactArgs(1),
	}
	f := addFlags(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		scenario, err := f.load(args[0])
		if err != nil {
			return err
		}
		first := cmp.Or(f.planner, scenario.Controller())
		task, err := f.task(scenario, first)
		for _, planner := range slices.DeleteFunc(scenario.Planners(), func(name string) bool { return name == first }) {
			if err == nil {
				_, err = f.task(scenario, planner)
			}
		}
		if err != nil {
			return err
		}
		return f.verdict(scenario.Name(), cmp.Or(task.CheckStep(), task.CheckGradient()))
	}
	return command
}

func (f *flags) verdict(name string, flaw error) (err error) {
	report := map[string]any{"version": scenarios.Version, "scenario": name, "success": flaw == nil}
	finding := "its gradients agree with finite differences"
	if errors.Is(flaw, graph.ErrNoGradient) {
		report["success"], finding = true, "its model has no gradients to check"
	} else if flaw != nil {
		report["error"], finding, err = flaw.Error(), flaw.Error(), errTaskFailed
	}
	return cmp.Or(f.print(report, "%s: the file is valid; %s\n", name, finding), err)
}
