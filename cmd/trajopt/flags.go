package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
)

// flags are those that the commands which take a scenario share.
type flags struct {
	command *cobra.Command

	seed    uint64
	planner string
	set     []string
	options autodiff.Options

	out     string
	formats []string
	noPlots bool
	json    bool

	warned []string
}

func addFlags(command *cobra.Command) *flags {
	f, set := &flags{command: command}, command.Flags()
	set.Uint64Var(&f.seed, "seed", 1, "seed of all random numbers")
	set.StringVar(&f.planner, "planner", "", "svtrajopt, svmpc, svmpc-nonparametric, mppi or cem")
	set.StringArrayVar(&f.set, "set", nil, "set any key of the scenario, such as planner.particles=12 (repeatable)")
	set.StringVar((*string)(&f.options.Backend), "backend", "native", "native, portable or gorgonia")
	set.StringVar(&f.options.InstructionSet, "instruction-set", "", "avx2, avx512 or neon (default: the widest that the machine has)")
	set.IntVar(&f.options.Workers, "workers", 0, "goroutines to use (default: one for each core)")
	set.StringVar(&f.out, "out", "", "folder for the files (default: out/<scenario name>)")
	set.StringSliceVar(&f.formats, "format", []string{"png"}, "formats of the pictures: png, svg, pdf")
	set.BoolVar(&f.noPlots, "no-plots", false, "draw no pictures")
	set.BoolVar(&f.json, "json", false, "print the result as JSON, and nothing else")
	command.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return scenarios.Builtins(), cobra.ShellCompDirectiveDefault
	}
	return f
}

// load reads a scenario, and takes its seed unless --seed was given.
func (f *flags) load(nameOrPath string) (*scenarios.Scenario, error) {
	for _, format := range f.formats {
		if !slices.Contains(plots.Formats(), format) {
			return nil, badFlag("format", "%q is unknown; use one of: %s", format, strings.Join(plots.Formats(), ", "))
		}
	}
	if f.command.Flags().Changed("workers") && f.options.Workers < 1 {
		return nil, badFlag("workers", "it must be at least 1, not %d", f.options.Workers)
	}
	scenario, err := scenarios.Load(nameOrPath, f.set...)
	if err == nil && !f.command.Flags().Changed("seed") {
		f.seed = scenario.Seed()
	}
	return scenario, err
}

func (f *flags) task(scenario *scenarios.Scenario, planner string) (*scenarios.Task, error) {
	task, err := scenario.Task(planner, f.options)
	if err == nil {
		f.warn(task)
	}
	return task, err
}

// warn prints each warning once.
func (f *flags) warn(tasks ...*scenarios.Task) {
	for _, task := range tasks {
		warnings := slices.Clone(task.Warnings())
		if why := task.Engine().Fallback; why != nil {
			warnings = append(warnings, "using the portable back end: "+why.Error())
		}
		for _, warning := range warnings {
			if !slices.Contains(f.warned, warning) {
				f.warned = append(f.warned, warning)
				f.command.PrintErrln("trajopt:", warning)
			}
		}
	}
}

func (f *flags) folder(name string, files ...string) (*scenarios.Folder, error) {
	return scenarios.OpenFolder(cmp.Or(f.out, scenarios.DefaultFolder(name)), files...)
}

// draw writes figures in each format, and returns the names of the files.
func (f *flags) draw(folder *scenarios.Folder, figures ...*plots.Figure) (files []string, err error) {
	for _, figure := range figures {
		for _, format := range f.formats {
			name := figure.Name + "." + format
			files = append(files, name)
			err = errors.Join(err, folder.Write(name, func(w io.Writer) error { return figure.Write(w, format) }))
		}
	}
	return files, err
}

func (f *flags) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(f.command.OutOrStdout(), format, args...) // The files are written, and there is nowhere else to complain.
}
