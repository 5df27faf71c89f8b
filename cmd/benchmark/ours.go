package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

// workload is a built-in scenario with some keys changed.
type workload struct {
	name, planner string
	options       autodiff.Options
	overrides     []string
}

func (w workload) task() (*scenarios.Task, error) {
	scenario, err := scenarios.Load(w.name, w.overrides...)
	if err != nil {
		return nil, err
	}
	return scenario.Task(cmp.Or(w.planner, scenario.Controller()), w.options)
}

// step is the median control step of an episode.
func (w workload) step() (float64, error) {
	task, err := w.task()
	if err != nil {
		return 0, err
	}
	result, err := task.Solve(context.Background(), 1)
	if err != nil {
		return 0, err
	}
	return result.Timing.StepMS.P50, nil
}

// compile is the time from a scenario's name to a planner that is ready.
func (w workload) compile() (float64, error) {
	began := time.Now()
	_, err := w.task()
	return time.Since(began).Seconds() * 1e3, err
}

// rollouts times the costs of random controls from a start of zeros, and optionally their gradients.
func (w workload) rollouts(particles, horizon int, gradient bool) func() (float64, error) {
	return func() (float64, error) {
		task, err := w.task()
		if err != nil {
			return 0, err
		}
		p, rng := task.Problem(), rand.New(rand.NewPCG(1, 1))
		r, err := autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: p.Dynamics, Cost: p.Cost, Horizon: horizon, Particles: particles, Options: w.options})
		if err != nil {
			return 0, err
		}
		in := autodiff.RolloutInputs{Particles: make([]float64, particles*horizon*p.Dynamics.Controls), Start: make([]float64, p.Dynamics.States)}
		for i := range in.Particles {
			in.Particles[i] = rng.NormFloat64()
		}
		out, ones := autodiff.RolloutInputs{Particles: slices.Clone(in.Particles)}, slices.Repeat([]float64{1}, particles)
		var times []float64
		for start := time.Now(); err == nil && (len(times) < 3 || time.Since(start) < 200*time.Millisecond); {
			began := time.Now()
			if err = r.Forward(nil, in); gradient {
				err = errors.Join(err, r.Backward(out, ones, nil))
			}
			times = append(times, time.Since(began).Seconds()*1e3)
		}
		return median(times), err
	}
}

func costmapName(cores, bits int) string {
	return fmt.Sprintf("costmap-mppi, float%d, %d core(s)", bits, cores)
}

func ours(set, mjcf string) []measurement {
	on := func(cores int, name string, overrides ...string) workload {
		return workload{name: name, options: autodiff.Options{Workers: cores, InstructionSet: set}, overrides: overrides}
	}
	plan := on(1, "two-gaussians")
	plan.planner = scenarios.SVTrajOpt
	single := func(w workload) workload {
		w.options.Precision = 32
		return w
	}
	base := []string{costmapName(1, 64)}
	all := []measurement{
		{costmapName(1, 64), on(1, "costmap-mppi").step, cNames(1, 64)},
		{costmapName(2, 64), on(2, "costmap-mppi").step, cNames(2, 64)},
		{costmapName(1, 32), single(on(1, "costmap-mppi")).step, cNames(1, 32)},
		{costmapName(2, 32), single(on(2, "costmap-mppi")).step, cNames(2, 32)},
		{"  with 10 × the samples", on(1, "costmap-mppi", "planner.samples=20480", "steps=30").step, base},
		{"  with 10 × the horizon", on(1, "costmap-mppi", "planner.horizon=1000", "steps=30").step, base},
		{"SV-MPC step, 1 core", on(1, "planar-nav").step, cNames(1, 64)},
		{"SV-MPC step, 2 cores", on(2, "planar-nav").step, []string{"SV-MPC step, 1 core"}},
		{"  with 10 × the particles", on(1, "planar-nav", "planner.particles=320", "steps=10").step, []string{"SV-MPC step, 1 core"}},
		{"32 × 64 rollouts", plan.rollouts(32, 64, false), nil},
		{"  and their gradient", plan.rollouts(32, 64, true), []string{"32 × 64 rollouts"}},
		{"panda-reach step, 2 cores", on(2, "panda-reach", "steps=40").step, nil},
		{"half-cheetah step, 1 core", on(1, "half-cheetah", "steps=20").step, nil},
		{"half-cheetah step, 2 cores", on(2, "half-cheetah", "steps=20").step, []string{"half-cheetah step, 1 core"}},
		{"160 × 30 cheetah rollouts", on(1, "half-cheetah").rollouts(160, 30, false), nil},
	}
	if mjcf != "" {
		inMuJoCo := on(1, "half-cheetah", "robot.model=mujoco", fmt.Sprintf("robot.mjcf=%q", mjcf))
		all = append(all, measurement{"  in MuJoCo", inMuJoCo.rollouts(160, 30, false), []string{"160 × 30 cheetah rollouts"}})
	}
	for _, w := range []workload{plan, on(1, "planar-nav"), on(1, "costmap-mppi"), on(1, "panda-reach"), on(1, "half-cheetah")} {
		all = append(all, measurement{"compiling " + w.name, w.compile, nil})
	}
	return all
}
