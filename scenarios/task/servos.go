package task

import (
	"math"
	"slices"
)

// These give an MJCF file its defaults, from what its controls do.

// findHolding keeps a keyframe's controls. If there are none, servos hold their joints at the start, and thrusts share the weight.
func (r *robot) findHolding(start []float64) {
	if r.tree == nil || slices.ContainsFunc(r.holding, func(u float64) bool { return u != 0 }) {
		return
	}
	var lift float64
	for _, d := range r.drives {
		lift += max(0, d.Lift)
	}
	r.holding = make([]float64, len(r.drives))
	for k, d := range r.drives {
		if r.holding[k] = d.Ratio * start[d.Joint]; d.Lift > 0 {
			r.holding[k] = 1 / lift
		}
		if len(r.ControlLimits) == len(r.drives) {
			r.holding[k] = min(max(r.holding[k], r.ControlLimits[k][0]), r.ControlLimits[k][1])
		}
	}
}

// sizeDrives narrows the usual size of a servo to a radian of its joint, and that of a thrust to half of what holds the robot up.
func (r *robot) sizeDrives(sizes []float64) {
	for k, d := range r.drives {
		if d.Ratio != 0 {
			sizes[k] = min(sizes[k], math.Abs(d.Ratio))
		}
		if d.Lift > 0 && r.holding[k] > 0 {
			sizes[k] = min(sizes[k], r.holding[k]/2)
		}
	}
}

func (r *robot) affordableRollouts(horizon int) int {
	if r.tree == nil {
		return 0
	}
	return 256
}
