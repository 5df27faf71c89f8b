package planar

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

// Body is a model, checked and measured. It may be shared between goroutines.
type Body struct {
	links   []Link
	inSpace rigid.Model
	physics *rigid.Body
}

const maxJoints = 40

// The softness of contacts and limits is that of MuJoCo's locomotion models.
var (
	contactSoftness = rigid.Softness{Reference: [2]float64{0.02, 1}, Impedance: [5]float64{0, 0.8, 0.01, 0.5, 2}}
	limitSoftness   = rigid.Softness{Reference: [2]float64{0.02, 1}, Impedance: [5]float64{0, 0.8, 0.03, 0.5, 2}}
)

// New checks a model, and works out its masses.
func New(m Model) (_ *Body, err error) {
	if !(m.Timestep > 0) || m.Sweeps < 0 || !(m.TotalMass >= 0) || !(m.Friction >= 0) {
		return nil, errors.New("the time step must be positive, and the sweeps, mass and friction not negative")
	}
	b := &Body{links: slices.Clone(m.Links), inSpace: rigid.Model{Gravity: r3.Vec{Z: -m.Gravity}, Timestep: m.Timestep, Sweeps: m.Sweeps}}
	var ground []rigid.Contact
	if m.Ground {
		ground = []rigid.Contact{{Friction: []float64{m.Friction}, Softness: contactSoftness}}
	}
	var volume float64
	for _, given := range m.Links {
		if err := b.add(given, ground); err != nil {
			return nil, fmt.Errorf("link %q: %w", given.Name, err)
		}
		for _, g := range b.inSpace.Links[len(b.inSpace.Links)-1].Geoms {
			volume += g.Inertia(1).Mass
		}
	}
	if joints := len(b.Joints()); joints == 0 || max(joints, len(b.links)) > maxJoints {
		return nil, fmt.Errorf("a body needs a joint, and is limited to %d links and as many joints", maxJoints)
	}
	for i, l := range b.inSpace.Links {
		for _, g := range l.Geoms {
			b.inSpace.Links[i].Inertia.Add(g.Inertia(cmp.Or(m.TotalMass/volume, 1000)), g.Pose())
		}
	}
	b.physics, err = rigid.New(b.inSpace)
	return b, err
}

func inSpace(p [2]float64) r3.Vec { return r3.Vec{X: p[0], Z: p[1]} }

func (b *Body) add(given Link, ground []rigid.Contact) error {
	m := &b.inSpace
	named := func(name string) int {
		return slices.IndexFunc(m.Links, func(l rigid.Link) bool { return l.Name == name })
	}
	l := rigid.Link{Name: given.Name, Parent: named(given.Parent), Offset: rigid.Offset{Position: inSpace(given.Position)}}
	switch {
	case given.Name == "" || named(given.Name) >= 0:
		return errors.New("its name is empty or already used")
	case l.Parent < 0 && given.Parent != "":
		return fmt.Errorf("its parent %q must come before it", given.Parent)
	case len(given.Capsules) == 0 || len(given.Capsules) > maxJoints:
		return fmt.Errorf("it needs a capsule, for its mass, and is limited to %d", maxJoints)
	}
	for _, c := range given.Capsules {
		if !(c.Radius > 0 && c.Length >= 0) {
			return errors.New("a capsule needs a positive radius, and a length that is not negative")
		}
		at := rigid.Offset{Position: inSpace(c.Center), Turn: r3.NewRotation(c.Angle, r3.Vec{Y: 1})}
		l.Geoms = append(l.Geoms, rigid.Geom{Kind: rigid.Capsule, Offset: at, Size: r3.Vec{X: c.Radius, Y: c.Radius, Z: c.Length / 2}, Contacts: ground})
	}
	for k, j := range given.Joints {
		own := rigid.Joint{Name: j.Name, Axis: r3.Vec{Y: 1}, Armature: j.Armature, Stiffness: j.Stiffness, Damping: j.Damping, LimitSoftness: limitSoftness}
		if j.Slide != [2]float64{} {
			own.Kind, own.Axis = rigid.Slide, r3.Unit(inSpace(j.Slide))
		}
		if j.Range != [2]float64{} {
			own.Range = &j.Range
		}
		if l.Joints = append(l.Joints, own); j.Gear != 0 {
			m.Motors = append(m.Motors, rigid.Motor{Link: len(m.Links), Joint: k, Gear: [6]float64{j.Gear}, Gain: 1, Controls: &[2]float64{-1, 1}})
		}
	}
	m.Links = append(m.Links, l)
	return nil
}

// Dynamics returns steps of dt seconds, which must be a whole number of the model's own.
// Each control is clamped to ±1.
func (b *Body) Dynamics(dt float64) (graph.Dynamics, error) { return b.physics.Dynamics(dt) }

// Equations returns the mass matrix and the joint forces, without contacts and limits, so that mass·acceleration = force.
func (b *Body) Equations(q, v, control graph.Vec) (mass graph.Mat, force graph.Vec) {
	state := slices.Concat(q, v)
	return b.inSpace.MassMatrix(state), b.physics.Forces(state, control[:min(len(control), len(b.inSpace.Motors))])
}

// Tree returns the body as one in space, which the caller must not change.
func (b *Body) Tree() *rigid.Model { return &b.inSpace }

// Joints returns the joints in the order of the state. Those with a gear are the controls, in the same order.
func (b *Body) Joints() (joints []Joint) {
	for _, l := range b.links {
		joints = append(joints, l.Joints...)
	}
	return joints
}

// Shapes returns every capsule as it lies in the world, for the joint positions q.
func (b *Body) Shapes(q []float64) (shapes []Capsule) {
	poses, angles := b.inSpace.Poses(slices.Concat(q, make([]float64, len(q)))), make([]float64, len(b.links))
	for i, l := range b.links {
		if parent := b.inSpace.Links[i].Parent; parent != rigid.World {
			angles[i] = angles[parent]
		}
		for _, j := range l.Joints {
			if j.Slide == [2]float64{} {
				angles[i] += q[0]
			}
			q = q[1:]
		}
		for _, c := range l.Capsules {
			centre := poses[i].Apply(inSpace(c.Center))
			shapes = append(shapes, Capsule{[2]float64{centre.X, centre.Z}, c.Angle + angles[i], c.Length, c.Radius})
		}
	}
	return shapes
}
