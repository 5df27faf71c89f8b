package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
	if !t.hasOwnCost() && (t.goal == nil || t.goal.target == nil) {
		return t.doc.Errorf("goal", "give a goal with a position or a state, or a cost, or both")
	}
	for i, values := range []*document.Numbers{&s.Noise, &s.Initial, &s.PriorStd, &s.Smoothness} {
		if err := t.spread(t.setting([]string{"noise", "initial", "prior_std", "smoothness"}[i]), values, t.robot.controls); err != nil {
			return err
		}
	}
	t.resolveGuess()
	if err := t.measure(); err != nil {
		return err
	}
	if f.Dt == 0 {
		if f.Dt = 0.05; t.navigates() {
			f.Dt = tidy(min(max(t.scales.length/t.scales.speed, 0.005), 0.1))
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
		reach := max(t.robot.Radius/2, t.world.solids.Map().Resolution)
		t.world.solids.Probes = int(min(math.Ceil(t.scales.speed*f.Dt/reach), mostProbes))
	}
	ownCost := t.hasOwnCost()
	if !ownCost {
		f.Cost.Running = t.defaultCost()
	}
	var err error
	if t.cost, err = t.newCost("cost", f.Cost); err != nil {
		return err
	}
	return t.resolvePlanner(ownCost)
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
		t.goal.Tolerance = cmp.Or(t.goal.Tolerance, tidy(sizes.length))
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
	case "double-integrator": // It can stop within ten lengths.
		sizes.speed = cmp.Or(math.Sqrt(slices.Max(top)*min(20*sizes.length, sizes.distance)), sizes.speed)
		if r.StateLimits != nil {
			sizes.speed = cmp.Or(min(sizes.speed, max(r.StateLimits[2][1], -r.StateLimits[2][0])), sizes.speed)
		}
	}
}

// defaultCost is in seconds squared: the time still needed to reach the goal, summed over time.
func (t *Task) defaultCost() document.Texts {
	dt, sizes := t.file.Dt, t.scales
	var cost document.Texts
	var misses []string
	others := t.goal.quantities
	if t.navigates() {
		cost, others = document.Texts{{Key: "progress", Text: fmt.Sprintf("%v*togo(%s, %s)", tidy(dt/sizes.speed), others[0].Name, others[1].Name)}}, others[2:]
	}
	if t.robot.Model == "bicycle" && t.robot.ControlLimits[0][0] >= 0 {
		cost = append(cost, t.turningCost())
	}
	if t.goal.tipMiss != nil {
		others = nil
		if misses = []string{"tip_x - goal_x", "tip_y - goal_y", "tip_z - goal_z"}; t.goal.orientation != nil {
			misses = append(misses, fmt.Sprint(tidy(20*sizes.length), "*tip_angle"))
		}
	}
	for _, q := range others {
		if miss := q.Name + " - goal_" + q.Name; q.Name == "yaw" {
			misses = append(misses, "wrap("+miss+")")
		} else if slices.ContainsFunc(t.robot.Derivative, func(e document.Entry) bool { return strings.TrimSpace(e.Text) == q.Name }) {
			misses = append(misses, "0.2*("+miss+")") // It is a rate, and the way to the goal needs speed.
		} else {
			misses = append(misses, miss)
		}
	}
	if len(misses) > 0 && !t.reaches() { // A plan for an arm ends at its goal by construction.
		weight := dt / sizes.distance
		if t.navigates() {
			weight = dt * 0.2 / map[bool]float64{true: 1, false: sizes.speed}[others[0].Name == "yaw"]
		}
		cost = append(cost, document.Entry{Key: "state", Text: fmt.Sprintf("%v*hypot(%s, 0)", tidy(weight), strings.Join(misses, ", "))})
	}
	overControls := func(name, format string, weight float64) document.Entry {
		var squares []string
		for k, size := range positive(sizes.controls) {
			squares = append(squares, fmt.Sprintf(format, t.robot.controls[k].Name, tidy(size)))
		}
		return document.Entry{Key: name, Text: fmt.Sprintf("%v*(%s)", tidy(weight), strings.Join(squares, " + "))}
	}
	if t.reaches() {
		return document.Texts{overControls("effort", "(%s/%v)^2", dt)}
	}
	cost = append(cost, overControls("effort", "(%s/%v)^2", 0.02*dt), overControls("smoothness", "((%[1]s - previous_%[1]s)/%v)^2", 0.3*dt))
	if t.world.costmap != nil {
		place := t.robot.states[0].Name + ", " + t.robot.states[1].Name
		cost = append(cost, document.Entry{Key: "terrain", Text: fmt.Sprintf("%v*costmap(%s)", tidy(2*dt), place)})
	}
	return cost
}

// turningRadius is that of a bicycle.
func (t *Task) turningRadius() float64 {
	return t.robot.Wheelbase / math.Tan(min(t.scales.controls[1], 1.5))
}

// turningCost charges a car which cannot reverse for the angle between its heading and downhill. Without it, such a car
// would rather stand still than drive away from the goal to turn round. Near the goal it fades.
func (t *Task) turningCost() document.Entry {
	radius, ahead := t.turningRadius(), tidy(t.scales.length/4)
	uphill := fmt.Sprintf("clamp((togo(x + %[1]v*cos(yaw), y + %[1]v*sin(yaw)) - togo(x, y))/%[1]v, -0.999, 0.999)", ahead)
	weight := tidy(t.file.Dt * 6 * radius / t.scales.speed)
	return document.Entry{Key: "turning", Text: fmt.Sprintf("%v*acos(-%s)*min(1, togo(x, y)/%v)", weight, uphill, tidy(t.goal.Tolerance*2))}
}
