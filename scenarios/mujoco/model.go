// Package mujoco runs an MJCF model in MuJoCo itself, version 2.2 or 3. It needs cgo, the library, and the build tag mujoco.
package mujoco

import (
	"fmt"
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/graph"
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

	bodies  []body
	places  map[string]place // bodies and sites
	sensors []string         // the name of each value that they give
	engine  engine
}

// Keyframe is a state and the controls that go with it.
type Keyframe struct{ State, Controls []float64 }

// engine is MuJoCo. Its methods may be called from several goroutines at once.
type engine interface {
	step(next, state, control []float64, substeps int)
	sense(values, state, control []float64)
	episode() simulation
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

// Places lists the bodies and the sites that have names.
func (m *Model) Places() (names []string) {
	for name := range m.places {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

var frameSuffixes = []string{"_x", "_y", "_z", "_qw", "_qx", "_qy", "_qz", "_vx", "_vy", "_vz", "_wx", "_wy", "_wz"}

// Signals returns what builds each value that has a name: the position, orientation, velocity and spin of each of the [Model.Places]
// in the world's frame, as name_x, name_qw, name_vx and name_wx; and each sensor's, as name_0. With no control, sensors get zeros.
func (m *Model) Signals(s graph.Step) map[string]func() graph.Expr {
	signals := map[string]func() graph.Expr{}
	for name, p := range m.places {
		values := sync.OnceValue(func() graph.Vec {
			f := m.frameOf(p.body, s.State).moved(p.offset)
			return slices.Concat(f.position, f.orientation, f.velocity, f.spin)
		})
		for i, suffix := range frameSuffixes {
			signals[name+suffix] = func() graph.Expr { return values()[i] }
		}
	}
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
