package task

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// openLoop solves a task with SV-TrajOpt.
type openLoop struct {
	*planLog
	planner *planners.TrajOpt
	seeds   *seeds
	problem planners.Problem
	how     planners.TrajOptSettings

	// For an arm's Newton steps.
	fitter   *fitter
	padding  int               // the states that the planner has besides the robot's
	careful  *planners.TrajOpt // with the limits on effort; nil until they are needed
	strained int               // above 0 if one of the last paths that were checked broke those
}

func newOpenLoop(spec *Spec, objective *objective, seeds *seeds, judge *judge) (*openLoop, error) {
	p := spec.Planner
	o := &openLoop{planLog: newPlanLog(p, objective, judge), seeds: seeds}
	settings, err := p.TrajOpt(spec.Robot.ControlLimits)
	if err != nil {
		return nil, err
	}
	settings.Observer, settings.Options = o.observe, spec.Options
	settings.Feasible = o.allows
	if p.TakesNewtonSteps() {
		settings.Duration, settings.RestAtEnds = spec.durations(), seeds.reaching
	}
	if seeds.driven || seeds.raced || seeds.reaching || !p.TakesNewtonSteps() && (objective.hasHazards() || objective.constraints != nil) {
		settings.CheckEvery = 10
	}
	o.problem, o.how = objective.problem(p), settings
	if w, isArm := objective.space.(*workspace); isArm && p.TakesNewtonSteps() {
		if o.fitter, err = newFitter(w, objective.stage, p); err != nil {
			return nil, err
		}
		if objective.drives.jerkBinds() {
			o.padding = len(objective.start)
		}
	}
	o.planner, err = o.newPlanner()
	if errors.Is(err, graph.ErrNoGradient) {
		return nil, errNoGradients()
	}
	return o, err
}

func (o *openLoop) newPlanner(further ...planners.Constraint) (*planners.TrajOpt, error) {
	problem := o.problem
	if problem.Constraints = slices.Concat(problem.Constraints, further); o.padding > 0 {
		problem = o.judge.drives.withJerkLimits(problem)
	}
	return planners.NewTrajOpt(problem, o.how)
}

// planArm knows of the limits on effort only once a plan has ended beyond them, since they are dear and seldom bind.
func (o *openLoop) planArm(ctx context.Context, r *result.Result, guesses []planners.Trajectory) (plan *planners.Plan, err error) {
	planner := o.planner
	return o.fitter.solve(guesses, func(guesses []planners.Trajectory) (*planners.Plan, error) {
		o.strained = 0
		if plan, err = o.plan(ctx, r, planner, guesses); o.strained <= 0 || planner != o.planner || err != nil {
			return plan, err
		}
		if o.careful == nil {
			if o.careful, err = o.newPlanner(o.judge.drives.effortConstraint()); err != nil { // With those limits it is too large to compile, so the plan stands.
				return plan, nil
			}
		}
		planner = o.careful
		return o.plan(ctx, r, planner, guesses)
	})
}

func (o *openLoop) allows(path planners.Trajectory) bool {
	path = o.judge.ownStates(path)
	outcome := o.judge.outcomeOf(path)
	if o.seeds.reaching && !o.seeds.pathfinder.keepsLimits(path, planners.ConstraintTolerance) {
		outcome = result.Violated
	}
	if o.fitter == nil {
		return outcome.Succeeded()
	}
	if o.strained--; o.judge.drives.Efforts != nil && o.judge.drives.paceOf(path).Strains(path.States, path.Controls).Effort.Share > 1 {
		o.strained = 2 * o.settings.Particles
	}
	if outcome == result.Collided {
		o.fitter.reject(path)
	}
	return outcome.Succeeded()
}

func errNoGradients() error {
	samplers := slices.DeleteFunc(methods.Names(), func(name string) bool { return methods.Settings{Name: name}.UsesGradients() })
	return input.Errorf("robot.model", "%s needs gradients, and for this model %w; use trajopt run with a planner that only samples: %s",
		methods.SVTrajOpt, graph.ErrNoGradient, strings.Join(samplers, ", "))
}

// explain points a planner's failure at the cost.
func explain(err error, dt float64) error {
	if errors.Is(err, planners.ErrNoFiniteCost) {
		return input.Errorf("cost", "%w: look for a division by zero, a root or logarithm of a negative number, or dynamics too fast for a dt of %v", err, dt)
	}
	return err
}

func (o *openLoop) engine() autodiff.Engine { return o.planner.Engine() }

func (o *openLoop) solve(ctx context.Context, r *result.Result, progress func(done, total int)) error {
	o.begin(r, progress)
	began := time.Now()
	guesses, err := o.seeds.guesses(ctx, r.Seed)
	if err != nil {
		return err
	}
	seeding := time.Since(began)
	var plan *planners.Plan
	if o.fitter != nil {
		plan, err = o.planArm(ctx, r, guesses)
	} else {
		plan, err = o.plan(ctx, r, o.planner, guesses)
	}
	if stuck := plan == nil || !isSolved(plan); stuck && o.seeds.canDrive() && ctx.Err() == nil {
		began = time.Now()
		drives, driveErr := o.seeds.drives(ctx, r.Seed)
		seeding += time.Since(began)
		if driveErr == nil {
			plan, err = o.plan(ctx, r, o.planner, drives)
		}
	}
	if plan == nil || o.historian.err != nil {
		return explain(cmp.Or(o.historian.err, err), o.judge.dt)
	}
	if least := bestOf(plan).Cost; least < -1e100 {
		return input.Errorf("cost", "it has no least value: a plan took it to %.3g; limit the controls, or check its signs", least)
	}
	recordTimes(&r.Timing, o.times, o.seeds.searchTime+seeding+time.Since(o.resumed))
	if o.report(plan, r); o.seeds.reaching && !r.Outcome.Succeeded() {
		r.Advice = o.seeds.pathfinder.adviceOnLoad()
	}
	return nil
}

func (o *openLoop) plan(ctx context.Context, r *result.Result, planner *planners.TrajOpt, guesses []planners.Trajectory) (*planners.Plan, error) {
	o.resumed = time.Now()
	planner.Reset(r.Seed)
	guesses = slices.Clone(guesses)
	for i := 0; i < len(guesses) && o.padding > 0; i++ {
		guesses[i].States = slices.Clone(guesses[i].States)
		for step, state := range guesses[i].States {
			guesses[i].States[step] = slices.Concat(state, slices.Repeat([]float64{math.NaN()}, o.padding))
		}
	}
	plan, err := planner.PlanFrom(ctx, slices.Concat(o.judge.start, make([]float64, o.padding)), guesses...)
	if plan == nil {
		return nil, err
	}
	for i, particle := range plan.Particles {
		plan.Particles[i].Trajectory = o.judge.ownStates(particle.Trajectory)
	}
	if o.count(plan, r); o.padding > 0 { // A result has no place for the gains on the further states.
		plan.Gains, plan.PreviousGains = nil, nil
	}
	return plan, err
}
