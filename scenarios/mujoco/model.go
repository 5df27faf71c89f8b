// Package mujoco runs an MJCF model in MuJoCo itself. It needs cgo, libmujoco-dev, and the build tag mujoco.
package mujoco

import (
	"runtime"

	"github.com/steinmpc/steinmpc/graph"
)

// Model is a compiled MJCF file. It may be shared between goroutines.
type Model struct {
	// The names of each entry of qpos, qvel and ctrl. The state is the first two together.
	Positions, Velocities, Controls []string

	Limits   [][2]float64 // of the controls; infinite where there are none
	Rest     []float64    // the state that the file describes
	Timestep float64
	Digest   string // of the compiled model, and so of every file that it includes

	step func(next, state, control []float64, substeps int)
}

// Dynamics returns steps of dt seconds, which must be a whole number of the model's own. They have no gradient.
// A step in which the simulation blows up gives NaN.
func (m *Model) Dynamics(dt float64) (graph.Dynamics, error) {
	substeps, err := graph.Substeps(dt, m.Timestep)
	return graph.GoDynamics(len(m.Rest), len(m.Controls), dt, func(next, state, control []float64) {
		m.step(next, state, control, substeps)
		runtime.KeepAlive(m) // Its C memory goes when it does.
	}), err
}
