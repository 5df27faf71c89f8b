package task

import (
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// referee is the exact check of a trajectory, one state at a time. It leaves the stated constraints to [judge.conclude].
type referee struct {
	*judge
	dt       float64
	last     []float64
	steps    int
	streak   int // of states at the goal, up to the last
	visited  bool
	collided bool
	follower follower      // along the goal's path
	strayed  result.Breach // where it was furthest beyond that path's tolerance, if it ever was
}

func (j *judge) newReferee(start []float64, dt float64) *referee {
	r := &referee{judge: j, dt: dt, last: start, steps: -1}
	r.see(start)
	return r
}

func (r *referee) see(state []float64) {
	r.collided = r.collided || r.forbids(state)
	r.last, r.steps = state, r.steps+1
	if r.goal != nil && r.goal.path != nil {
		if beyond := r.follower.advance(r.goal.path, [2]float64(state)) - r.goal.PathTolerance; beyond > r.strayed.Amount {
			r.strayed = breach("goal.path_tolerance", r.steps, beyond)
		}
	}
	if r.goal != nil && r.goal.isNearTheEnd(r.follower) && r.goal.holds(state, float64(r.steps)*r.dt, r.stretch(r.dt)) {
		r.streak, r.visited = r.streak+1, true
	} else {
		r.streak = 0
	}
}

// forbids reports whether the step to a state would touch something, or leave the limits.
func (r *referee) forbids(state []float64) bool {
	return !r.plant.allows(state) || r.hits(r.last, state, float64(max(0, r.steps))*r.dt, float64(r.steps+1)*r.dt)
}

// atGoal reports whether the goal holds now, and has for as long as it must.
func (r *referee) atGoal() bool { return r.goal != nil && r.streak > r.goal.heldSteps(r.dt) }

// over reports whether an episode ends here. With stop it ends at the goal, unless a terminal constraint is broken.
func (r *referee) over(path planners.Trajectory, stop bool) bool {
	if r.collided {
		return r.crash == "end"
	}
	if !stop || !r.atGoal() {
		return false
	}
	broken, _ := r.brokenConstraints(path) // The verdict reports any error.
	return !slices.ContainsFunc(broken, func(v planners.Violation) bool {
		return v.Step == len(path.Controls) && v.Amount > planners.ConstraintTolerance
	})
}

// outcome wants a plan to end at the goal. An episode need only pass through, unless the goal must be held.
func (r *referee) outcome() result.Outcome {
	switch {
	case r.collided:
		return result.Collided
	case r.strayed.Amount > 0:
		return result.Violated
	case r.goal == nil:
		return result.Completed
	case r.atGoal() || r.visited && r.goal.Hold == 0 && !r.openLoop:
		return result.Reached
	}
	return result.Missed
}
