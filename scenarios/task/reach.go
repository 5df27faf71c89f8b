package task

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// reach solves an arm's task that has only a goal. Its particles are the pathfinder's ways, and the plan is the quickest.
type reach struct {
	*planLog
	pathfinder *pathfinder
}

func (q *reach) engine() autodiff.Engine { return q.judge.accountant.running.Engine() }

func (q *reach) solve(ctx context.Context, r *result.Result, progress func(done, total int)) error {
	p, horizon, began := q.pathfinder, q.settings.Horizon, time.Now()
	var all [][][]float64
	held := p.goal.heldSteps(p.dt)
	if r.Advice = p.adviceOnLoad(); r.Advice == "" {
		for _, w := range p.ways(ctx, r.Seed, q.settings.Particles, *q.settings.Iterations, attempts) {
			w.controls = p.stretched(w, horizon-max(0, held-1))
			all = append(all, padded(w.controls, max(horizon, len(w.controls)+held-1)))
		}
	}
	switch {
	case all == nil && r.Advice == "":
		r.Advice = "another goal, or more room: no free way was found, so there is probably none, and the plan shows the straight one"
		fallthrough
	case all == nil:
		all = append(all, p.blind(horizon, p.from, p.goals[0]))
	case horizon > 0 && len(all[0]) > horizon:
		r.Advice = fmt.Sprintf("more steps: the quickest way that was found needs %d", len(all[0]))
	}
	plan := &planners.Plan{Dt: p.dt, Iterations: *q.settings.Iterations}
	for i, controls := range all {
		if horizon > 0 {
			controls = controls[:horizon]
		}
		particle := planners.Particle{LogPosterior: -p.dt * float64(len(controls)), Trajectory: p.follow(p.from, controls)}
		particle.Feasible = q.judge.outcomeOf(particle.Trajectory).Succeeded()
		if plan.Particles = append(plan.Particles, particle); particle.Feasible && !isSolved(plan) {
			plan.Best = i
		}
	}
	plan.Converged = slices.ContainsFunc(plan.Particles, func(p planners.Particle) bool { return p.Feasible })
	r.Iterations, r.Rollouts = plan.Iterations, len(all)
	q.report(plan, r)
	r.Timing.SolveMS = milliseconds(time.Since(began))
	progress(1, 1)
	return nil
}
