package robots

import (
	"maps"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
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
	if places := m.simulator.Places(); m.Tip != "" && !slices.Contains(places, m.Tip) {
		return nil, c.errorf("tip", "%q is no body or site; %s", m.Tip, input.Suggest(m.Tip, places))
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
	d.Signals, d.Keyframes, d.NewPlant = m.signals, s.Keyframes, s.NewPlant
	for _, name := range s.Driven {
		d.Driven = append(d.Driven, expression.Name(name))
	}
	for _, name := range slices.Concat(s.Positions, s.Velocities, s.Activations) {
		d.States = append(d.States, Quantity{Name: expression.Name(name)})
	}
	for _, name := range s.Controls {
		d.Controls = append(d.Controls, Quantity{Name: expression.Name(name)})
	}
	return d
}

func (m MuJoCo) signals(s graph.Step) map[string]func() graph.Expr {
	own, signals := m.simulator.Signals(s), map[string]func() graph.Expr{}
	for _, name := range slices.Sorted(maps.Keys(own)) {
		signals[expression.Name(name)] = own[name]
	}
	if m.Tip != "" {
		for _, suffix := range strings.Fields("_x _y _z _qw _qx _qy _qz _vx _vy _vz _wx _wy _wz") {
			signals["tip"+suffix] = own[m.Tip+suffix]
		}
	}
	return signals
}

// Dynamics implements [Model].
func (m MuJoCo) Dynamics(dt float64, _ Integrator) (graph.Dynamics, error) {
	if m.simulator == nil {
		return graph.Dynamics{}, errNotLoaded
	}
	return m.simulator.Dynamics(dt)
}
