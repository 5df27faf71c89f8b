package scenarios

import (
	"context"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
)

// closedLoop solves a task by running an episode.
type closedLoop struct {
	*Task
	controller *planners.Controller
	plant      *plant
}

func (t *Task) newClosedLoop() (c *closedLoop, err error) {
	c = &closedLoop{Task: t}
	if c.plant, err = t.newPlant(); err != nil {
		return nil, err
	}
	c.controller, err = t.newController(t.Problem(), t.file.Planner)
	return c, err
}

func (c *closedLoop) engine() autodiff.Engine { return c.controller.Engine() }

func (c *closedLoop) solve(ctx context.Context, result *Result) error {
	c.controller.Reset(result.Seed)
	state, previous := slices.Clone(c.file.Start), c.robot.rest()
	result.States, result.Controls = [][]float64{state}, [][]float64{}
	referee, recorder := c.newReferee(state, c.file.Dt), recorder{result.History, 1}
	var times []time.Duration
	for step := 0; step < c.file.Steps && !referee.over(result.Trajectory()) && ctx.Err() == nil; step++ {
		began := time.Now()
		control, err := c.controller.Step(state)
		if err != nil && step == 0 {
			return c.explain(err)
		} else if err != nil { // The plant has led where the model cannot follow.
			result.Stopped = err.Error()
			break
		}
		times, control = append(times, time.Since(began)), slices.Clone(control)
		stats := c.controller.Stats()
		result.Iterations, result.Rollouts, result.NonFinite = result.Iterations+stats.Iterations, result.Rollouts+stats.Rollouts, result.NonFinite+stats.NonFinite
		if err := recorder.record(step, c.controller); err != nil {
			return err
		}

		if !referee.collided {
			if state, err = c.plant.step(result.Seed, step, state, control, previous); err != nil {
				return err
			}
		}
		if !allFinite(state) {
			result.Stopped = "the plant's state is no longer finite"
			break
		}
		if c.file.World.Crash == "block" && referee.forbids(state) {
			state = referee.last
		}
		result.States, result.Controls, previous = append(result.States, state), append(result.Controls, control), control
		referee.see(state)
		c.progress(step+1, c.file.Steps)
	}
	measure(&result.Timing, times, 0)
	if result.Outcome = referee.outcome(); result.Outcome.Succeeded() && !referee.over(result.Trajectory()) && len(result.Controls) < c.file.Steps {
		result.Outcome = Missed
	}
	return nil
}

// recorder keeps frames evenly spaced over an episode whose length it cannot know.
type recorder struct {
	*History
	stride int
}

const (
	mostFrames = 100
	mostPaths  = 96 // in a frame, unless there are more particles
)

func (r *recorder) record(step int, controller *planners.Controller) error {
	if r.History == nil {
		return nil
	}
	stats := controller.Stats()
	weights := slices.Clone(stats.Weights)
	r.Scores, r.EffectiveSamples = append(r.Scores, weights), append(r.EffectiveSamples, stats.EffectiveSamples)
	if len(r.Frames) == mostFrames {
		r.stride *= 2
		r.Frames = slices.DeleteFunc(r.Frames, func(f Frame) bool { return f.Number%r.stride != 0 })
	}
	if step%r.stride != 0 {
		return nil
	}
	samples, err := controller.Samples()
	if err != nil {
		return err
	}
	plans, err := controller.Plans()
	if err != nil {
		return err
	}
	frame := Frame{Number: step, Scores: weights, Chosen: plans[stats.Chosen]}
	for own := range slices.Chunk(samples, len(samples)/len(weights)) {
		for _, path := range own[:min(len(own), max(1, mostPaths/len(weights)))] {
			frame.Paths = append(frame.Paths, planners.Trajectory{States: transpose(transpose(path.States))}) // A copy frees the rest.
		}
	}
	r.Frames = append(r.Frames, frame)
	return nil
}
