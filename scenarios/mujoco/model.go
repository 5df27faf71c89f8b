// Package mujoco runs an MJCF model in MuJoCo itself, version 2.2 or 3. It needs cgo, the library, and the build tag mujoco.
package mujoco

import (
	"fmt"
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/mjcf"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

// Model is a compiled MJCF file. It may be shared between goroutines.
type Model struct {
	// The names of each entry of qpos, qvel, act and ctrl. The state is the first three together.
	Positions, Velocities, Activations, Controls []string

	Driven    []string     // for each control: the joint that it moves if it has no name of its own, and otherwise that name
	Limits    [][2]float64 // of the controls; infinite where there are none
	Rest      []float64    // the state that the file describes
	Keyframes map[string]Keyframe
	Timestep  float64
	Digest    string // of the compiled model, and so of every file that it includes

	// Tree has the bodies, joints, sites and geoms, which is enough for kinematics and pictures.
	Tree rigid.Model

	sensors []string // the name of each value that they give
	engine  engine
}

// Keyframe is a state and the controls that go with it.
type Keyframe = mjcf.Keyframe

// engine is MuJoCo. Its methods may be called from several goroutines at once.
type engine interface {
	step(next, state, control []float64, substeps int)
	sense(values, state, control []float64)
	episode() simulation
	coarse(timestep float64) engine
}

// simulation keeps what MuJoCo carries from step to step besides the state: its time, and its solver's warm start.
type simulation interface {
	advance(next, state, control []float64, substeps int) error
	reset()
}

// Dynamics returns steps of dt seconds, which must be a whole number of the model's own. They have no gradient.
// A step in which the simulation blows up gives NaN. Each starts the solver afresh, so the order of rollouts does not matter.
func (m *Model) Dynamics(dt float64) (graph.Dynamics, error) {
	substeps, err := graph.Substeps(dt, m.Timestep)
	return graph.GoDynamics(len(m.Rest), len(m.Controls), dt, func(next, state, control []float64) {
		m.engine.step(next, state, control, substeps)
	}), err
}

// Coarse is like [Model.Dynamics], with another time step and the cheapest integrator that stays stable.
func (m *Model) Coarse(dt, timestep float64) (graph.Dynamics, error) {
	coarse := *m
	coarse.Timestep, coarse.engine = timestep, m.engine.coarse(timestep)
	return coarse.Dynamics(dt)
}

// Plant is one simulation, which steps just as repeated calls of mj_step do. It belongs to one goroutine.
type Plant struct {
	Dynamics graph.Dynamics // for one sample at a time

	simulation simulation
	trouble    error
}

// NewPlant returns a plant whose steps last dt seconds.
func (m *Model) NewPlant(dt float64) (*Plant, error) {
	substeps, err := graph.Substeps(dt, m.Timestep)
	p := &Plant{simulation: m.engine.episode()}
	p.Dynamics = graph.GoDynamics(len(m.Rest), len(m.Controls), dt, func(next, state, control []float64) {
		p.trouble = p.simulation.advance(next, state, control, substeps)
	})
	return p, err
}

// Reset begins another episode.
func (p *Plant) Reset() {
	p.trouble = nil
	p.simulation.reset()
}

// Err is MuJoCo's warning or error in the last step, which then gave NaN.
func (p *Plant) Err() error { return p.trouble }

// Sensors returns what builds each value of each sensor, as name_0 and so on. With no control, they get zeros.
func (m *Model) Sensors(s graph.Step) map[string]func() graph.Expr {
	signals := map[string]func() graph.Expr{}
	readings := sync.OnceValue(func() graph.Vec {
		n, control := len(m.Rest), append(slices.Clone(s.Control), make(graph.Vec, len(m.Controls)-len(s.Control))...)
		sense := func(out, in []float64) { m.engine.sense(out, in[:n], in[n:]) }
		return s.Call(graph.GoFunc{Name: "MuJoCo's sensors", Outputs: len(m.sensors), Eval: sense}, slices.Concat(s.State, control))
	})
	for i, name := range m.sensors {
		signals[name] = func() graph.Expr { return readings()[i] }
	}
	return signals
}

// numbered names the values of something that has several.
func numbered(name string, count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprint(name, "_", i))
	}
	return names
}
