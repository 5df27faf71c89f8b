package task

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Episode is a [Controller] and its plant, taken one step at a time and for as long as you like, while the problem changes.
// It gives no verdict, and keeps no history.
type Episode struct {
	controller *Controller
	loop       *closedLoop
	drive      *drive
	state      []float64
	command    []float64 // the last
	steps      int
}

// Moment is one step of an [Episode].
type Moment struct {
	Time    float64   // at its end
	State   []float64 // then
	Control []float64
	Costs   []float64 // of each of [Episode.Terms]
	Took    time.Duration

	Reached, Collided bool // whether the state is at the goal; whether the step touched something or left the limits

	Estimates map[string]result.Estimate // of the uncertain parameters
	Truths    map[string]float64         // the plant's values of those
}

// NewEpisode compiles a problem, and stands at its start.
func NewEpisode(spec Spec, seed uint64) (*Episode, error) {
	if err := spec.chooseController(); err != nil {
		return nil, err
	}
	use := forEpisode
	if spec.Robot.Lidar != nil { // Its controller is live already, and must not be told the world.
		use = forSolving
	}
	t, err := buildOrSimplify(spec, use)
	if err != nil {
		return nil, err
	}
	e := &Episode{controller: newController(t), loop: t.solver.(*closedLoop), state: t.stage.start, command: t.stage.robot.rest()}
	e.drive, err = e.loop.begin(seed)
	return e, err
}

// Spec is like [Task.Spec]. It does not follow changes.
func (e *Episode) Spec() Spec { return e.controller.Spec() }

// Warnings is like [Task.Warnings].
func (e *Episode) Warnings() []string { return e.controller.Warnings() }

// Scene is like [Task.Scene].
func (e *Episode) Scene() result.Scene { return e.controller.task.Scene() }

// Terms names those of the cost.
func (e *Episode) Terms() (names []string) {
	for _, term := range e.loop.judge.accountant.cost {
		names = append(names, term.Name)
	}
	return names
}

// Step decides on a control and applies it. It goes on through a collision, unless the world blocks that step.
// After an error the state is as it was.
func (e *Episode) Step(ctx context.Context) (m Moment, err error) {
	c, j := e.loop, e.loop.judge
	now := float64(e.steps) * j.dt
	if err := e.controller.change(Request{}, &undoList{}); err != nil { // An obstacle that was moved may have come to rest.
		return m, err
	}
	if m.Control, m.Took, err = c.decide(ctx, e.state, c.plant.sense(e.drive.seed, e.steps, e.state), e.steps); err != nil {
		return m, explain(err, j.dt)
	}
	if err := j.robot.useStatedParameters(); err != nil {
		return m, err
	}
	m.Control, m.Time = slices.Clone(m.Control), now+j.dt
	if m.State = e.drive.next(e.steps, e.state, m.Control); !numbers.Finite(m.State...) {
		return Moment{}, errors.New(c.plant.trouble())
	}
	if m.Collided = !j.plant.allows(m.State) || j.hits(e.state, m.State, now, m.Time); m.Collided && j.crash == "block" {
		m.State, m.Collided = e.state, false
	}
	m.Reached = j.goal != nil && j.goal.isNearTheEnd(c.helm.goal.follower) && j.goal.holds(m.State, m.Time, 0)
	m.Costs, m.Estimates, m.Truths = make([]float64, len(j.accountant.cost)), maps.Clone(c.helm.learner.estimates()), map[string]float64{}
	for name := range m.Estimates {
		m.Truths[name] = c.plant.trueValue(name, now)
	}
	err = j.accountant.running.Eval(numbers.Rows(m.Costs, 1), numbers.Rows(slices.Concat([]float64{now, 0}, e.state, e.command, m.Control, m.State), 1))
	e.state, e.command, e.steps = m.State, m.Control, e.steps+1
	return m, err
}

// Frame returns where each particle of the last step leads, with its weight as its score, and what any lidar has seen.
func (e *Episode) Frame() (frame result.Frame, err error) {
	if e.steps == 0 {
		return frame, nil
	}
	h := e.loop.helm
	frame = result.Frame{Number: e.steps - 1, Scores: slices.Clone(h.controller.Stats().Weights)}
	if frame.Paths, err = h.plans(); err != nil {
		return frame, err
	}
	frame.Chosen = frame.Paths[h.controller.Stats().Chosen]
	if p, ok := h.space.(*plane); ok {
		frame.Seen = slices.Clone(p.solids.Sightings())
	}
	return frame, nil
}

// Place puts the robot in another state, if it can be there. Any belief begins again, since no parameters explain a jump.
func (e *Episode) Place(state []float64) error {
	h := e.loop.helm
	if err := checkLength("state", len(state), h.robot.States); err != nil || !numbers.Finite(state...) {
		return cmp.Or(err, input.Errorf("state", "it must be finite"))
	}
	if why := e.loop.judge.obstruction(state, 0); why != "" {
		return input.Errorf("state", "the robot would be %s", why)
	}
	e.state = slices.Clone(state)
	h.leaveCourse()
	h.guard.reset()
	h.armGuard.reset()
	h.backlog.reset()
	return h.learner.reset(h.seed)
}

// Follow takes over another problem's goal, obstacles and parameters, with no recompiling. It leaves alone any that is nil.
// With a lidar it cannot, and returns [errors.ErrUnsupported].
func (e *Episode) Follow(goal *Goal, world *World, robot, plant map[string]float64) error {
	j := e.loop.judge
	if e.loop.lidar != nil {
		return errors.ErrUnsupported
	}
	request := Request{Goal: goal}
	if world != nil {
		request.World = &World{Obstacles: world.Obstacles, Solids: world.Solids}
		for _, m := range world.Moving {
			request.World.Moving = append(request.World.Moving, m.After(float64(e.steps)*j.dt))
		}
	}
	copy(e.controller.state, e.state)
	var undo undoList
	err := e.controller.change(request, &undo)
	if err == nil && world != nil {
		err = j.goal.checkRoom(j.stage)
	}
	if err != nil {
		return cmp.Or(undo.run(), err)
	}
	j.plant.restate(plant)
	j.robot.restate(robot)
	return j.robot.useStatedParameters()
}

// restate gives new values to those of some parameters that the robot has.
func (r *robot) restate(values map[string]float64) {
	r.Parameters = maps.Clone(r.Parameters)
	for name, value := range values {
		if r.parameters[name] != nil {
			r.Parameters[name] = value
		}
	}
}
