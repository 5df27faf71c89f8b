package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

var tableFiles = []string{"bench.json", "bench.csv"}

func benchCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "bench SCENARIO...",
		Short: "Compare planners and settings over many seeds",
		Long:  "Compare planners and settings over many seeds.\n\nFinished trials are kept in the output folder, so the same command resumes a bench that was stopped.",
		Example: `  trajopt bench planar-nav --trials 200
  trajopt bench mine.yaml --planners svtrajopt,svmpc,mppi
  trajopt bench planar-nav --planners mppi --grid planner.noise=4,10 --grid planner.samples=32,256
  trajopt bench planar-nav --shard 1/2; trajopt bench planar-nav --shard 2/2; trajopt merge out/planar-nav
  trajopt bench planar-nav --trials 10000 --slurm 50 --sbatch=--time=30`,
		Args: cobra.MinimumNArgs(1),
	}
	f, cluster := addFlags(command), addSlurmFlags(command)
	var s scenarios.BenchSettings
	command.Flags().IntVar(&s.Trials, "trials", 25, "seeds for each row, counted from --seed")
	command.Flags().StringSliceVar(&s.Planners, "planners", nil, "planners to compare (default: those that the scenario has settings for)")
	command.Flags().StringArrayVar(&s.Grid, "grid", nil, "try each of a key's values, such as planner.particles=4,8,16 (repeatable)")
	shard := command.Flags().String("shard", "", "run share i of n of the trials, such as 1/4; trajopt merge joins them")
	complete(command, "planners", methods.Names()...)

	command.RunE = func(_ *cobra.Command, args []string) (err error) {
		if s.Shard, s.Shards, err = cluster.shard(*shard); err != nil {
			return err
		}
		for _, name := range args {
			scenario, err := f.load(name)
			if err != nil {
				return err
			}
			s.Scenarios = append(s.Scenarios, scenario)
		}
		if s.Seed, s.Options = f.seed, f.options; f.planner != "" {
			s.Planners = append(s.Planners, f.planner)
		}
		bench, folder, err := f.keep(s, f.path(s.Scenarios[0].Name()))
		switch {
		case err != nil:
			return err
		case cluster.tasks > 0:
			return f.submit(cluster, bench, folder, args)
		}
		table, err := f.tabulate(bench)
		if s.Shards > 1 { // Shards may share a folder, so they leave its table alone.
			return errors.Join(err, f.print(table, "%s\nShard %s is kept. Once all are done: trajopt merge %s\n", table, *shard, folder.Path()))
		}
		return errors.Join(err, f.report(table, folder))
	}
	return command
}

func parseShard(text string) (shard, shards int, err error) {
	first, second, _ := strings.Cut(text, "/")
	shard, err = strconv.Atoi(first)
	shards, secondErr := strconv.Atoi(second)
	if err != nil || secondErr != nil || shard < 1 || shard > shards {
		return 0, 0, badFlag("shard", "%q is not i/n with i from 1 to n, such as 1/4", text)
	}
	return shard, shards, nil
}

// keep prepares a bench that keeps its trials in a folder.
func (f *flags) keep(settings scenarios.BenchSettings, path string) (*scenarios.Bench, *scenarios.Folder, error) {
	bench, err := scenarios.NewBench(settings)
	if err != nil {
		return nil, nil, err
	}
	folder, err := scenarios.OpenFolder(path, tableFiles...)
	if err != nil {
		return nil, nil, err
	}
	done, err := bench.Keep(folder)
	if f.warn(bench.Warnings()...); done > 0 {
		f.command.PrintErrf("trajopt: reusing %d finished trials from %s\n", done, path)
	}
	return bench, folder, err
}

// tabulate runs a bench. If interrupted, it returns the table of the trials that finished.
func (f *flags) tabulate(bench *scenarios.Bench) (*scenarios.Table, error) {
	report, erase := progress("trials")
	defer erase()
	bench.Progress = report
	return bench.Run(f.command.Context())
}

// report writes a table's files and prints it.
func (f *flags) report(table *scenarios.Table, folder *scenarios.Folder) error {
	files, err := f.saveTable(table, folder)
	err = errors.Join(err, f.unfinished(table))
	return errors.Join(err, f.print(table, "%s\n%s: %s\n", table, folder.Path(), strings.Join(files, ", ")))
}

// unfinished warns of the trials that have no result. If none has one, the scenario is at fault.
func (f *flags) unfinished(table *scenarios.Table) error {
	var first error
	var lost, all int
	for _, row := range table.Rows {
		for _, trial := range row.Runs {
			if all++; trial.Error != "" {
				lost, first = lost+1, cmp.Or(first, fmt.Errorf("with %s on seed %d, %s", row.Planner, trial.Seed, trial.Error))
			}
		}
	}
	if lost > 0 && lost == all {
		return &scenarios.InputError{File: table.Rows[0].Scenario, Field: "cost", Cause: first}
	}
	if lost > 0 {
		f.warn(fmt.Sprintf("%d trials have no result, and count as missed: %v", lost, first))
	}
	return nil
}

func (f *flags) saveTable(table *scenarios.Table, folder *scenarios.Folder) (files []string, err error) {
	err = folder.Together(func(folder *scenarios.Folder) (err error) {
		files, err = f.writeTable(table, folder)
		return err
	})
	return files, err
}

func (f *flags) writeTable(table *scenarios.Table, folder *scenarios.Folder) (files []string, err error) {
	err = errors.Join(folder.Write(tableFiles[0], table.WriteJSON), folder.Write(tableFiles[1], table.WriteCSV))
	if f.noPlots {
		return tableFiles, err
	}
	summary, summaryErr := plots.Bench(table)
	courses, coursesErr := plots.Progress(table)
	if figureErr := errors.Join(summaryErr, coursesErr); figureErr != nil {
		return tableFiles, errors.Join(err, figureErr)
	}
	pictures, drawErr := f.draw(folder, summary, courses)
	return append(tableFiles[:2:2], pictures...), errors.Join(err, drawErr)
}
