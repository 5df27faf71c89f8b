package task

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// closedLoop solves a task by running an episode.
type closedLoop struct {
	helm  *helm
	lidar *lidar // nil unless the helm knows only what this shows it
	plant *plant
	judge *judge
	steps int
}

func newClosedLoop(spec *Spec, objective *objective, sizes scales, judge *judge) (c *closedLoop, err error) {
	c = &closedLoop{judge: judge, steps: spec.Steps}
	if c.plant, err = newPlant(judge.plant, spec.Dt, spec.Options); err != nil {
		return nil, err
	}
	if spec.Robot.Lidar == nil || objective.live {
		c.helm, err = newHelm(spec, objective, sizes)
		return c, err
	}
	blind, err := build(unseen(*spec), forServing)
	if err != nil {
		return nil, err
	}
	c.helm = blind.solver.(*closedLoop).helm
	c.lidar, err = newLidar(objective.stage, sizes.length)
	return c, err
}

func (c *closedLoop) engine() autodiff.Engine { return c.helm.controller.Engine() }

func (c *closedLoop) solve(ctx context.Context, r *result.Result, progress func(done, total int)) error {
	return c.episode(ctx, r, c.steps, c.judge.goal != nil && *c.judge.goal.Stop, progress)
}

// episode runs for some steps. With stop, it ends on arrival.
func (c *closedLoop) episode(ctx context.Context, r *result.Result, steps int, stop bool, progress func(done, total int)) (err error) {
	defer func() { err = cmp.Or(err, c.judge.robot.useStatedParameters()) }()
	drive, err := c.begin(r.Seed)
	if err != nil {
		return err
	}
	state := slices.Clone(c.judge.start)
	r.States, r.Controls = [][]float64{state}, [][]float64{}
	referee, recorder := c.judge.newReferee(state, c.judge.dt), recorder{r.History, 1}
	var times []time.Duration
	for step := 0; step < steps && !referee.over(r.Trajectory(), stop) && ctx.Err() == nil; step++ {
		control, took, err := c.decide(ctx, state, c.plant.sense(r.Seed, step, state), step)
		if err != nil && step == 0 {
			return explain(err, c.judge.dt)
		} else if err != nil { // The plant has led where the model cannot follow.
			r.Stopped = err.Error()
			break
		}
		times, control = append(times, took), slices.Clone(control)
		stats := c.helm.controller.Stats()
		r.Iterations, r.Rollouts, r.NonFinite = r.Iterations+stats.Iterations, r.Rollouts+stats.Rollouts, r.NonFinite+stats.NonFinite
		r.Estimates = maps.Clone(c.helm.learner.estimates())
		recorder.recordBelief(float64(step)*c.judge.dt, c.helm.learner, c.plant.robot)
		if err := cmp.Or(recorder.record(step, c.helm), c.judge.robot.useStatedParameters()); err != nil { // No verdict may rest on a belief.
			return err
		}

		if !referee.collided {
			state = drive.next(step, state, control)
		}
		if !numbers.Finite(state...) {
			r.Outcome, r.Stopped = result.Diverged, c.plant.trouble()
			break
		}
		if c.judge.crash == "block" && referee.forbids(state) {
			state = referee.last
		}
		r.States, r.Controls = append(r.States, state), append(r.Controls, control)
		referee.see(state)
		progress(step+1, steps)
		if c.judge.stability.isLost(state) {
			break
		}
	}
	c.helm.leaveCourse() // The reported cost must not depend on where the course last was.
	recordTimes(&r.Timing, times, 0)
	r.Outcome = cmp.Or(r.Outcome, referee.outcome())
	if cutShort := len(r.Controls) < steps && !referee.over(r.Trajectory(), stop); cutShort && r.Outcome.Succeeded() {
		r.Outcome = result.Missed
	}
	return nil
}

// drive is the plant behind its actuators, through one episode.
type drive struct {
	plant     *plant
	actuators *actuators
	previous  []float64 // the controls that acted last
	seed      uint64
}

func (c *closedLoop) begin(seed uint64) (*drive, error) {
	j := c.judge
	actuators := newActuators(j.plant.Delay, j.plant.Lag, j.dt, j.robot.rest())
	return &drive{c.plant, actuators, j.robot.rest(), seed}, cmp.Or(c.helm.reset(seed), c.helm.forgetScans(j.start))
}

func (d *drive) next(step int, state, command []float64) []float64 {
	actual := make([]float64, len(command))
	d.actuators.send(command, actual)
	state, d.previous = d.plant.step(d.seed, step, state, actual, d.previous), actual
	return state
}

// decide returns the command of a step, and how long the controller took, which leaves out simulating its scan.
func (c *closedLoop) decide(ctx context.Context, state, told []float64, step int) (command []float64, took time.Duration, err error) {
	var scan costs.Scan
	if c.lidar != nil {
		if scan, err = c.lidar.look(state, float64(step)*c.judge.dt); err != nil {
			return nil, 0, err
		}
	}
	began := time.Now()
	if c.lidar != nil {
		err = c.helm.see(told, scan)
	}
	if err == nil {
		command, _, err = c.helm.steer(ctx, told)
	}
	return command, time.Since(began), err
}
