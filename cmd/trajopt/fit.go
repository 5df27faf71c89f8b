package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
)

func fitCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "fit SCENARIO LOG.csv",
		Short:   "Infer a robot's uncertain parameters from a recorded log",
		Example: "  trajopt run unknown-pendulum\n  trajopt fit unknown-pendulum out/unknown-pendulum/trajectory.csv",
		Args:    cobra.ExactArgs(2),
	}
	f := addOutputFlags(command, "out/<scenario name>-fit")
	f.addRunFlags()
	f.addSetFlag()
	command.RunE = func(_ *cobra.Command, args []string) error {
		scenario, err := f.load(args[0])
		if err != nil {
			return err
		}
		fit, fitted, err := scenario.Fit(command.Context(), args[1], f.seed, f.options)
		if err != nil {
			return err
		}
		f.warn(fit.Warnings...)
		path, files := f.path(scenario.Name()+"-fit"), []string{"fit.json", "scenario.yaml"}
		folder, err := scenarios.OpenFolder(path, files...)
		if err != nil {
			return errors.Join(err, f.print(fit, "%s", fitSummary(fit)))
		}
		err = folder.Together(func(folder *scenarios.Folder) error {
			err := errors.Join(folder.Write(files[0], func(w io.Writer) error { return json.NewEncoder(w).Encode(fit) }), folder.Write(files[1], text(string(fitted))))
			if f.noPlots {
				return err
			}
			figures, drawErr := plots.Fit(fit)
			pictures, writeErr := f.draw(folder, figures...)
			files = append(files, pictures...)
			return errors.Join(err, drawErr, writeErr)
		})
		return errors.Join(err, f.print(fit, "%s  files      %s: %s\n", fitSummary(fit), path, strings.Join(files, ", ")))
	}
	return command
}

func fitSummary(fit *scenarios.Fit) string {
	lines := fmt.Sprintf("%s: fitted to %d rows\n  %-14s %12s %10s  %s\n", fit.Scenario, fit.Rows, "parameter", "mean", "std", "range")
	for _, p := range fit.Posterior {
		lines += fmt.Sprintf("  %-14s %12.6g %10.2g  %g to %g\n", p.Name, fit.Estimates[p.Name].Mean, fit.Estimates[p.Name].Std, p.Range[0], p.Range[1])
	}
	lines += fmt.Sprintf("  %-14s %12s %10s\n", "noise", "sensor", "process")
	for _, s := range fit.States {
		if s.Measured {
			lines += fmt.Sprintf("  %-14s %12.2g %10.2g\n", s.Name, s.SensorNoise, s.ProcessNoise)
		} else {
			lines += fmt.Sprintf("  %-14s %12s\n", s.Name, "not logged")
		}
	}
	return lines
}
