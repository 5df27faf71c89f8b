package task

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// canRace reports whether a racer can find a way to the goal. It needs gradients, and limits on all controls.
func canRace(spec *Spec, s *stage) bool {
	_, isArm := s.space.(*workspace)
	_, isVehicle := s.robot.Model.(robots.Vehicle)
	unlimited := func(limits [2]float64) bool { return math.IsInf(limits[1]-limits[0], 1) }
	limited := s.robot.ControlLimits != nil && !slices.ContainsFunc(s.robot.ControlLimits, unlimited) ||
		s.robot.ControlLimits == nil && isVehicle && !spec.hasCost() // It will be given some.
	return s.goal != nil && !isArm && s.robot.timestep == 0 && limited && len(s.start) <= mostRacedStates && s.hasGradients()
}

// mostRacedStates keeps well within the size that the Newton step can compile.
const mostRacedStates = 24

// wantsLeastTime reports whether a plan is free to choose its cost and its length.
func wantsLeastTime(spec *Spec, s *stage) bool {
	p := spec.Planner
	open := !spec.hasCost() && p.Horizon == 0 && spec.Steps == 0 && spec.Duration == nil && p.Guess != "controller"
	return open && p.TakesNewtonSteps() && !p.WantsPrior() && (p.CrashCost == nil || *p.CrashCost == 0) && s.canRace && s.goal.Hold == 0 && s.goal.path == nil
}

// leastTimeCost is what such a plan reports.
func leastTimeCost(s *stage) Terms {
	cost := Terms{Running: []robots.Formula{{Name: "duration", Text: "dt"}}}
	if p, ok := s.space.(*plane); ok && p.costmap != nil && p.body.placed {
		cost.Running = append(cost.Running, term("terrain", terrainPrice, "dt*costmap(%s)", costWriter{stage: s}.place()))
	}
	return cost
}

// quickest solves a task in as few steps as it can.
type quickest struct {
	*planLog
	racer *racer
	using autodiff.Engine
}

func newQuickest(spec *Spec, r *racer, judge *judge) *quickest {
	r.avoidance, r.guess = *spec.Planner.Avoidance/spec.Dt, spec.Planner.Guess
	return &quickest{planLog: newPlanLog(spec.Planner, r.objective, judge), racer: r, using: judge.accountant.running.Engine()}
}

func (q *quickest) engine() autodiff.Engine { return q.using }

func (q *quickest) solve(ctx context.Context, r *result.Result, progress func(done, total int)) error {
	effort, err := effortOf(q.settings, r.Seed)
	if err != nil {
		return err
	}
	began := time.Now()
	q.begin(r, progress)
	q.racer.observer = q.observe
	plan, err := q.racer.sketch(ctx, q.racer.start, effort)
	if plan != nil {
		q.racer.observer = nil // The pictures show how the particles found their ways, not how those were cut to whole steps.
		effort.Draws, effort.Iterations, effort.Repulsion = 1, 1, -1
		plan, err = q.racer.finish(ctx, plan, effort)
	}
	if plan == nil || q.historian.err != nil {
		return explain(cmp.Or(q.historian.err, err), q.judge.dt)
	}
	recordTimes(&r.Timing, q.times, 0)
	r.Timing.SolveMS = milliseconds(time.Since(began))
	q.count(plan, r)
	if q.report(plan, r); !r.Outcome.Succeeded() && ctx.Err() == nil {
		q.giveUp(r)
	}
	return nil
}

// giveUp keeps the part of a failed plan that is safe, which shows where it gets stuck.
func (q *quickest) giveUp(r *result.Result) {
	referee, steps := q.judge.newReferee(r.States[0], r.Dt), 0
	for ; steps < len(r.Controls) && !referee.forbids(r.States[steps+1]); steps++ {
		referee.see(r.States[steps+1])
	}
	if steps > 0 {
		r.States, r.Controls, r.Gains, r.PreviousGains, r.Outcome = r.States[:steps+1], r.Controls[:steps], nil, nil, referee.outcome()
	}
	r.Advice = "another goal, more room, wider limits or a larger goal.tolerance: no way to the goal was found that the robot fits through and can follow, so there is probably none"
}
