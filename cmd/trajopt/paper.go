package main

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/cmd/trajopt/internal/paper"
	"github.com/steinmpc/steinmpc/scenarios"
)

func paperCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "paper",
		Short:   "Redraw the figures and tables of the paper's four experiments",
		Long:    "Redraw the figures and tables of the paper's four experiments.\n\nFinished trials are kept, so the same command resumes a run that was stopped.",
		Example: "  trajopt paper --quick\n  trajopt paper --format png,pdf",
		Args:    cobra.NoArgs,
	}
	f := addOutputFlags(command, "out/paper")
	f.addRunFlags()
	quick := command.Flags().Bool("quick", false, "run a few short trials, to see that everything works")
	command.RunE = func(*cobra.Command, []string) error { return f.redraw(*quick) }
	return command
}

func (f *flags) redraw(quick bool) error {
	const file = "report.md"
	folder, err := scenarios.OpenFolder(f.path("paper"), file)
	if err != nil {
		return err
	}
	report := "# Stein Variational Model Predictive Control, redrawn\n\nThe experiments are those of Lambert, Fishman, Fox, Boots and Ramos, CoRL 2020.\n"
	if quick {
		report += "This is the quick mode: its trials are too few to rank the planners.\n"
	}
	all, printed := &scenarios.Table{Version: scenarios.Version}, ""
	for _, e := range paper.Experiments(quick) {
		table, pictures, err := f.experiment(e, folder.Path())
		if err != nil {
			return err
		}
		section := e.Markdown(table)
		all.Rows, printed, report = append(all.Rows, table.Rows...), printed+section+"\n", report+"\n"+section
		for _, picture := range pictures {
			report += fmt.Sprintf("\n![%s](%s)\n", path.Dir(picture), picture)
		}
	}
	if err := folder.Write(file, text(report)); err != nil {
		return err
	}
	return f.print(all, "%s%s has these tables and the figures.\n", printed, filepath.Join(folder.Path(), file))
}

// experiment returns the table, and the paths within root of the pictures to show.
func (f *flags) experiment(e paper.Experiment, root string) (table *scenarios.Table, pictures []string, err error) {
	settings := scenarios.BenchSettings{Planners: e.Planners, Grid: e.Grid, Seed: f.seed, Trials: e.Trials, Options: f.options}
	for _, name := range e.Scenarios {
		scenario, err := scenarios.Load(name, e.Set...)
		if err != nil {
			return nil, nil, err
		}
		settings.Scenarios = append(settings.Scenarios, scenario)
	}
	bench, folder, err := f.keep(settings, filepath.Join(root, e.Name))
	if err != nil {
		return nil, nil, err
	}
	if table, err = f.tabulate(bench); err != nil {
		return nil, nil, err
	}
	if _, err = f.saveTable(table, folder); err != nil || f.noPlots || len(f.formats) == 0 {
		return table, nil, err
	}
	for _, run := range e.Runs {
		task, err := f.task(settings.Scenarios[slices.Index(e.Scenarios, run.Scenario)], run.Planner)
		if err != nil {
			return nil, nil, err
		}
		if _, _, err := f.save(task, filepath.Join(root, e.Name, run.Planner)); err != nil {
			return nil, nil, err
		}
		pictures = append(pictures, path.Join(e.Name, run.Planner, run.Figure+"."+f.formats[0]))
	}
	return table, append(pictures, path.Join(e.Name, e.Figure+"."+f.formats[0])), nil
}
