package task

import (
	"cmp"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// planLog follows a plan's iterations, and copies the plan into a result.
type planLog struct {
	settings  methods.Settings
	judge     *judge
	historian historian

	progress func(done, total int)
	times    []time.Duration // of each iteration
	resumed  time.Time       // when the observer last returned
}

func newPlanLog(p methods.Settings, objective *objective, judge *judge) *planLog {
	return &planLog{settings: p, judge: judge, historian: historian{settings: p, objective: objective, accountant: judge.accountant}}
}

func (l *planLog) begin(r *result.Result, progress func(done, total int)) {
	l.historian.begin(r.History)
	l.progress, l.times, l.resumed = progress, l.times[:0], time.Now()
}

func (l *planLog) observe(it planners.Iteration) {
	l.times = append(l.times, time.Since(l.resumed))
	l.progress(it.Number, *l.settings.Iterations+*l.settings.Refinements)
	l.historian.record(it)
	l.resumed = time.Now()
}

func (*planLog) count(plan *planners.Plan, r *result.Result) {
	r.Iterations += plan.Iterations
	r.Rollouts += (3*plan.Iterations + 2) * len(plan.Particles)
}

// report copies a plan into a result, with the stated cost for each particle.
func (l *planLog) report(plan *planners.Plan, r *result.Result) {
	best := bestOf(plan)
	r.States, r.Controls, r.Dt, r.Outcome = best.States, best.Controls, plan.Dt, result.Reached
	if !best.Feasible || !l.settings.Shortcuts() { // Otherwise it has just been judged.
		r.Outcome = l.judge.outcomeOf(best.Trajectory)
	}
	r.Converged, r.Gains, r.PreviousGains = plan.Converged, plan.Gains, plan.PreviousGains
	for i, p := range plan.Particles {
		p.Cost = l.judge.accountant.costOf(p.Trajectory)
		if !numbers.Finite(append(slices.Concat(p.States...), p.LogPosterior, p.Cost)...) {
			r.NonFinite++
			continue
		}
		if l.settings.TakesNewtonSteps() {
			p.LogPosterior *= cmp.Or(l.settings.Alpha, 1)
		}
		if i < plan.Optima {
			r.Optima = append(r.Optima, result.Optimum{Cost: p.Cost, Particle: len(r.Particles)})
		}
		r.Particles = append(r.Particles, p)
	}
}
