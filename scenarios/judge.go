package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
)

// referee is the exact check of a trajectory, one state at a time.
type referee struct {
	*Task
	dt       float64
	last     []float64
	steps    int
	streak   int // of states at the goal, up to the last
	visited  bool
	collided bool
}

func (t *Task) newReferee(start []float64, dt float64) *referee {
	r := &referee{Task: t, dt: dt, last: start, steps: -1}
	r.see(start)
	return r
}

func (r *referee) see(state []float64) {
	r.collided = r.collided || r.forbids(state)
	r.last, r.steps = state, r.steps+1
	if r.streak++; r.goal == nil || !r.goal.holds(state, float64(r.steps)*r.dt, r.stretch(r.dt)) {
		r.streak = 0
	}
	r.visited = r.visited || r.streak > 0
}

// stretch is the share by which a plan's time step is longer than the nominal one.
func (t *Task) stretch(dt float64) float64 { return dt/t.file.Dt - 1 }

// forbids reports whether the step to a state would touch something, or leave the limits.
func (r *referee) forbids(state []float64) bool {
	return !r.plantRobot.allows(state) || r.world.collides(r.last, state)
}

// atGoal reports whether the goal holds now, and has for as long as it must.
func (r *referee) atGoal() bool {
	return r.goal != nil && float64(r.streak) > math.Ceil(r.goal.Hold/r.dt-1e-9)
}

// over reports whether an episode ends here. It does not stop at the goal while a terminal constraint is broken.
func (r *referee) over(path planners.Trajectory) bool {
	if r.collided {
		return r.file.World.Crash == "end"
	}
	if !r.atGoal() || !*r.goal.Stop {
		return false
	}
	broken, _ := r.brokenConstraints(path) // The verdict reports any error.
	return !slices.ContainsFunc(broken, func(v planners.Violation) bool {
		return v.Step == len(path.Controls) && v.Amount > planners.ConstraintTolerance
	})
}

// outcome wants a plan to end at the goal. An episode need only pass through, unless the goal must be held.
// It leaves the stated constraints to [Task.conclude].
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

func (t *Task) judge(path planners.Trajectory) Outcome {
	r := t.newReferee(path.States[0], cmp.Or(path.Dt, t.file.Dt))
	for _, state := range path.States[1:] {
		if r.see(state); r.collided {
			break
		}
	}
	return r.outcome()
}

func (t *Task) brokenConstraints(path planners.Trajectory) ([]planners.Violation, error) {
	if t.constraints.checker == nil {
		return nil, nil
	}
	return t.constraints.checker.Check(path)
}
