package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// anglesInDegrees warns of the angles that look as if they were not given in radians.
func (s *stage) anglesInDegrees(w World) (warnings []string) {
	check := func(angle, likely float64, field string, args ...any) {
		if hint := input.Degrees(angle, likely); hint != "" {
			warnings = append(warnings, fmt.Sprintf(field, args...)+": "+hint)
		}
	}
	const turn = 2 * math.Pi
	r := s.robot
	for i, q := range r.States {
		if q.Unit != "rad" && !r.isPeriodic(i) && !s.isAngle(i) {
			continue
		}
		check(s.start[i], turn, "start[%d]", i)
		if s.goal != nil && s.goal.State != nil {
			check(s.goal.State[i], turn, "goal.state[%d]", i)
		}
		if r.StateLimits != nil {
			check(r.StateLimits[i][1], 2*turn, "robot.state_limits[%d]", i)
		}
	}
	for k, limits := range r.ControlLimits {
		if likely, isAngle := map[string]float64{"rad": math.Pi / 2, "rad/s": 29}[r.Controls[k].Unit]; isAngle {
			check(limits[1], likely, "robot.control_limits[%d]", k)
		}
	}
	if s.goal != nil {
		check(*cmp.Or(s.goal.Yaw, new(0.0)), turn, "goal.yaw")
		check(s.goal.AngleTolerance, math.Pi, "goal.angle_tolerance")
	}
	for i, shape := range w.Obstacles {
		if box, ok := shape.(costs.Box); ok {
			check(box.Yaw, turn, "world.obstacles[%d].box.yaw", i)
		}
	}
	return warnings[:min(len(warnings), 5)]
}

// isAngle reports whether a plain robot's equations take the sine or the cosine of a state whose start or goal is large.
func (s *stage) isAngle(state int) bool {
	large := math.Abs(s.start[state]) > 2*math.Pi || s.goal != nil && s.goal.State != nil && math.Abs(s.goal.State[state]) > 2*math.Pi
	if !large || !s.robot.isPlain() {
		return false
	}
	const firstState = 2 // its place among the inputs
	f := s.inspect(func(step graph.Step) graph.Vec {
		step.Next = nil
		return s.robot.noiseless(s.dt).Next(step)
	})
	return f != nil && slices.ContainsFunc(f.Operations, func(op graph.Operation) bool {
		return (op.Op == "sin" || op.Op == "cos") && op.Args[0] == firstState+state
	})
}
