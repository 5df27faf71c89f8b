package scenarios

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/priors"
)

// openLoop solves a task with SV-TrajOpt.
type openLoop struct {
	*Task
	planner *planners.TrajOpt

	historian historian
	times     []time.Duration // of each iteration
	resumed   time.Time       // when the observer last returned
}

func (t *Task) newOpenLoop() (o *openLoop, err error) {
	s, o := t.file.Planner, &openLoop{Task: t}
	const none = -1
	settings := planners.TrajOptSettings{
		Horizon: s.Horizon, Particles: s.Particles, Iterations: cmp.Or(*s.Iterations, none), Refinements: cmp.Or(*s.Refinements, none),
		Observer: o.observe, Options: t.options,
		Feasible: func(path planners.Trajectory) bool { return t.judge(path).Succeeded() },
	}
	if s.takesNewtonSteps() {
		settings.Duration, settings.Draws, settings.Repulsion = t.file.durations(), s.Draws, cmp.Or(*s.Repulsion, none)
		settings.RestAtEnds = t.reaches()
	} else {
		settings.Alpha, settings.Kernel, settings.Optimizer, settings.Scale = s.Alpha, s.kernel(), s.optimizer(s.StepSize), s.Smoothness
		settings.Refiner, settings.Tolerance = s.optimizer(s.RefineStepSize), s.Tolerance
		if settings.Prior, err = t.trajectoryPrior(); err != nil {
			return nil, err
		}
	}
	if t.seeded() || t.reaches() || !s.takesNewtonSteps() && (t.hasPenalties() || t.constraints.stated != nil) {
		settings.CheckEvery = 10
	}
	o.planner, err = planners.NewTrajOpt(t.Problem(), settings)
	if errors.Is(err, graph.ErrNoGradient) {
		return nil, t.refuseWithoutGradients()
	}
	return o, err
}

func (t *Task) refuseWithoutGradients() error {
	return t.doc.Errorf("robot.model", "%s needs gradients, and for the model %s %w; use trajopt run with --planner svmpc, mppi or cem, which only sample",
		SVTrajOpt, t.robot.Model, graph.ErrNoGradient)
}

func (t *Task) trajectoryPrior() (priors.Prior, error) {
	if t.file.Planner.Prior == "uniform" {
		uniform := priors.Uniform{Limits: t.robot.ControlLimits}
		if err := uniform.Sample(nil, len(t.robot.controls), nil); err != nil {
			return nil, t.doc.Errorf(t.setting("prior"), "%w; set robot.control_limits", err)
		}
		return uniform, nil
	}
	return priors.RandomWalk(t.file.Planner.Smoothness...), nil
}

func (o *openLoop) engine() autodiff.Engine { return o.planner.Engine() }

func (o *openLoop) observe(it planners.Iteration) {
	o.times = append(o.times, time.Since(o.resumed))
	s := o.file.Planner
	o.progress(it.Number, *s.Iterations+*s.Refinements)
	o.historian.record(it)
	o.resumed = time.Now()
}

func (o *openLoop) solve(ctx context.Context, result *Result) error {
	o.historian.begin(o.Task, result.History)
	o.times, o.resumed = o.times[:0], time.Now()
	guesses, err := o.seeds(ctx, result.Seed)
	if err != nil {
		return err
	}
	seeding := time.Since(o.resumed)
	plan, err := o.plan(ctx, result, guesses)
	if o.drivesIfStuck() && ctx.Err() == nil && (plan == nil || !plan.Particles[plan.Best].Feasible) {
		began := time.Now()
		drives, driveErr := o.drives(ctx, result.Seed)
		if seeding += time.Since(began); driveErr == nil {
			plan, err = o.plan(ctx, result, drives)
		}
	}
	if plan == nil || o.historian.err != nil {
		return o.explain(cmp.Or(o.historian.err, err))
	}
	if plan.Particles[plan.Best].Cost < -1e100 {
		return o.doc.Errorf("cost", "it has no least value: a plan took it to %.3g; limit the controls, or check its signs", plan.Particles[plan.Best].Cost)
	}
	measure(&result.Timing, o.times, o.planningTime+seeding+time.Since(o.resumed))
	o.report(plan, result)
	return nil
}

// seeds returns the guesses that a plan starts from.
func (o *openLoop) seeds(ctx context.Context, seed uint64) (guesses []planners.Trajectory, err error) {
	switch {
	case o.reaches():
		guesses = o.asGuesses(o.pathfinder.guesses(ctx, seed))
	case o.seeded():
		guesses, err = o.drives(ctx, seed)
	}
	if o.file.Planner.takesNewtonSteps() && o.file.Planner.Guess != "prior" && !o.keepsToSeeds() {
		guesses = append(guesses, o.routeGuesses()...)
	}
	return slices.Concat(o.guess, guesses), err
}

func (t *Task) asGuesses(sequences [][]float64) (guesses []planners.Trajectory) {
	for _, controls := range sequences {
		guesses = append(guesses, planners.Trajectory{Controls: slices.Collect(slices.Chunk(controls, len(t.robot.controls)))})
	}
	return guesses
}

// drivesIfStuck reports whether a controller is worth trying, when the Newton step alone finds no plan.
func (t *Task) drivesIfStuck() bool {
	return t.file.Planner.Guess == "routes" && t.file.Duration == nil && t.goal != nil && t.file.Planner.takesNewtonSteps() && *t.file.Planner.Iterations > 0
}

func (o *openLoop) plan(ctx context.Context, result *Result, guesses []planners.Trajectory) (*planners.Plan, error) {
	o.resumed = time.Now()
	o.planner.Reset(result.Seed)
	plan, err := o.planner.PlanFrom(ctx, o.file.Start, guesses...)
	if plan != nil {
		result.Iterations += plan.Iterations
		result.Rollouts += (3*plan.Iterations + 2) * len(plan.Particles)
	}
	return plan, err
}

// report copies a plan into a result, with the scenario's own cost for each particle.
func (o *openLoop) report(plan *planners.Plan, result *Result) {
	best := plan.Particles[plan.Best]
	result.States, result.Controls, result.Dt, result.Outcome = best.States, best.Controls, plan.Dt, o.judge(best.Trajectory)
	result.Converged, result.Gains, result.PreviousGains = plan.Converged, plan.Gains, plan.PreviousGains
	for i, p := range plan.Particles {
		if p.Cost = o.costOf(p.Trajectory); !allFinite(append(slices.Concat(p.States...), p.LogPosterior, p.Cost)) {
			result.NonFinite++
			continue
		}
		if s := o.file.Planner; s.takesNewtonSteps() {
			p.LogPosterior *= cmp.Or(s.Alpha, 1)
		}
		if i < plan.Optima {
			result.Optima = append(result.Optima, Optimum{p.Cost, len(result.Particles)})
		}
		result.Particles = append(result.Particles, p)
	}
}
