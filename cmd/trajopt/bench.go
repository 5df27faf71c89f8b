package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
)

func benchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "bench SCENARIO...",
		Short:   "Compare planners over many seeds",
		Example: "  trajopt bench planar-nav --trials 200\n  trajopt bench mine.yaml --planners svtrajopt,svmpc,mppi",
		Args:    cobra.MinimumNArgs(1),
	}
	f := addFlags(command)
	trials := command.Flags().Int("trials", 25, "seeds for each planner, counted from --seed")
	planners := command.Flags().StringSlice("planners", nil, "planners to compare (default: those that the scenario has settings for)")
	command.RunE = func(_ *cobra.Command, args []string) error {
		var all []*scenarios.Scenario
		for _, name := range args {
			scenario, err := f.load(name)
			if err != nil {
				return err
			}
			all = append(all, scenario)
		}
		if f.planner != "" {
			*planners = append(*planners, f.planner)
		}
		bench, err := scenarios.NewBench(all, *planners, *trials, f.options)
		if err != nil {
			return err
		}
		f.warn(bench.Tasks()...)
		return f.compare(bench, all[0].Name())
	}
	return command
}

// compare runs a bench. If interrupted, it reports the trials that finished.
func (f *flags) compare(bench *scenarios.Bench, name string) error {
	files := []string{"bench.json", "bench.csv"}
	folder, err := f.folder(name, files...)
	if err != nil {
		return err
	}
	report, erase := progress("trials")
	bench.Progress = report
	table, err := bench.Run(f.command.Context(), f.seed)
	erase()
	err = errors.Join(err, folder.Write(files[0], table.WriteJSON), folder.Write(files[1], table.WriteCSV))
	if !f.noPlots {
		summary, summaryErr := plots.Bench(table)
		courses, coursesErr := plots.Progress(table)
		if figureErr := errors.Join(summaryErr, coursesErr); figureErr != nil {
			return errors.Join(err, figureErr)
		}
		pictures, drawErr := f.draw(folder, summary, courses)
		files, err = append(files, pictures...), errors.Join(err, drawErr)
	}
	if f.json {
		return errors.Join(err, table.WriteJSON(f.command.OutOrStdout()))
	}
	f.printf("%s\n%s: %s\n", table, folder.Path(), strings.Join(files, ", "))
	return err
}
