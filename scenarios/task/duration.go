package task

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// resolveDuration gives a problem with a free duration a nominal time step, which its plans stretch.
// With no cost of its own, the duration is its cost.
func (s *Spec) resolveDuration(r *robot) error {
	if s.Duration == nil {
		return nil
	}
	if len(s.Duration) == 1 {
		s.Duration = slices.Repeat(s.Duration, 2)
	}
	steps := cmp.Or(s.Planner.Horizon, s.Steps)
	switch {
	case len(s.Duration) != 2:
		return input.Errorf("duration", "expected the least and the most seconds, not %d numbers", len(s.Duration))
	case s.Duration[0] > s.Duration[1]:
		return input.Errorf("duration", "the range %v is reversed; the least comes first", s.Duration)
	case s.Duration[1] == 0:
		return input.Errorf("duration", "the most must be above 0")
	case s.Dt != 0:
		return input.Errorf("duration", "it chooses dt, so give only one of the two")
	case steps == 0:
		return input.Errorf("duration", "it needs steps, the number of parts that it is divided into")
	case !s.Planner.OpenLoop():
		return input.Errorf("duration", "only trajopt plan chooses a duration; for a controller, give a dt in its place")
	case r.ode == nil:
		return input.Errorf("duration", "the model has a time step of its own, so give a dt")
	case !s.Planner.TakesNewtonSteps():
		return input.Errorf("duration", "only the optimizer newton chooses a duration; remove the settings of the first-order update")
	}
	s.Dt = s.Duration[1] / float64(steps)
	if !s.hasCost() {
		s.Formulas.Cost.Running = []robots.Formula{{Name: "duration", Text: "dt"}}
	}
	return nil
}

// durations is the range of a plan's duration, or zeros if that is fixed.
func (s *Spec) durations() [2]float64 {
	if s.Duration == nil {
		return [2]float64{}
	}
	return [2]float64{cmp.Or(s.Duration[0], 1e-6*s.Duration[1]), s.Duration[1]}
}
