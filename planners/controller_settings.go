package planners

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
)

// ControllerSettings are those that every algorithm of a [Controller] shares. Only the horizon is required,
// and the noise if the controls have no limits.
type ControllerSettings struct {
	Horizon    int
	Iterations int           // at each step; 0 means 1
	Warmup     int           // more iterations, at the first step
	Budget     time.Duration // if set, a step starts no iteration, after its first, that it expects to end later

	Policy Policy // if it is zero, a particle is a sequence of controls

	Noise          []float64 // the standard deviation of each control about a particle; nil for a fifth of its range
	Correlation    float64   // of the noise from one step to the next, from 0 up to 1
	NoiseRange     float64   // if above 1, the samples' deviations run from Noise down to Noise/NoiseRange, to search and refine at once
	NoiseRamp      float64   // the share of the horizon over which the noise rises from a tenth, so that little of it reaches the command
	Knots          int       // if 2 or more, the noise is a linear spline with that many knots over the horizon, and so is all that it adds to a plan
	Annealing      float64   // if above 1, the noise shrinks by this factor from a step's first iteration to its last
	AverageClamped bool      // learn from the samples as they were clamped, not as they were drawn
	KeepMean       bool      // give one sample of each particle no noise, so that a good plan is not lost

	Initial      []float64 // the first guess: one control, or a whole sequence; nil for zero
	Shift        Shift     // nil for RepeatLast
	DrawParticle bool      // act on a particle drawn by weight, not the heaviest
	DrawControl  bool      // act on a sample about it, not on itself

	LiveLimits bool // lets [Controller.SetLimits] change the limits

	Seed    uint64
	Options autodiff.Options
}

// Shift moves a sequence, which has dims values for each step, on by one step.
type Shift func(sequence []float64, dims int)

// RepeatLast is the [Shift] that keeps the last control.
func RepeatLast(sequence []float64, dims int) { copy(sequence, sequence[dims:]) }

// ZeroLast is the [Shift] that ends with a control of zero.
func ZeroLast(sequence []float64, dims int) {
	RepeatLast(sequence, dims)
	clear(sequence[len(sequence)-dims:])
}

func (s ControllerSettings) resolved(problem Problem) (ControllerSettings, error) {
	if err := cmp.Or(problem.validate(), s.Options.Validate()); err != nil {
		return s, err
	}
	if s.Policy.Width < 0 || s.Policy.given() != (s.Policy.Width > 0) {
		return s, errors.New("a policy needs both a width of at least 1 and a Control function")
	}
	if !s.Policy.given() {
		if s.Policy.Width = problem.Dynamics.Controls; s.Noise == nil {
			for _, limits := range problem.Limits {
				s.Noise = append(s.Noise, (limits[1]-limits[0])/5)
			}
		}
	}
	dims := s.Policy.Width
	if s.Iterations = cmp.Or(s.Iterations, 1); s.Shift == nil {
		s.Shift = RepeatLast
	}
	if s.NoiseRange = cmp.Or(s.NoiseRange, 1); s.Initial == nil {
		s.Initial = make([]float64, dims)
	}
	switch {
	case s.Horizon < 1 || s.Iterations < 0 || s.Warmup < 0:
		return s, fmt.Errorf("the horizon is %d, the iterations %d and the warm-up %d; the least are 1, 1 and 0", s.Horizon, s.Iterations, s.Warmup)
	case s.NoiseRange < 1 || notFinite(s.NoiseRange):
		return s, fmt.Errorf("the noise range is %v; it must be finite, and at least 1", s.NoiseRange)
	case s.Knots < 0 || s.Knots == 1:
		return s, fmt.Errorf("a spline has %d knots; it needs at least 2", s.Knots)
	case s.Annealing != 0 && !(s.Annealing >= 1) || notFinite(s.Annealing):
		return s, fmt.Errorf("the annealing is %v; it must be finite, and at least 1", s.Annealing)
	case !(s.NoiseRamp >= 0 && s.NoiseRamp <= 1):
		return s, fmt.Errorf("the noise ramp is %v; it must be from 0 to 1", s.NoiseRamp)
	case !(s.Correlation >= 0 && s.Correlation <= 1):
		return s, fmt.Errorf("the correlation is %v; it must be from 0 to 1", s.Correlation)
	case len(s.Initial) != dims && len(s.Initial) != dims*s.Horizon || !allFinite(s.Initial):
		return s, fmt.Errorf("the initial guess needs %d or %d finite values", dims, dims*s.Horizon)
	}
	return s, checkDeviations("the noise", s.Noise, dims)
}
