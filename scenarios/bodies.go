package scenarios

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/planar"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
)

// bodyKeys describe a planar articulated body.
type bodyKeys struct {
	Timestep  float64    `yaml:"timestep,omitempty" is:"positive"`
	Sweeps    int        `yaml:"sweeps,omitempty" is:"min=1 max=100"`
	Gravity   *float64   `yaml:"gravity,omitempty"`
	TotalMass float64    `yaml:"total_mass,omitempty" is:"positive"`
	Friction  *float64   `yaml:"ground_friction,omitempty" is:"min=0"`
	Links     []linkKeys `yaml:"links" is:"required"`
}

type linkKeys struct {
	Name     string        `yaml:"name" is:"required"`
	Parent   string        `yaml:"parent,omitempty"`
	Position [2]float64    `yaml:"position,flow"`
	Joints   []jointKeys   `yaml:"joints,omitempty,flow"`
	Capsules []capsuleKeys `yaml:"capsules,flow" is:"required"`
}

type jointKeys struct {
	Name      string      `yaml:"name" is:"required"`
	Slide     *[2]float64 `yaml:"slide,omitempty"`
	Armature  float64     `yaml:"armature,omitempty" is:"min=0"`
	Stiffness float64     `yaml:"stiffness,omitempty" is:"min=0"`
	Damping   float64     `yaml:"damping,omitempty" is:"min=0"`
	Range     *[2]float64 `yaml:"range,omitempty"`
	Gear      float64     `yaml:"gear,omitempty"`
}

type capsuleKeys struct {
	Center [2]float64 `yaml:"center"`
	Angle  float64    `yaml:"angle"`
	Length float64    `yaml:"length" is:"min=0"`
	Radius float64    `yaml:"radius" is:"required positive"`
}

func (k bodyKeys) model() planar.Model {
	m := planar.Model{TotalMass: k.TotalMass, Gravity: *k.Gravity, Timestep: k.Timestep, Sweeps: k.Sweeps}
	if m.Ground = k.Friction != nil; m.Ground {
		m.Friction = *k.Friction
	}
	for _, l := range k.Links {
		link, none := planar.Link{Name: l.Name, Parent: l.Parent, Position: l.Position}, &[2]float64{}
		for _, j := range l.Joints {
			link.Joints = append(link.Joints, planar.Joint{
				Name: j.Name, Slide: *cmp.Or(j.Slide, none), Range: *cmp.Or(j.Range, none),
				Armature: j.Armature, Stiffness: j.Stiffness, Damping: j.Damping, Gear: j.Gear,
			})
		}
		for _, c := range l.Capsules {
			link.Capsules = append(link.Capsules, planar.Capsule(c))
		}
		m.Links = append(m.Links, link)
	}
	return m
}

func (t *Task) buildBody(r *robot) (err error) {
	if r.Body == nil {
		return t.doc.Errorf(r.field+".body", "it is missing")
	}
	keys := *r.Body
	keys.Timestep, keys.Sweeps, keys.Gravity = cmp.Or(keys.Timestep, 0.01), cmp.Or(keys.Sweeps, 3), cmp.Or(keys.Gravity, new(9.81))
	if r.body, err = planar.New(keys.model()); err != nil {
		return t.doc.Errorf(r.field+".body", "%w", err)
	}
	var velocities []Quantity
	for _, j := range r.body.Joints() {
		unit := "rad"
		if j.Slide != [2]float64{} {
			unit = "m"
		}
		r.states, velocities = append(r.states, Quantity{j.Name, unit}), append(velocities, Quantity{j.Name + "_velocity", unit + "/s"})
		if j.Gear != 0 {
			r.controls = append(r.controls, Quantity{Name: j.Name + "_motor"})
		}
	}
	if r.controls == nil {
		return t.doc.Errorf(r.field+".body", "no joint has a gear, so there is nothing to control")
	}
	r.Body, r.states = &keys, append(r.states, velocities...)
	r.simulate(r.body.Dynamics, keys.Timestep, make([]float64, len(r.states)), slices.Repeat([][2]float64{{-1, 1}}, len(r.controls)))
	return nil
}

// loadMuJoCo keeps a body that is also given, for pictures.
func (t *Task) loadMuJoCo(r *robot) error {
	if r.MJCF == "" {
		return t.doc.Errorf(r.field+".mjcf", "it is missing")
	}
	t.locate(&r.MJCF)
	m, err := mujoco.Load(r.MJCF)
	if err != nil {
		return t.doc.Errorf(r.field+".mjcf", "%s: %w", r.MJCF, err)
	}
	t.sources = append(t.sources, m.Digest)
	if drawn := (robot{robotKeys: r.robotKeys}); r.Body != nil && t.buildBody(&drawn) == nil && len(drawn.states) == len(m.Rest) {
		r.body = drawn.body
	}
	for _, name := range slices.Concat(m.Positions, m.Velocities) {
		r.states = append(r.states, Quantity{Name: expression.Name(name)})
	}
	for _, name := range m.Controls {
		r.controls = append(r.controls, Quantity{Name: expression.Name(name)})
	}
	r.simulate(m.Dynamics, m.Timestep, m.Rest, m.Limits)
	return nil
}

// simulate makes the robot one that has steps of its own, in place of a derivative.
func (r *robot) simulate(steps func(dt float64) (graph.Dynamics, error), timestep float64, rest []float64, limits [][2]float64) {
	if r.simulator, r.timestep, r.home = steps, timestep, rest; r.ControlLimits == nil {
		r.ControlLimits = limits
	}
}

// checkStep makes sure that dt suits a simulator.
func (t *Task) checkStep(r *robot) error {
	if r.simulator == nil {
		return nil
	}
	if _, err := r.simulator(t.file.Dt); err != nil {
		return t.doc.Errorf("dt", "for the %s, %w", r.field, err)
	}
	return nil
}
