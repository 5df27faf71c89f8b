package scenarios

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"gonum.org/v1/gonum/floats"
)

// Every default is a ratio of the problem's own sizes, or a time, so none depends on the units of length or cost.
// docs/defaults.md lists them.

// scales are the sizes that the defaults come from.
type scales struct {
	length   float64   // of the robot, or of a detail of its world
	distance float64   // along the route to the goal
	speed    float64   // that the robot can keep up
	controls []float64 // half the range of each control
	pulled   bool      // whether a cost of the user's own is lower nearer the goal
}

// tidy rounds a derived number to three digits, for the people who read the resolved scenario.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // It parses what was just formatted.
	return rounded
}

func tidied(values []float64, factor float64) []float64 {
	values = scaled(values, factor)
	for i, x := range values {
		values[i] = tidy(x)
	}
	return values
}

func (t *Task) hasOwnCost() bool { return len(t.file.Cost.Running)+len(t.file.Cost.Terminal) > 0 }

// navigates reports whether the task is to reach a place in the plane.
func (t *Task) navigates() bool {
	return t.inPlane() && t.goal != nil && t.goal.target != nil && len(t.goal.quantities) > 1
}

// resolve fills in what the scenario leaves out.
func (t *Task) resolve() error {
	f, s := &t.file, &t.file.Planner
	if err := cmp.Or(t.readGuess(), t.resolveDuration()); err != nil {
		return err
	}
	if !t.hasOwnCost() && f.Duration != nil {
		f.Cost.Running = document.Texts{{Key: "duration", Text: "dt"}}
	}
	if !t.hasOwnCost() && f.Constraints.Terminal == nil && (t.goal == nil || t.goal.target == nil) {
		return t.doc.Errorf("goal", "with no cost to lead the way, the goal needs a position or a state; give one of them, or a cost")
	}
	for i, values := range []*document.Numbers{&s.Noise, &s.Initial, &s.PriorStd, &s.Smoothness} {
		if err := t.spread(t.setting([]string{"noise", "initial", "prior_std", "smoothness"}[i]), values, t.robot.controls); err != nil {
			return err
		}
	}
	if t.OpenLoop() && t.robot.Model == "mujoco" {
		return t.refuseWithoutGradients()
	}
	wantsRoom := s.Margin != 0
	t.resolveGuess()
	if err := t.measure(); err != nil {
		return err
	}
	if f.Dt == 0 {
		if f.Dt = 0.05; t.navigates() {
			f.Dt = t.navigationStep()
		}
		if own := t.robot.timestep; own > 0 {
			f.Dt = own * max(1, math.Round(f.Dt/own))
		}
	}
	if err := t.checkStep(t.robot); err != nil {
		return err
	}
	if t.inPlane() && t.world.solids.Map() != nil {
		const mostProbes = 12
		reach := cmp.Or(t.robot.Radius/2, t.world.solids.Map().Resolution)
		t.world.solids.Probes = int(min(math.Ceil(t.scales.speed*f.Dt/reach), mostProbes))
	}
	ownCost := t.hasOwnCost()
	if !ownCost {
		f.Cost = t.defaultCost()
	}
	var err error
	if t.cost, err = t.newCost("cost", f.Cost); err != nil {
		return err
	}
	if t.constraints, err = t.newConstraints(); err != nil {
		return err
	}
	if s.takesNewtonSteps() { // Its constraints do the work of these penalties, so it adds them only on request.
		if s.CrashCost = cmp.Or(s.CrashCost, new(0.0)); ownCost && !wantsRoom {
			s.Avoidance = cmp.Or(s.Avoidance, new(0.0))
		}
		if !ownCost && t.reaches() { // The default cost leaves an arm's smoothness to the prior.
			s.Prior = cmp.Or(s.Prior, "smoothness")
		}
	}
	return t.resolvePlanner(ownCost)
}

// navigationStep is the time to travel one length, within reason. It is longer if a horizon could not otherwise hold
// a manoeuvre, unless the vehicle cannot stop: seeing far past the goal makes that one circle it.
func (t *Task) navigationStep() float64 {
	crossing := t.scales.length / t.scales.speed
	dt := min(max(crossing, 0.005), 0.1)
	if t.robot.rest()[0] == 0 {
		dt = max(dt, min(t.manoeuvreTime()/longestLookAhead, 4*crossing))
	}
	return tidy(dt)
}

