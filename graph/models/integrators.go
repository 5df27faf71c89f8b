// Package models holds ready-made dynamics. Discretise one with its Euler or RK4 method. They may be shared
// between goroutines.
package models

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// SingleIntegrator is a point in the given number of dimensions whose control is its velocity.
func SingleIntegrator(dims int) graph.ODE {
	return graph.ODE{States: dims, Controls: dims, Derivative: func(s graph.Step) graph.Vec { return s.Control }}
}

// DoubleIntegrator is a point whose control is its acceleration. The state is the position, then the velocity.
func DoubleIntegrator(dims int) graph.ODE {
	return graph.ODE{States: 2 * dims, Controls: dims, Derivative: func(s graph.Step) graph.Vec {
		return slices.Concat(s.State[dims:], s.Control)
	}}
}
