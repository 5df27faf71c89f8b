package robots

import "github.com/steinmpc/steinmpc/graph"

// Boat is steered across a current, which flows towards −y.
type Boat struct {
	Current float64 `key:"current" is:"min=0"`
}

// Describe implements [Model].
func (Boat) Describe() Description {
	return Description{States: pose(), Controls: []Quantity{quantity("rudder", "rad/s")}, ControlLimits: [][2]float64{{-1, 1}}}
}

// Dynamics implements [Model].
func (b Boat) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	return integrate(graph.ODE{States: 3, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
		return graph.Vec{graph.Cos(s.State[2]), graph.Sin(s.State[2]).Sub(b.Current), s.Control[0]}
	}}, dt), nil
}