// measure finds the scales, and the defaults that come from them alone.
func (t *Task) measure() error {
	f, sizes := &t.file, &t.scales
	if t.goal != nil && t.goal.target != nil {
		sizes.distance = t.goal.distance(f.Start)
	}
	if t.navigates() {
		sizes.distance = floats.Distance(f.Start[:2], t.goal.target.Values()[:2], 2)
	}
	sizes.length = cmp.Or(t.robot.Radius, t.world.size(sizes.distance)/40, 1)
	if t.robot.arm != nil {
		sizes.length = t.armLength() / 100
		f.Planner.Margin = cmp.Or(f.Planner.Margin, tidy(2*sizes.length))
	}
	sizes.distance = cmp.Or(sizes.distance, sizes.length)
	if t.goal != nil && t.goal.target != nil {
		t.goal.Tolerance = cmp.Or(t.goal.Tolerance, t.defaultTolerance())
	}
	if t.inPlane() {
		f.Planner.Margin = cmp.Or(f.Planner.Margin, tidy(0.6*sizes.length))
	}
	if t.needsRoutes() {
		if err := t.findRoutes(); err != nil {
			return err
		}
		sizes.distance = cmp.Or(t.routes[0].Length, sizes.distance)
	}
	t.measureControls()
	return nil
}

// defaultTolerance is a length, unless the goal is an arm's angles.
func (t *Task) defaultTolerance() float64 {
	if a := t.robot.arm; a != nil && t.goal.State != nil && slices.ContainsFunc(a.Joints, func(j arm.Joint) bool { return !j.Prismatic }) {
		return defaultAngleTolerance
	}
	return tidy(t.scales.length)
}

// measureControls takes each control's size from its limits. Without any, a vehicle is to arrive in about
// five seconds, and those sizes become its limits unless a cost of the user's own restrains it.
func (t *Task) measureControls() {
	f, r, sizes := &t.file, t.robot, &t.scales
	duration := 5.0
	if steps := cmp.Or(f.Steps, f.Planner.Horizon); steps > 0 && f.Dt > 0 && (t.OpenLoop() || f.Steps > 0) {
		duration = min(duration, float64(steps)*f.Dt/2)
	}
	sizes.speed = sizes.distance / duration
	sizes.controls = map[string][]float64{
		"single-integrator": {sizes.speed, sizes.speed},
		"double-integrator": {8 * sizes.speed / duration, 8 * sizes.speed / duration},
		"unicycle":          {sizes.speed, math.Pi},
		"bicycle":           {sizes.speed, 0.7},
	}[r.Model]
	if sizes.controls != nil && r.ControlLimits == nil && !t.hasOwnCost() {
		for _, size := range tidied(sizes.controls, 1) {
			r.ControlLimits = append(r.ControlLimits, [2]float64{-size, size})
		}
		f.Robot.ControlLimits = r.ControlLimits
	}
	if sizes.controls == nil {
		sizes.controls = slices.Repeat([]float64{1}, len(r.controls))
	}
	top := slices.Clone(sizes.controls)
	for k, limits := range r.ControlLimits {
		if half := (limits[1] - limits[0]) / 2; !math.IsInf(half, 0) {
			sizes.controls[k], top[k] = half, max(-limits[0], limits[1])
		}
	}
	switch r.Model {
	case "single-integrator":
		sizes.speed = cmp.Or(slices.Max(top), sizes.speed)
	case "unicycle", "bicycle":
		sizes.speed = cmp.Or(top[0], sizes.speed)
	case "double-integrator": // It can stop within ten lengths, unless it has a top speed of its own.
		cruise := math.Sqrt(slices.Max(top) * 20 * sizes.length)
		if limit := t.speedLimit(); !math.IsInf(limit, 1) {
			cruise = limit
		}
		sizes.speed = cmp.Or(min(cruise, math.Sqrt(slices.Max(top)*sizes.distance)), sizes.speed)
	}
}

// speedLimit is the highest velocity that a double integrator's state may have along an axis.
func (t *Task) speedLimit() float64 {
	if t.robot.StateLimits == nil {
		return math.Inf(1)
	}
	x, y := t.robot.StateLimits[2], t.robot.StateLimits[3]
	return max(-x[0], x[1], -y[0], y[1])
}
