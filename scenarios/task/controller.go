package task

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Controller is a problem's controller, for a loop of your own. Its goal, obstacles, limits and parameters can change
// between steps, with no recompiling. Its defaults stay those of the problem as it was stated.
type Controller struct {
	task *Task
	helm *helm

	state   []float64 // the last that was given
	spotter spotter
	warned  bool // that the way is barred
}

// Request is what a controller is told. It may have a state, changes, or both.
type Request struct {
	State    []float64   // asks for a control
	Measured []float64   // the controls that the robot really has
	Scan     *costs.Scan // taken at the state

	Goal          *Goal  // a new position, state or path, of the kind that the problem has, and perhaps new tolerances
	World         *World // whose obstacles replace the problem's, moving ones too. Its map and bounds stay
	Parameters    map[string]float64
	ControlLimits [][2]float64

	Reset bool // forgets the plan, the scans and the belief, and restarts the time and the seed
	Plan  bool // asks for the planned states
}

// Answer is empty unless the request has a state.
type Answer struct {
	Control []float64 // which the next step overwrites
	Status  Status
	Reached bool // whether the state is at the goal
	Plan    [][]float64
	Time    time.Duration // that it took to find the control, once the changes were made
	Warning string

	Estimates map[string]result.Estimate // of the uncertain parameters; the next step overwrites them
}

// NewController compiles a problem's controller, ready for goals and obstacles that it does not have yet.
func NewController(spec Spec, seed uint64) (*Controller, error) {
	if err := spec.chooseController(); err != nil {
		return nil, err
	}
	t, err := buildOrSimplify(spec, forServing)
	if err != nil {
		return nil, err
	}
	c := newController(t)
	return c, c.helm.reset(seed)
}

func newController(t *Task) *Controller {
	c, standing := &Controller{task: t, helm: t.solver.(*closedLoop).helm, state: slices.Clone(t.spec.Start)}, t.spec.World.Obstacles
	c.spotter.shapes, c.spotter.velocities = standing, make([][2]float64, len(standing))
	return c
}

// Spec is like [Task.Spec].
func (c *Controller) Spec() Spec { return c.task.Spec() }

// Warnings is like [Task.Warnings].
func (c *Controller) Warnings() []string { return c.task.Warnings() }

// Step makes a request's changes, and plans from its state. Send a state every Dt seconds of your system's time.
// With only a state it allocates nothing, unless it is still catching up with a change or must plan a new course.
// After an error nothing has changed.
func (c *Controller) Step(r Request) (answer Answer, err error) {
	if err := c.check(r); err != nil {
		return answer, err
	}
	var undo undoList
	if err = c.change(r, &undo); err == nil {
		answer, err = c.control(r)
	}
	if err != nil {
		return Answer{}, cmp.Or(undo.run(), err)
	}
	answer.Warning = c.ignoredKeys(r)
	barred := c.helm.navigates() && c.helm.navigator.barred
	if barred && (!c.warned || r.World != nil) {
		answer.Warning = "the obstacles touch the robot, cover the goal, or leave no way between them; following the last route"
	}
	c.warned = barred
	return answer, nil
}

// check finds the mistakes in those parts of a request that cannot be undone.
func (c *Controller) check(r Request) error {
	robot := c.helm.robot
	changes := r.Goal != nil || r.World != nil || r.Parameters != nil || r.ControlLimits != nil || r.Reset
	if r.State != nil || !changes || r.Scan != nil || r.Measured != nil {
		if err := checkLength("state", len(r.State), robot.States); err != nil {
			return err
		}
	}
	if !numbers.Finite(r.State...) || !numbers.Finite(r.Measured...) {
		return input.Errorf("state", "it and the measured controls must be finite")
	}
	if r.Measured != nil {
		if err := checkLength("measured", len(r.Measured), robot.Controls); err != nil {
			return err
		}
	}
	if r.Scan == nil {
		return nil
	}
	if p, ok := c.helm.space.(*plane); !ok || !p.body.placed {
		return input.Errorf("scan", "it is for a robot in the plane, whose first two states are its position")
	}
	if math.Hypot(r.State[0], r.State[1]) > 1e8*c.task.scales.length {
		return input.Errorf("state", "it is too far from the origin for a scan to be kept")
	}
	if err := r.Scan.Validate(); err != nil {
		return input.Errorf("scan", "%w", err)
	}
	return nil
}

// ignoredKeys names the parts of a request that was taken which have no effect.
func (c *Controller) ignoredKeys(r Request) string {
	var all ignored
	if to, goal := r.Goal, c.helm.goal; to != nil {
		all.add(to.Hold != 0, "goal.hold", "since the caller decides when to stop")
		all.add(to.Stop != nil, "goal.stop", "since the caller decides when to stop")
		all.add(to.AngleTolerance != 0 && !goal.judgesAngle(), "goal.angle_tolerance", noAngle)
		all.add(to.Path != nil && len(to.Path[0]) == 3 && goal.Yaw == nil, "the last yaw of goal.path", "unless the scenario's goal has a yaw")
		all.add(to.PathTolerance != 0 && goal.path == nil, "goal.path_tolerance", noPath)
	}
	all.add(r.Plan && r.State == nil, "plan", "without a state")
	return strings.Join(all.warnings(), "; ")
}

func (c *Controller) control(r Request) (answer Answer, err error) {
	h := c.helm
	if r.Reset {
		if err := c.restart(); err != nil {
			return answer, err
		}
	}
	if r.State == nil {
		return answer, nil
	}
	if g := h.goal; h.steps == 0 && g != nil && g.path != nil { // It may start anywhere.
		g.path = g.whole.from([2]float64(r.State), g.PathTolerance, true)
	}
	if r.Scan != nil {
		if err := h.see(r.State, *r.Scan); err != nil {
			return answer, input.Errorf("scan", "%w", err)
		}
	}
	if r.Measured != nil {
		h.measure(r.Measured)
	}
	began, now := time.Now(), h.now()
	if answer.Control, answer.Status, err = h.steer(context.Background(), r.State); err != nil {
		return answer, err
	}
	answer.Time, answer.Reached = time.Since(began), h.goal != nil && h.goal.passes(r.State, now)
	answer.Estimates = h.learner.estimates()
	if copy(c.state, r.State); r.Plan {
		answer.Plan, err = h.plan()
	}
	return answer, err
}

// restart keeps the movers where they are now, as the time goes back to 0.
func (c *Controller) restart() (err error) {
	h := c.helm
	if traffic := h.traffic(); traffic != nil {
		err = traffic.Set(0, traffic.At(h.now())...)
	}
	c.spotter.time -= h.now()
	return cmp.Or(err, h.reset(h.seed), h.forgetScans(c.state))
}
