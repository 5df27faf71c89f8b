package robots

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
)

// MuJoCo is an MJCF file that MuJoCo itself runs. It needs the build tag mujoco.
type MuJoCo struct {
	Body *Body  `key:"body"` // the same robot, for pictures
	MJCF string `key:"mjcf" is:"path"`

	simulator *mujoco.Model
	drawn     Description
}

// Load implements [Loader].
func (m MuJoCo) Load(c Context) (_ Model, err error) {
	if m.MJCF == "" {
		return nil, c.errorf("mjcf", "it is missing")
	}
	if m.simulator, err = mujoco.Load(m.MJCF); err != nil {
		return nil, c.errorf("mjcf", "%s: %w", m.MJCF, err)
	}
	if twin, err := (Articulated{Body: m.Body}).Load(c); err == nil && len(twin.Describe().States) == len(m.simulator.Rest) {
		m.drawn = twin.Describe()
	}
	return m, nil
}

// Describe implements [Model].
func (m MuJoCo) Describe() Description {
	s := m.simulator
	if s == nil {
		return Description{}
	}
	d := Description{Start: s.Rest, ControlLimits: s.Limits, Timestep: s.Timestep, External: true, Digest: s.Digest, Body: m.drawn.Body, Ground: m.drawn.Ground}
	for _, name := range slices.Concat(s.Positions, s.Velocities) {
		d.States = append(d.States, Quantity{Name: expression.Name(name)})
	}
	for _, name := range s.Controls {
		d.Controls = append(d.Controls, Quantity{Name: expression.Name(name)})
	}
	return d
}

// Dynamics implements [Model].
func (m MuJoCo) Dynamics(dt float64, _ Integrator) (graph.Dynamics, error) {
	if m.simulator == nil {
		return graph.Dynamics{}, errNotLoaded
	}
	return m.simulator.Dynamics(dt)
}
