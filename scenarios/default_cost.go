package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// defaultCost is in seconds squared: the time still needed to reach the goal, summed over time.
func (t *Task) defaultCost() costKeys {
	dt, sizes := t.file.Dt, t.scales
	if t.goal == nil || t.goal.target == nil { // The terminal constraints say where to go.
		return costKeys{Running: document.Texts{t.overControls("effort", "(%s/%v)^2", dt)}}
	}
	var cost document.Texts
	var misses []string
	others := t.goal.quantities
	if t.navigates() {
		cost, others = document.Texts{{Key: "progress", Text: fmt.Sprintf("%v*togo(%s, %s)", tidy(dt/sizes.speed), others[0].Name, others[1].Name)}}, others[2:]
	}
	if t.robot.Model == "bicycle" && t.robot.ControlLimits[0][0] >= 0 {
		cost = append(cost, t.turningCost())
	}
	if t.robot.Model == "double-integrator" && t.navigates() {
		cost = append(cost, t.speedingCost())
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
	if t.reaches() {
		return costKeys{Running: document.Texts{t.overControls("effort", "(%s/%v)^2", dt)}}
	}
	cost = append(cost, t.overControls("effort", "(%s/%v)^2", 0.02*dt), t.overControls("smoothness", "((%[1]s - previous_%[1]s)/%v)^2", 0.3*dt))
	if t.world.costmap != nil {
		place := t.robot.states[0].Name + ", " + t.robot.states[1].Name
		cost = append(cost, document.Entry{Key: "terrain", Text: fmt.Sprintf("%v*costmap(%s)", tidy(2*dt), place)})
	}
	return costKeys{Running: cost}
}

// overControls sums a format of each control's name and size.
func (t *Task) overControls(name, format string, weight float64) document.Entry {
	var squares []string
	for k, size := range positive(t.scales.controls) {
		squares = append(squares, fmt.Sprintf(format, t.robot.controls[k].Name, tidy(size)))
	}
	return document.Entry{Key: name, Text: fmt.Sprintf("%v*(%s)", tidy(weight), strings.Join(squares, " + "))}
}

// speedingCost keeps a double integrator slow enough to stop within a controller's horizon. Without it, a long
// straight would let it go too fast for a wall that it has yet to see.
func (t *Task) speedingCost() document.Entry {
	ahead := float64(t.lookAhead()) * t.file.Dt
	safe := 0.75 * t.braking() * ahead
	return document.Entry{Key: "speeding", Text: fmt.Sprintf("%v*max(0, max(abs(vx), abs(vy))/%v - 1)^2", tidy(10*t.file.Dt*ahead), tidy(safe))}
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
