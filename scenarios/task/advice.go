package task

import (
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/result"
)

// advise says what to try for a result that broke something.
func advise(r *result.Result, spec Spec, sizes scales) string {
	switch {
	case len(r.Breaches) == 0 || !spec.Planner.OpenLoop() && r.Outcome != result.Violated:
		return ""
	case r.Breaches[0].Field == "goal.path_tolerance":
		return "a wider goal.path_tolerance, or a path with gentler bends and more room"
	case !spec.Planner.OpenLoop():
		return "a higher planner.penalty, more room in an inequality, or trajopt plan: a controller only penalises constraints, and meets no equality exactly"
	}
	var tries []string
	switch duration := float64(len(r.Controls)) * r.Dt; {
	case spec.Duration == nil:
		tries = append(tries, "more steps")
	case duration > 0.999*spec.Duration[1]:
		tries = append(tries, "a longer duration, since the plan takes all that it may")
	case duration < 1.001*spec.Duration[0]:
		tries = append(tries, "a shorter duration, since the plan takes the least that it may")
	}
	var saturated []string
	for k, limits := range spec.Robot.ControlLimits {
		hair := 1e-3 * sizes.controls[k]
		inside := slices.DeleteFunc(slices.Clone(r.Controls), func(u []float64) bool { return u[k] < limits[0]+hair || u[k] > limits[1]-hair })
		if 2*len(inside) < len(r.Controls) {
			saturated = append(saturated, r.ControlNames[k])
		}
	}
	if saturated != nil {
		tries = append(tries, "wider limits for "+strings.Join(saturated, ", ")+", since the plan is mostly on them")
	}
	tries = append(tries, "loosening "+r.Breaches[0].Field)
	if !spec.Planner.TakesNewtonSteps() {
		return strings.Join(append(tries, "or planner.optimizer: newton"), "; ")
	}
	return strings.Join(append(tries, "or, if a plan does exist, --guess with a rough one, or another --seed"), "; ")
}
