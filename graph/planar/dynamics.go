package planar

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Dynamics returns steps of dt seconds, which must be a whole number of the model's own.
// Each control is clamped to ±1.
func (b *Body) Dynamics(dt float64) (graph.Dynamics, error) {
	n := len(b.joints)
	substeps, err := graph.Substeps(dt, b.model.Timestep)
	motors := len(slices.DeleteFunc(b.Joints(), func(j Joint) bool { return j.Gear == 0 }))
	return graph.Dynamics{States: 2 * n, Controls: motors, Dt: dt, Next: func(s graph.Step) graph.Vec {
		return s.Repeat(substeps, slices.Concat(s.State, make(graph.Vec, n)), func(x graph.Vec) graph.Vec {
			return slices.Concat(b.step(s.Graph, x[:n], x[n:2*n], x[2*n:], s.Control))
		})[:2*n]
	}}, err
}

// Equations returns the mass matrix and the joint forces, without contacts and limits, so that mass·acceleration = force.
func (b *Body) Equations(q, v, control graph.Vec) (mass graph.Mat, force graph.Vec) {
	p := b.pose(q, v)
	return b.massMatrix(p), b.freeForces(p, q, v, control)
}

// step is semi-implicit Euler, and implicit in the damping. Its accelerations are the next step's first guess.
func (b *Body) step(g *graph.Graph, q, v, guess, control graph.Vec) (nextQ, nextV, accelerations graph.Vec) {
	h, p := b.model.Timestep, b.pose(q, v)
	mass, free := b.Equations(q, v, control)
	accelerations = g.Repeat(b.model.Sweeps, guess, func(guess graph.Vec) graph.Vec { return b.constrained(p, mass, free, q, v, guess) })

	damped := make(graph.Mat, len(mass))
	for k, j := range b.joints {
		damped[k] = slices.Clone(mass[k])
		damped[k][k] = damped[k][k].Add(h * j.Damping)
	}
	v = v.Add(solve(damped, mass.MulVec(accelerations)).Scale(h))
	return q.Add(v.Scale(h)), v, accelerations
}
