package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

func planCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "plan [SCENARIO]",
		Short:   "Plan a whole trajectory with SV-TrajOpt",
		Example: "  trajopt plan\n  trajopt plan mine.yaml --guess out/mine/result.json\n  trajopt plan clutter --set planner.particles=64 --format pdf",
		Args:    cobra.MaximumNArgs(1),
	}
	f := addFlags(command)
	guess := command.Flags().String("guess", "", "a result.json, or a CSV file of states or controls, to start a particle from")
	command.RunE = func(_ *cobra.Command, args []string) error {
		if *guess != "" {
			path, err := filepath.Abs(*guess) // A scenario's paths are relative to its own folder.
			if err != nil {
				return badFlag("guess", "%v", err)
			}
			f.set = append(f.set, "planner.guess_file="+strconv.Quote(path))
		}
		if f.planner != "" && f.planner != scenarios.SVTrajOpt {
			return badFlag("planner", "plan always uses %s, not %q", scenarios.SVTrajOpt, f.planner)
		}
		scenario, err := f.load(append(args, "two-gaussians")[0])
		if err != nil {
			return err
		}
		task, err := f.task(scenario, scenarios.SVTrajOpt)
		if err != nil {
			return err
		}
		return f.solve(task, scenario.Name())
	}
	return command
}

func runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "run SCENARIO",
		Short:   "Run one closed-loop episode",
		Example: "  trajopt run planar-nav\n  trajopt run planar-nav --planner mppi --set planner.samples=256",
		Args:    cobra.ExactArgs(1),
	}
	f := addFlags(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		scenario, task, err := f.controller(args[0])
		if err != nil {
			return err
		}
		return f.solve(task, scenario.Name())
	}
	return command
}

// controller compiles a scenario for closed-loop control.
func (f *flags) controller(nameOrPath string) (*scenarios.Scenario, *scenarios.Task, error) {
	scenario, err := f.load(nameOrPath)
	if err != nil {
		return nil, nil, err
	}
	task, err := f.task(scenario, cmp.Or(f.planner, scenario.Controller()))
	if err == nil && task.OpenLoop() {
		_, err = scenario.Task(scenarios.SVMPC, f.options) // If no controller would do, that is the thing to say.
		err = cmp.Or(err, error(&scenarios.InputError{Cause: errors.New("svtrajopt is no controller: use trajopt plan, or give --planner one of " + strings.Join(methods.Controllers(), ", "))}))
	}
	return scenario, task, err
}

// solve runs a scenario once, writes its files and prints its result. If interrupted, it does so for what there is.
func (f *flags) solve(task *scenarios.Task, name string) error {
	path := f.path(name)
	result, files, err := f.save(task, path)
	if result == nil {
		return err
	}
	lines := summary(result)
	if _, refused := errors.AsType[syscall.Errno](err); !refused {
		lines += fmt.Sprintf("  files      %s: %s\n", path, strings.Join(files, ", "))
	}
	err = errors.Join(err, f.print(result, "%s", lines))
	if !result.Success {
		return cmp.Or(err, errTaskFailed)
	}
	return err
}

// save solves a task, and writes its files and pictures in a folder.
func (f *flags) save(task *scenarios.Task, path string) (result *scenarios.Result, files []string, err error) {
	folder, err := scenarios.OpenFolder(path, resultFiles...)
	if err != nil {
		return nil, nil, err
	}
	report, erase := progress("solving")
	task.Record, task.Progress = !f.noPlots, report
	result, err = task.Solve(f.command.Context(), f.seed)
	erase()
	if result == nil {
		return nil, nil, err
	}
	saveErr := folder.Together(func(folder *scenarios.Folder) (err error) {
		files, err = f.writeResult(folder, task, result)
		return err
	})
	return result, files, errors.Join(err, saveErr)
}

var resultFiles = []string{"result.json", "trajectory.csv", "scenario.yaml"}

func (f *flags) writeResult(folder *scenarios.Folder, task *scenarios.Task, result *scenarios.Result) (files []string, err error) {
	resolved, err := task.Resolved(f.seed)
	if err == nil {
		err = folder.Write(resultFiles[2], text(string(resolved)))
	}
	err = errors.Join(err, folder.Write(resultFiles[0], result.WriteJSON), folder.Write(resultFiles[1], result.WriteCSV))
	if f.noPlots {
		return resultFiles, err
	}
	pictures, drawErr := plots.Write(folder, task.Scene(), result, f.formats...)
	return slices.Concat(resultFiles, pictures), errors.Join(err, drawErr)
}

func summary(r *scenarios.Result) (lines string) {
	line := func(format string, args ...any) { lines += fmt.Sprintf(format, args...) + "\n" }
	line("%s: %s, with %s on seed %d", r.Scenario, r.Outcome, r.Planner, r.Seed)
	var terms []string
	for _, name := range slices.Sorted(maps.Keys(r.CostTerms)) {
		terms = append(terms, fmt.Sprintf("%s %.4g", name, r.CostTerms[name]))
	}
	line("  cost       %.6g (%s)", r.Cost, strings.Join(terms, ", "))
	line("  duration   %.4g s, in %d steps", float64(len(r.Controls))*r.Dt, len(r.Controls))
	if len(r.Optima) > 0 {
		var costs []string
		for _, optimum := range r.Optima {
			costs = append(costs, fmt.Sprintf("%.6g", optimum.Cost))
		}
		line("  optima     %s", strings.Join(costs, ", "))
		line("  optimiser  %s after %d iterations, with a violation of %.2g", map[bool]string{true: "converged", false: "not converged"}[r.Converged], r.Iterations, r.Violation)
	} else if len(r.Particles) > 0 {
		feasible := slices.DeleteFunc(slices.Clone(r.Particles), func(p planners.Particle) bool { return !p.Feasible })
		line("  particles  %d of %d feasible, after %d iterations", len(feasible), len(r.Particles), r.Iterations)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Estimates)) {
		line("  estimate   %s %.4g ± %.2g", name, r.Estimates[name].Mean, r.Estimates[name].Std)
	}
	for _, b := range r.Breaches {
		line("  broken     %s, by %.3g at step %d (t = %.4g s)", b.Field, b.Amount, b.Step, float64(b.Step)*r.Dt)
	}
	if r.Advice != "" {
		line("  try        %s", r.Advice)
	}
	if r.Stopped != "" {
		line("  stopped    %s", r.Stopped)
	}
	if r.NonFinite > 0 {
		line("  ignored    %d rollouts whose cost was not finite", r.NonFinite)
	}
	line("  time       %.1f ms to compile, %.1f ms to solve, %.3g ms a step (%s)", r.Timing.CompileMS, r.Timing.SolveMS, r.Timing.StepMS.P50, r.Backend)
	return lines
}
