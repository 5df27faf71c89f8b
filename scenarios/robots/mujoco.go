package robots

import (
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
)

// MuJoCo is an MJCF file that MuJoCo itself runs. It needs the build tag mujoco.
type MuJoCo struct {
	Body *Body  `key:"body"` // the same robot, for pictures
	MJCF string `key:"mjcf" is:"path"`
	Tip  string `key:"tip"` // the body or site that a goal's position is for, and that the radius is about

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
	if err := checkTip(c, &m.simulator.Tree, m.Tip); err != nil {
		return nil, err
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
	d := describeTree(&s.Tree, m.Tip, s.Sensors)
	d.Start, d.ControlLimits, d.Timestep, d.External, d.Digest = s.Rest, s.Limits, s.Timestep, true, s.Digest
	d.Body, d.Ground, d.Keyframes, d.NewPlant = m.drawn.Body, m.drawn.Ground, s.Keyframes, s.NewPlant
	d.Coarse = s.Coarse
	for _, name := range s.Activations {
		d.States = append(d.States, Quantity{Name: expression.Name(name)})
	}
	for k, name := range s.Controls {
		d.Controls, d.Driven = append(d.Controls, Quantity{Name: expression.Name(name)}), append(d.Driven, expression.Name(s.Driven[k]))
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
