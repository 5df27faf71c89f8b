package task

import (
	"context"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// Status is how a controller is getting on.
type Status string

// A controller that is [Blocked] brakes, and one that is [InContact] backs away.
const (
	Driving   Status = "driving"
	Reached   Status = "reached"
	Blocked   Status = "blocked"
	InContact Status = "in_contact"
)

// helm is all that turns a state into a command, for an episode or for a loop of the user's own. It looks past
// the delay, brings the guidance up to date, asks the planner, and lets the guard have the last word.
type helm struct {
	*stage
	controller *planners.Controller
	actuators  *actuators
	learner    *learner   // nil unless parameters are uncertain
	simulator  *simulator // nil if nothing needs it
	pilot      *pilot     // nil unless the cost reads a course, and one can be planned
	tracker    *tracker   // nil unless it reads one, and there is or may be a path
	guard      *guard     // nil unless it checks its commands
	armPilot   *armPilot  // in place of the pilot, for an arm
	armGuard   *armGuard  // likewise
	backlog    *backlog   // nil unless it is an arm with a guard, and no declared delay or lag

	limits [][2]float64 // of the controls, as they were last given
	length float64      // of the robot
	seed   uint64
	steps  int

	ahead          forecast
	augmented      []float64 // the planner's state
	command, spare []float64 // the last that was sent; room for another
	earlier        []float64 // the one before the last
}

func newHelm(spec *Spec, o *objective, sizes scales) (h *helm, err error) {
	r, p := o.robot, spec.Planner
	h = &helm{stage: o.stage, limits: r.ControlLimits, length: sizes.length, actuators: newActuators(r.Delay, r.Lag, o.dt, r.rest()), ahead: newForecast(r), command: r.rest(), spare: r.rest(), earlier: r.rest()}
	problem := delayed(o.problem(p), r.Delay, r.Lag)
	if h.learner, err = newLearner(o.stage, p); err != nil {
		return nil, err
	}
	if r.hasOutcomes(p) {
		h.learner.inform(&problem, p)
	}
	if h.controller, err = p.Controller(problem, o.live, spec.Options); err != nil {
		return nil, err
	}
	guarded := o.guards(p) && o.positionDims() > 0 && r.timestep == 0 && r.ControlLimits != nil
	if guarded || r.Delay > 0 {
		if h.simulator, err = newSimulator(o.stage); err != nil {
			return nil, err
		}
	}
	if guarded {
		if h.guard, err = newGuard(h, sizes, p, o.pullsToGoal(p)); err != nil {
			return nil, err
		}
	}
	if o.drives != nil {
		return h, h.equipArm(spec, o)
	}
	if o.onCourse && o.canRace && (o.live || o.goal.path == nil) {
		if h.pilot, err = newPilot(o, sizes, p, o.live || !*spec.Goal.Stop); err != nil {
			return nil, err
		}
	}
	if o.onCourse && o.navigates() && (o.live || o.goal.path != nil) {
		h.tracker, err = newTracker(o.stage, sizes, p)
	}
	return h, err
}

// guards leaves the paper's controllers as they are, unless they may drive a real robot.
func (s *stage) guards(p methods.Settings) bool { return s.served || p.Name == methods.NewtonMPC }

func (h *helm) equipArm(spec *Spec, o *objective) (err error) {
	p := spec.Planner
	if o.guards(p) {
		h.armGuard = newArmGuard(h, p.Margin, o.onCourse && !o.guided || o.guidance == coursed)
	}
	if o.guards(p) && o.robot.Delay+o.robot.Lag == 0 {
		h.backlog = newBacklog(len(o.start))
	}
	if o.onCourse {
		h.armPilot, err = newArmPilot(h, o, spec)
	}
	return err
}

// reset restarts the time and the seed, and forgets all plans.
func (h *helm) reset(seed uint64) error {
	h.controller.Reset(seed)
	h.seed, h.steps = seed, 0
	copy(h.command, h.robot.rest())
	copy(h.earlier, h.command)
	h.actuators.reset(h.command)
	h.guard.reset()
	h.armGuard.reset()
	h.backlog.reset()
	h.leaveCourse()
	if h.goal != nil {
		h.goal.follower.along = 0
	}
	return h.learner.reset(seed)
}

func (h *helm) leaveCourse() {
	h.pilot.forget()
	h.armPilot.forget()
	if h.tracker != nil {
		h.tracker.along, h.tracker.lead, h.tracker.offsets = 0, 0, h.tracker.offsets[:0]
	}
	if h.course != nil {
		h.course.clear()
	}
}

func (h *helm) now() float64 { return float64(h.steps) * h.dt }

// measure tells it the controls that the robot really has.
func (h *helm) measure(controls []float64) {
	copy(h.actuators.actual, controls)
	if h.guard != nil {
		copy(h.guard.sluggish.actual, controls)
	}
	if h.robot.Delay == 0 && h.robot.Lag == 0 { // Otherwise the rate limits count from the last command, which is still to take hold.
		h.learner.apply(controls)
		copy(h.command, controls)
		for k, limits := range h.limits {
			h.command[k] = min(max(controls[k], limits[0]), limits[1])
		}
		h.controller.SetPrevious(h.command)
	}
}

// steer returns the command for a state, which the next call overwrites. It allocates only to plan or to survey.
func (h *helm) steer(ctx context.Context, state []float64) (command []float64, status Status, err error) {
	if state, err = h.learner.observe(h.now(), state); err != nil {
		return nil, "", err
	}
	if h.ahead.set(forecast{state, h.actuators.actual, h.now()}); h.robot.Delay > 0 {
		h.simulator.predict(&h.ahead, h.actuators, state, h.now())
	}
	h.backlog.addTo(h.ahead.state)
	barred, err := h.guide(ctx)
	if err != nil {
		return nil, "", err
	}
	if h.augmented = append(h.augmented[:0], h.ahead.state...); h.robot.Lag > 0 {
		h.augmented = append(h.augmented, h.ahead.actual...)
	}
	if command, err = h.controller.Step(h.augmented); err != nil {
		return nil, "", err
	}
	status = Driving
	if h.goal != nil && h.goal.passes(state, h.now()) {
		status = Reached
	}
	if h.guard != nil {
		status = h.guard.review(command, state, status, barred)
		h.controller.SetPrevious(command)
	}
	if h.armGuard != nil {
		status = h.armGuard.review(command, state, status, barred)
		h.controller.SetPrevious(command)
	}
	copy(h.earlier, h.command)
	copy(h.command, command)
	h.actuators.send(command, h.spare)
	h.learner.apply(h.spare)
	h.backlog.send(command, h.dt)
	h.steps++
	return command, status, nil
}

// guide brings the cost-to-go and the course up to date, and reports whether no way to the goal is known.
func (h *helm) guide(ctx context.Context) (barred bool, err error) {
	if h.goal != nil && h.goal.path != nil && h.tracker != nil {
		return h.tracker.lay(h.ahead.state, h.ahead.time)
	}
	if h.armPilot != nil {
		return h.armPilot.lead(ctx)
	}
	const every = 10 // steps
	if p, ok := h.space.(*plane); ok && h.steps%every == 0 && p.freezeDawdlers(h.now(), h.length) {
		h.worldChanged()
	}
	if h.navigates() && h.traffic() != nil { // Only a plane that has traffic can change, and a live one always has it.
		if err := h.navigator.work(h.ahead.state); err != nil {
			return false, err
		}
		barred = h.navigator.barred
	}
	if barred && h.pilot.isIdle() {
		return true, nil
	}
	return barred, h.pilot.lead(ctx, h.controller, h.ahead, h.steps, h.seed)
}

// plans returns where each particle leads, in the robot's own states.
func (h *helm) plans() ([]planners.Trajectory, error) { return h.trimmed(h.controller.Plans()) }

func (h *helm) trimmed(paths []planners.Trajectory, err error) ([]planners.Trajectory, error) {
	for i, path := range paths {
		paths[i] = h.ownStates(path)
	}
	return paths, err
}

// plan is what it means to do.
func (h *helm) plan() ([][]float64, error) {
	if h.guard != nil && h.guard.overruled {
		return h.guard.plan(), nil
	}
	if h.armGuard != nil && h.armGuard.overruled {
		return h.armGuard.plan(), nil
	}
	plans, err := h.plans()
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(plans[h.controller.Stats().Chosen].States, func(state []float64) bool { return !numbers.Finite(state...) }), nil
}
