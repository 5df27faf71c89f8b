package scenarios

import "math"

// referee is the exact check of a trajectory, one state at a time.
type referee struct {
	*Task
	last     []float64
	steps    int
	streak   int // of states at the goal, up to the last
	visited  bool
	collided bool
}

func (t *Task) newReferee(start []float64) *referee {
	r := &referee{Task: t, last: start, steps: -1}
	r.see(start)
	return r
}

func (r *referee) see(state []float64) {
	r.collided = r.collided || r.forbids(state)
	r.last, r.steps = state, r.steps+1
	if r.streak++; r.goal == nil || !r.goal.holds(state, float64(r.steps)*r.file.Dt) {
		r.streak = 0
	}
	r.visited = r.visited || r.streak > 0
}

// forbids reports whether the step to a state would touch something, or leave the limits.
func (r *referee) forbids(state []float64) bool {
	return !r.plantRobot.allows(state) || r.world.collides(r.last, state)
}

// atGoal reports whether the goal holds now, and has for as long as it must.
func (r *referee) atGoal() bool {
	return r.goal != nil && float64(r.streak) > math.Ceil(r.goal.Hold/r.file.Dt-1e-9)
}

// over reports whether an episode ends here.
func (r *referee) over() bool {
	if r.collided {
		return r.file.World.Crash == "end"
	}
	return r.atGoal() && *r.goal.Stop
}

// outcome wants a plan to end at the goal. An episode need only pass through, unless the goal must be held.
func (r *referee) outcome() Outcome {
	switch {
	case r.collided:
		return Collided
	case r.goal == nil:
		return Completed
	case r.atGoal() || r.visited && r.goal.Hold == 0 && !r.OpenLoop():
		return Reached
	}
	return Missed
}

func (t *Task) judge(states [][]float64) Outcome {
	r := t.newReferee(states[0])
	for _, state := range states[1:] {
		if r.see(state); r.collided {
			break
		}
	}
	return r.outcome()
}
