package task

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// Controller is a problem's controller, for a loop of your own. Its goal, obstacles and parameters can change between
// steps, with no recompiling. Its defaults stay those of the problem as it was stated.
type Controller struct {
	task       *Task
	controller *planners.Controller
	pilot      *pilot
	seed       uint64
	steps      int

	state     []float64 // the last that was given
	aimedFrom []float64 // the state from which the way to the goal was last found
}

// Request is what a controller is told. It may have a state, changes, or both.
type Request struct {
	State []float64 // asks for a control

	Goal       *Goal  // a new position or state, of the kind that the problem has, and perhaps new tolerances
	World      *World // whose obstacles replace the problem's. Its map and bounds stay
	Parameters map[string]float64
	Reset      bool // forgets the plan, and restarts the time and the seed
	Plan       bool // asks for the planned states
}

// Answer is empty unless the request has a state.
type Answer struct {
	Control []float64 // which the next step overwrites
	Reached bool      // whether the state is at the goal
	Plan    [][]float64
	Time    time.Duration // that the planner took
	Warning string
}

// NewController compiles a problem's controller, ready for goals and obstacles that it does not have yet.
func NewController(spec Spec, seed uint64) (*Controller, error) {
	if err := spec.chooseController(); err != nil {
		return nil, err
	}
	t, err := build(spec, true)
	if err != nil {
		return nil, err
	}
	loop := t.solver.(*closedLoop)
	c := &Controller{task: t, controller: loop.controller, pilot: loop.pilot, seed: seed, state: slices.Clone(t.spec.Start), aimedFrom: t.spec.Start}
	c.controller.Reset(seed)
	return c, nil
}

// Spec is like [Task.Spec].
func (c *Controller) Spec() Spec { return c.task.Spec() }

// Warnings is like [Task.Warnings].
func (c *Controller) Warnings() []string { return c.task.Warnings() }

// Step makes a request's changes, and plans from its state. Send a state every Dt seconds of your system's time.
// With only a state it allocates nothing, unless it must plan a new course. After an error nothing has changed.
func (c *Controller) Step(r Request) (answer Answer, err error) {
	if r.State != nil || r.Goal == nil && r.World == nil && r.Parameters == nil && !r.Reset {
		if err := checkLength("state", len(r.State), c.task.stage.robot.States); err != nil {
			return answer, err
		}
	}
	var undo undoList
	err = c.change(r, &undo)
	barred := errors.Is(err, costs.ErrNoRoute) && r.Goal == nil // What a sensor saw must be avoided, even if it bars the way.
	if err == nil || barred {
		answer, err = c.control(r)
	}
	if err != nil {
		return Answer{}, cmp.Or(undo.run(), err)
	}
	answer.Warning = c.ignoredKeys(r)
	if barred {
		answer.Warning = "the obstacles touch the robot, cover the goal, or leave no way between them; following the last route"
	}
	return answer, nil
}

// ignoredKeys names the parts of a request that was taken which have no effect.
func (c *Controller) ignoredKeys(r Request) string {
	var all ignored
	if to := r.Goal; to != nil {
		all.add(to.Hold != 0, "goal.hold", "since the caller decides when to stop")
		all.add(to.Stop != nil, "goal.stop", "since the caller decides when to stop")
		all.add(to.AngleTolerance != 0 && !c.task.stage.goal.judgesAngle(), "goal.angle_tolerance", noAngle)
	}
	all.add(r.Plan && r.State == nil, "plan", "without a state")
	return strings.Join(all.warnings(), "; ")
}

func (c *Controller) control(r Request) (answer Answer, err error) {
	if r.Reset {
		c.controller.Reset(c.seed)
		c.steps = 0
	}
	if r.Reset || r.Goal != nil || r.World != nil && c.pilot.isBlocked() {
		c.pilot.forget()
	}
	if r.State == nil {
		return answer, nil
	}
	began, s := time.Now(), c.task.stage
	if !numbers.Finite(r.State...) {
		return answer, input.Errorf("state", "its values must be finite")
	}
	if err := c.pilot.lead(context.Background(), c.controller, r.State, c.steps, c.seed); err != nil {
		return answer, err
	}
	if answer.Control, err = c.controller.Step(r.State); err != nil {
		return answer, err
	}
	answer.Time = time.Since(began)
	answer.Reached = s.goal != nil && s.goal.holds(r.State, float64(c.steps)*s.dt, 0)
	copy(c.state, r.State)
	c.steps++
	if !r.Plan {
		return answer, nil
	}
	plans, err := c.controller.Plans()
	if err == nil {
		answer.Plan = slices.DeleteFunc(plans[c.controller.Stats().Chosen].States, func(state []float64) bool { return !numbers.Finite(state...) })
	}
	return answer, err
}
