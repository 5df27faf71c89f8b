package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// flags are those that the commands share.
type flags struct {
	command *cobra.Command

	seed    uint64
	seeded  bool // by a scenario
	planner string
	set     []string
	options autodiff.Options

	out     string
	formats []string
	noPlots bool
	json    bool

	warned []string
}

// addFlags is for a command that takes a scenario.
func addFlags(command *cobra.Command) *flags {
	f := addOutputFlags(command, "out/<scenario name>")
	f.addScenarioFlags()
	return f
}

func (f *flags) addScenarioFlags() {
	command, set := f.command, f.command.Flags()
	command.PreRunE = func(*cobra.Command, []string) error { return f.check() }
	f.addRunFlags()
	set.StringVar(&f.planner, "planner", "", strings.Join(methods.Names(), ", ")+", or a variant in the scenario")
	f.addSetFlag()
	complete(command, "planner", methods.Names()...)
	command.ValidArgsFunction = func(_ *cobra.Command, _ []string, begun string) ([]string, cobra.ShellCompDirective) {
		// With no built-in to offer, the shell offers files.
		return slices.DeleteFunc(scenarios.Builtins(), func(name string) bool { return !strings.HasPrefix(name, begun) }), cobra.ShellCompDirectiveDefault
	}
}

func addOutputFlags(command *cobra.Command, folder string) *flags {
	f, set := &flags{command: command}, command.Flags()
	set.StringVar(&f.out, "out", "", "folder for the files (default: "+folder+")")
	set.StringSliceVar(&f.formats, "format", []string{"png"}, "formats of the pictures: png, svg, pdf")
	set.BoolVar(&f.noPlots, "no-plots", false, "draw no pictures")
	set.BoolVar(&f.json, "json", false, "print the result as JSON, and nothing else")
	complete(command, "format", plots.Formats()...)
	command.PreRunE = func(*cobra.Command, []string) error { return f.check() }
	return f
}

func (f *flags) addSetFlag() {
	f.command.Flags().StringArrayVar(&f.set, "set", nil, "set any key of the scenario, such as planner.particles=12 (repeatable)")
}

func (f *flags) addRunFlags() {
	set := f.command.Flags()
	set.Uint64Var(&f.seed, "seed", 1, "seed of all random numbers")
	set.StringVar((*string)(&f.options.Backend), "backend", "native", "native, portable or gorgonia")
	set.StringVar(&f.options.InstructionSet, "instruction-set", "", "avx2, avx512 or neon (default: the widest that the machine has)")
	set.IntVar(&f.options.Precision, "precision", 64, "bits of each number in the samples' rollouts: 64, or 32 for speed")
	set.IntVar(&f.options.Workers, "workers", 0, "goroutines to use (default: one for each core)")
	complete(f.command, "backend", string(autodiff.Native), string(autodiff.Portable), string(autodiff.Gorgonia))
	complete(f.command, "precision", "32", "64")
	complete(f.command, "instruction-set", autodiff.InstructionSets()...)
}

func complete(command *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

func (f *flags) check() error {
	for _, format := range f.formats {
		if !slices.Contains(plots.Formats(), format) {
			return badFlag("format", "%q is unknown; use one of: %s", format, strings.Join(plots.Formats(), ", "))
		}
	}
	if p := f.options.Precision; f.command.Flags().Changed("precision") && p != 32 && p != 64 {
		return badFlag("precision", "it must be 32 or 64, not %d", p)
	}
	if f.command.Flags().Changed("workers") && f.options.Workers < 1 {
		return badFlag("workers", "it must be at least 1, not %d", f.options.Workers)
	}
	return nil
}

// load reads a scenario. The first that is read gives the seed, unless --seed does.
func (f *flags) load(nameOrPath string) (*scenarios.Scenario, error) {
	scenario, err := scenarios.Load(nameOrPath, f.set...)
	if err == nil && !f.seeded && !f.command.Flags().Changed("seed") {
		f.seed, f.seeded = scenario.Seed(), true
	}
	return scenario, err
}

func (f *flags) task(scenario *scenarios.Scenario, planner string) (*scenarios.Task, error) {
	task, err := scenario.Task(planner, f.options)
	if err == nil {
		f.warn(task.Warnings()...)
	}
	return task, err
}
