package robots

import (
	"cmp"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/planar"
)

// Articulated is a planar body or an MJCF file, in our own physics. Its state is its joints and then their velocities.
type Articulated struct {
	Body *Body `key:"body"`

	// With no body, these apply.
	MJCF string `key:"mjcf" is:"path"`
	Tip  string `key:"tip"` // as for [MuJoCo]

	physics *planar.Body
	file    *compiledFile
}

// Body is a tree of links in a vertical plane. docs/bodies.md explains each setting.
type Body struct {
	Timestep  float64  `key:"timestep" is:"positive"`
	Sweeps    int      `key:"sweeps" is:"min=1 max=100"`
	Gravity   *float64 `key:"gravity"`
	TotalMass float64  `key:"total_mass" is:"positive"`
	Friction  *float64 `key:"ground_friction" is:"min=0"`
	Links     []Link   `key:"links,always" is:"required"`
}

// Link is a rigid part of a [Body].
type Link struct {
	Name     string     `key:"name,always" is:"required"`
	Parent   string     `key:"parent"`
	Position [2]float64 `key:"position,flow,always"`
	Joints   []Joint    `key:"joints,flow"`
	Capsules []Capsule  `key:"capsules,flow,always" is:"required"`
}

// Joint is a hinge, or a slide, between a [Link] and its parent.
type Joint struct {
	Name      string      `key:"name,always" is:"required"`
	Slide     *[2]float64 `key:"slide"`
	Armature  float64     `key:"armature" is:"min=0"`
	Stiffness float64     `key:"stiffness" is:"min=0"`
	Damping   float64     `key:"damping" is:"min=0"`
	Range     *[2]float64 `key:"range"`
	Gear      float64     `key:"gear"`
}

// Capsule is the shape and mass of a [Link].
type Capsule struct {
	Center [2]float64 `key:"center,always"`
	Angle  float64    `key:"angle,always"`
	Length float64    `key:"length,always" is:"min=0"`
	Radius float64    `key:"radius,always" is:"required positive"`
}

func (b Body) model() planar.Model {
	m := planar.Model{TotalMass: b.TotalMass, Gravity: *b.Gravity, Timestep: b.Timestep, Sweeps: b.Sweeps}
	if m.Ground = b.Friction != nil; m.Ground {
		m.Friction = *b.Friction
	}
	for _, l := range b.Links {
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

// Load implements [Loader].
func (m Articulated) Load(c Context) (_ Model, err error) {
	if m.Body == nil && m.MJCF != "" {
		m.file, err = m.compileFile(c)
		return m, err
	}
	if m.Body == nil {
		return nil, c.errorf("body", "it is missing: give one, or an mjcf file")
	}
	b := *m.Body
	b.Timestep, b.Sweeps, b.Gravity = cmp.Or(b.Timestep, 0.01), cmp.Or(b.Sweeps, 3), cmp.Or(b.Gravity, new(9.81))
	m.Body = &b
	if m.physics, err = planar.New(b.model()); err != nil {
		return nil, c.errorf("body", "%w", err)
	}
	if m.Describe().Controls == nil {
		return nil, c.errorf("body", "no joint has a gear, so there is nothing to control")
	}
	return m, nil
}

// Describe implements [Model].
func (m Articulated) Describe() (d Description) {
	if m.file != nil {
		return m.file.description
	}
	if m.physics == nil {
		return d
	}
	if m.MJCF != "" || m.Tip != "" {
		d.Warnings = []string{"robot.mjcf and tip have no effect, since there is a robot.body; to plan with the file, set that to null"}
	}
	var velocities []Quantity
	for _, j := range m.physics.Joints() {
		unit := "rad"
		if j.Slide != [2]float64{} {
			unit = "m"
		}
		d.States, velocities = append(d.States, quantity(j.Name, unit)), append(velocities, quantity(j.Name+"_velocity", unit+"/s"))
		if j.Gear != 0 {
			d.Controls, d.ControlLimits = append(d.Controls, Quantity{Name: j.Name + "_motor"}), append(d.ControlLimits, [2]float64{-1, 1})
		}
	}
	d.States = append(d.States, velocities...)
	d.Start, d.Timestep = make([]float64, len(d.States)), m.Body.Timestep
	d.Body, d.Ground = m.physics, m.Body.Friction != nil
	return d
}

// Dynamics implements [Model].
func (m Articulated) Dynamics(dt float64, _ Integrator) (graph.Dynamics, error) {
	if m.file != nil {
		return m.file.physics.Dynamics(dt)
	}
	if m.physics == nil {
		return graph.Dynamics{}, errNotLoaded
	}
	return m.physics.Dynamics(dt)
}
