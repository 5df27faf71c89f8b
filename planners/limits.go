package planners

import (
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// rates returns the most that a control may fall and rise in a second.
func (p Problem) rates(control int) (fall, rise float64) {
	if p.FallLimits != nil {
		return p.FallLimits[control], p.RateLimits[control]
	}
	return p.RateLimits[control], p.RateLimits[control]
}

// clamp keeps count sequences within the limits and the rate limits, each starting after the given control.
func (p Problem) clamp(sequences []float64, count int, previous []float64) {
	dims := p.Dynamics.Controls
	for i := range count {
		sequence := part(sequences, i, count)
		for k, limits := range p.Limits {
			for t := k; t < len(sequence); t += dims {
				if x := sequence[t]; x < limits[0] || x > limits[1] { // Most are inside, and this test is quicker than min and max.
					sequence[t] = min(max(x, limits[0]), limits[1])
				}
			}
		}
		for k := range p.RateLimits {
			fall, rise := p.rates(k)
			for t, last := k, previous[k]; t < len(sequence); t += dims {
				last = min(max(sequence[t], last-fall*p.Dynamics.Dt), last+rise*p.Dynamics.Dt)
				sequence[t] = last
			}
		}
	}
}

// clamped is one step of clamp, inside a rollout.
func (p Problem) clamped(control graph.Vec, s graph.Step) graph.Vec {
	control = append(graph.Vec{}, control...)
	for k, limits := range p.Limits {
		bounds := graph.Consts(limits[:]...)
		if p.liveLimits != nil {
			bounds = s.Param(p.liveLimits)[2*k:]
		}
		control[k] = graph.Clamp(control[k], bounds[0], bounds[1])
	}
	for k := range p.RateLimits {
		fall, rise := p.rates(k)
		control[k] = graph.Clamp(control[k], s.Previous[k].Sub(s.Seconds(fall*p.Dynamics.Dt)), s.Previous[k].Add(s.Seconds(rise*p.Dynamics.Dt)))
	}
	return control
}

// rest is the control nearest to zero that the limits allow.
func (p Problem) rest() []float64 {
	control := make([]float64, p.Dynamics.Controls)
	p.RateLimits = nil
	p.clamp(control, 1, nil)
	return control
}

// withLiveLimits returns the problem with limits of its own, which its graphs read as data.
func (p Problem) withLiveLimits() Problem {
	if p.Limits != nil {
		p.Limits = slices.Clone(p.Limits)
		p.liveLimits = graph.NewParam("control limits", flattened(p.Limits)...)
	}
	return p
}

func flattened(limits [][2]float64) (values []float64) {
	for _, pair := range limits {
		values = append(values, pair[:]...)
	}
	return values
}

// SetLimits replaces the limits of the controls. It needs [ControllerSettings.LiveLimits].
func (c *Controller) SetLimits(limits [][2]float64) error {
	p := c.belief.Problem
	if p.liveLimits == nil {
		return errors.New("the limits can change only if there were some from the start, and LiveLimits is set")
	}
	changed := p
	if changed.Limits = limits; limits == nil || slices.ContainsFunc(flattened(limits), notFinite) {
		return fmt.Errorf("the limits %v must be finite", limits)
	}
	if err := changed.validate(); err != nil {
		return err
	}
	copy(p.Limits, limits)
	return p.liveLimits.Set(flattened(limits)...)
}

// Clamp brings a control within the limits, and within the rate limits from the control before it.
func (c *Controller) Clamp(control, previous []float64) { c.belief.Problem.clamp(control, 1, previous) }

// SetPrevious says what control the system really had since the last step, if it was not the one returned.
func (c *Controller) SetPrevious(control []float64) {
	copy(c.control, control)
	if c.steps == 0 {
		copy(c.previous, control)
	}
}
