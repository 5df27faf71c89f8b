package task

import (
	"cmp"
	"context"
	"errors"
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
}

func newOpenLoop(spec *Spec, objective *objective, seeds *seeds, judge *judge) (*openLoop, error) {
	p := spec.Planner
	o := &openLoop{planLog: newPlanLog(p, objective, judge), seeds: seeds}
	settings, err := p.TrajOpt(spec.Robot.ControlLimits)
	if err != nil {
		return nil, err
	}
	settings.Observer, settings.Options = o.observe, spec.Options
	settings.Feasible = func(path planners.Trajectory) bool { return judge.outcomeOf(path).Succeeded() }
	if p.TakesNewtonSteps() {
		settings.Duration, settings.RestAtEnds = spec.durations(), seeds.reaching
	}
	if seeds.driven || seeds.raced || seeds.reaching || !p.TakesNewtonSteps() && (objective.hasHazards() || objective.constraints != nil) {
		settings.CheckEvery = 10
	}
	o.planner, err = planners.NewTrajOpt(objective.problem(p), settings)
	if errors.Is(err, graph.ErrNoGradient) {
		return nil, errNoGradients()
	}
	return o, err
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
	plan, err := o.plan(ctx, r, guesses)
	if stuck := plan == nil || !plan.Particles[plan.Best].Feasible; stuck && o.seeds.canDrive() && ctx.Err() == nil {
		began = time.Now()
		drives, driveErr := o.seeds.drives(ctx, r.Seed)
		seeding += time.Since(began)
		if driveErr == nil {
			plan, err = o.plan(ctx, r, drives)
		}
	}
	if plan == nil || o.historian.err != nil {
		return explain(cmp.Or(o.historian.err, err), o.judge.dt)
	}
	if least := plan.Particles[plan.Best].Cost; least < -1e100 {
		return input.Errorf("cost", "it has no least value: a plan took it to %.3g; limit the controls, or check its signs", least)
	}
	recordTimes(&r.Timing, o.times, o.seeds.searchTime+seeding+time.Since(o.resumed))
	o.report(plan, r)
	return nil
}

func (o *openLoop) plan(ctx context.Context, r *result.Result, guesses []planners.Trajectory) (*planners.Plan, error) {
	o.resumed = time.Now()
	o.planner.Reset(r.Seed)
	plan, err := o.planner.PlanFrom(ctx, o.judge.start, guesses...)
	if plan != nil {
		o.count(plan, r)
	}
	return plan, err
}
