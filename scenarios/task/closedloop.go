package task

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// closedLoop solves a task by running an episode.
type closedLoop struct {
	controller *planners.Controller
	pilot      *pilot // nil unless the cost reads a course
	plant      *plant
	judge      *judge
	steps      int
}

func newClosedLoop(spec *Spec, objective *objective, sizes scales, judge *judge) (c *closedLoop, err error) {
	c = &closedLoop{judge: judge, steps: spec.Steps}
	if c.plant, err = newPlant(judge.plant, spec.Dt, spec.Options); err != nil {
		return nil, err
	}
	if objective.onCourse {
		if c.pilot, err = newPilot(objective, sizes, spec.Planner, !*spec.Goal.Stop); err != nil {
			return nil, err
		}
	}
	c.controller, err = spec.Planner.Controller(objective.problem(spec.Planner), spec.Options)
	return c, err
}

func (c *closedLoop) engine() autodiff.Engine { return c.controller.Engine() }

func (c *closedLoop) solve(ctx context.Context, r *result.Result, progress func(done, total int)) error {
	return c.episode(ctx, r, c.steps, c.judge.goal != nil && *c.judge.goal.Stop, progress)
}

// episode runs for some steps. With stop, it ends on arrival.
func (c *closedLoop) episode(ctx context.Context, r *result.Result, steps int, stop bool, progress func(done, total int)) error {
	c.controller.Reset(r.Seed)
	c.pilot.forget()
	state, previous := slices.Clone(c.judge.start), c.judge.robot.rest()
	r.States, r.Controls = [][]float64{state}, [][]float64{}
	referee, recorder := c.judge.newReferee(state, c.judge.dt), recorder{r.History, 1}
	var times []time.Duration
	for step := 0; step < steps && !referee.over(r.Trajectory(), stop) && ctx.Err() == nil; step++ {
		began := time.Now()
		if err := c.pilot.lead(ctx, c.controller, state, step, r.Seed); err != nil {
			return err
		}
		control, err := c.controller.Step(state)
		if err != nil && step == 0 {
			return explain(err, c.judge.dt)
		} else if err != nil { // The plant has led where the model cannot follow.
			r.Stopped = err.Error()
			break
		}
		times, control = append(times, time.Since(began)), slices.Clone(control)
		stats := c.controller.Stats()
		r.Iterations, r.Rollouts, r.NonFinite = r.Iterations+stats.Iterations, r.Rollouts+stats.Rollouts, r.NonFinite+stats.NonFinite
		if err := recorder.record(step, c.controller); err != nil {
			return err
		}

		if !referee.collided {
			state = c.plant.step(r.Seed, step, state, control, previous)
		}
		if !numbers.Finite(state...) {
			r.Outcome, r.Stopped = result.Diverged, "the plant's state is no longer finite"
			break
		}
		if c.judge.crash == "block" && referee.forbids(state) {
			state = referee.last
		}
		r.States, r.Controls, previous = append(r.States, state), append(r.Controls, control), control
		referee.see(state)
		progress(step+1, steps)
		if c.judge.stability.isLost(state) {
			break
		}
	}
	c.pilot.forget() // The reported cost must not depend on where the course last was.
	recordTimes(&r.Timing, times, 0)
	r.Outcome = cmp.Or(r.Outcome, referee.outcome())
	if cutShort := len(r.Controls) < steps && !referee.over(r.Trajectory(), stop); cutShort && r.Outcome.Succeeded() {
		r.Outcome = result.Missed
	}
	return nil
}
