package planners

import "github.com/steinmpc/steinmpc/graph"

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
		for k, rate := range p.RateLimits {
			for t, last := k, previous[k]; t < len(sequence); t += dims {
				last = min(max(sequence[t], last-rate*p.Dynamics.Dt), last+rate*p.Dynamics.Dt)
				sequence[t] = last
			}
		}
	}
}

// clamped is one step of clamp, inside a rollout.
func (p Problem) clamped(control graph.Vec, s graph.Step) graph.Vec {
	control = append(graph.Vec{}, control...)
	for k, limits := range p.Limits {
		control[k] = graph.Clamp(control[k], limits[0], limits[1])
	}
	for k, rate := range p.RateLimits {
		most := s.Seconds(rate * p.Dynamics.Dt)
		control[k] = graph.Clamp(control[k], s.Previous[k].Sub(most), s.Previous[k].Add(most))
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
