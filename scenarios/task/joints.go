package task

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// joints returns those of an arm, or nil for another robot.
func (r *robot) joints() []arm.Joint {
	if model, ok := r.Model.(robots.Manipulator); ok {
		chain, _ := model.Chain()
		return chain.Joints
	}
	return nil
}

// turnsFreely reports whether a state is a joint that may go either way round.
func (r *robot) turnsFreely(state int) bool {
	joints := r.joints()
	return joints != nil && joints[state].Continuous && r.StateLimits[state] == [2]float64{math.Inf(-1), math.Inf(1)}
}

// clamped returns the nearest state that is within the limits.
func (r *robot) clamped(state []float64) []float64 {
	state = slices.Clone(state)
	for i, limits := range r.StateLimits {
		state[i] = min(max(state[i], limits[0]), limits[1])
	}
	return state
}

// clampStart takes an arm's start that is a hair past a limit, as an encoder's reading often is, to be on it.
func (r *robot) clampStart(start []float64) (_ []float64, warnings []string) {
	const hair = 2e-4 // of the range
	start = slices.Clone(start)
	for j := range r.joints() {
		limits, inside := r.StateLimits[j], r.clamped(start)[j]
		if beyond := math.Abs(start[j] - inside); beyond > 0 && beyond <= hair*min(limits[1]-limits[0], 10+math.Abs(inside)) {
			warnings = append(warnings, fmt.Sprintf("the start has %s past its limit by %.2g, so it is taken to be on it", r.States[j].Name, beyond))
			start[j] = inside
		}
	}
	return start, warnings
}

// softLimits are those of an arm's safety controller, but for a joint whose limits the task has set.
func (r *robot) softLimits() [][2]float64 {
	limits := slices.Clone(r.StateLimits)
	for j, joint := range r.joints() {
		if joint.Soft != nil && limits[j] == [2]float64{joint.Lower, joint.Upper} {
			limits[j] = *joint.Soft
		}
	}
	return limits
}

// keptLimits are the soft limits, widened to hold some postures.
func (r *robot) keptLimits(postures ...[]float64) [][2]float64 {
	limits := r.softLimits()
	for j, soft := range limits {
		for _, q := range postures {
			soft = [2]float64{min(soft[0], q[j]), max(soft[1], q[j])}
		}
		limits[j] = [2]float64{max(soft[0], r.StateLimits[j][0]), min(soft[1], r.StateLimits[j][1])}
	}
	return limits
}

// pastSoftLimits warns of each joint that a posture has beyond them.
func (r *robot) pastSoftLimits(name string, posture []float64) (warnings []string) {
	for j, limits := range r.softLimits() {
		if beyond := max(limits[0]-posture[j], posture[j]-limits[1]); beyond > 0 {
			warnings = append(warnings, fmt.Sprintf("the %s has %s past its soft limits of %v to %v, by %.2g; the arm's safety controller may not allow that",
				name, r.States[j].Name, limits[0], limits[1], beyond))
		}
	}
	return warnings
}

// jointTolerance is the default for a goal state of an arm that has a joint which turns, and otherwise 0.
func (r *robot) jointTolerance() float64 {
	if slices.ContainsFunc(r.joints(), func(j arm.Joint) bool { return !j.Prismatic }) {
		return defaultAngleTolerance
	}
	return 0
}
