// Package planar turns a tree of rigid links in the vertical plane into dynamics, with soft joint limits and
// ground contact that follow MuJoCo's. Points are (x, z), with z up, and a positive angle turns z towards x.
package planar

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Model describes a body. Its state is the position of each joint and then the velocities, in the order given.
type Model struct {
	Links     []Link  // each after its parent
	TotalMass float64 // shared among the capsules by volume; 0 for the density of water
	Gravity   float64
	Ground    bool    // whether the capsules meet a floor at z = 0
	Friction  float64 // of the floor
	Timestep  float64 // of the physics
	Sweeps    int     // Newton iterations on the contacts and limits; 0 means 3
}

// Link is one rigid part.
type Link struct {
	Name, Parent string     // an empty parent is the world
	Position     [2]float64 // of its origin, in its parent
	Joints       []Joint    // applied in order
	Capsules     []Capsule
}

// Joint is a hinge at its link's origin, or a slide.
type Joint struct {
	Name                         string
	Slide                        [2]float64 // the axis; zero for a hinge
	Armature, Stiffness, Damping float64    // the spring pulls towards 0
	Range                        [2]float64 // zero for none
	Gear                         float64    // the force of its motor at a control of 1; 0 for no motor
}

// Capsule is a rod with round ends, whose axis is z turned by Angle.
type Capsule struct {
	Center                [2]float64
	Angle, Length, Radius float64 // the length is between the centres of the ends
}

// Ends returns the centres of the two ends.
func (c Capsule) Ends() [2][2]float64 {
	sin, cos := math.Sincos(c.Angle)
	x, z := sin*c.Length/2, cos*c.Length/2
	return [2][2]float64{{c.Center[0] - x, c.Center[1] - z}, {c.Center[0] + x, c.Center[1] + z}}
}

// mass returns the mass, and the inertia about the centre, at a density of 1.
func (c Capsule) mass() (mass, inertia float64) {
	r, h := c.Radius, c.Length
	rod, ends := math.Pi*r*r*h, 4*math.Pi*r*r*r/3
	return rod + ends, rod*(3*r*r+h*h)/12 + ends*(2*r*r/5+h*h/4+3*h*r/8)
}

// Body is a model, checked and measured. It may be shared between goroutines.
type Body struct {
	model  Model
	links  []link
	joints []joint
}

type link struct {
	Link
	parent        int // −1 for the world
	mass, inertia float64
	centre        graph.Vec
	mobility      float64 // about the acceleration that a unit force gives it, which scales how soft its contacts are
}

type joint struct {
	Joint
	link     int
	mobility float64
}

const maxJoints = 40

// New checks a model, and works out its masses.
func New(m Model) (*Body, error) {
	b := &Body{model: m}
	b.model.Sweeps = cmp.Or(m.Sweeps, 3)
	if !(m.Timestep > 0) || m.Sweeps < 0 || !(m.TotalMass >= 0) || !(m.Friction >= 0) {
		return nil, errors.New("the time step must be positive, and the sweeps, mass and friction not negative")
	}
	var volume float64
	for _, given := range m.Links {
		if err := b.add(given); err != nil {
			return nil, fmt.Errorf("link %q: %w", given.Name, err)
		}
		volume += b.links[len(b.links)-1].mass
	}
	if len(b.joints) == 0 || max(len(b.joints), len(b.links)) > maxJoints {
		return nil, fmt.Errorf("a body needs a joint, and is limited to %d links and as many joints", maxJoints)
	}
	density := cmp.Or(m.TotalMass/volume, 1000)
	for i := range b.links {
		b.links[i].mass *= density
		b.links[i].inertia *= density
	}
	return b, b.findMobilities()
}

func (b *Body) add(given Link) error {
	named := func(name string) int { return slices.IndexFunc(b.links, func(l link) bool { return l.Name == name }) }
	l := link{Link: given, parent: named(given.Parent)}
	switch {
	case given.Name == "" || named(given.Name) >= 0:
		return errors.New("its name is empty or already used")
	case l.parent < 0 && given.Parent != "":
		return fmt.Errorf("its parent %q must come before it", given.Parent)
	case len(given.Capsules) == 0 || len(given.Capsules) > maxJoints:
		return fmt.Errorf("it needs a capsule, for its mass, and is limited to %d", maxJoints)
	}
	var x, z float64
	for _, c := range given.Capsules {
		mass, inertia := c.mass()
		if !(c.Radius > 0 && c.Length >= 0) {
			return errors.New("a capsule needs a positive radius, and a length that is not negative")
		}
		l.mass, x, z = l.mass+mass, x+mass*c.Center[0], z+mass*c.Center[1]
		l.inertia += inertia + mass*(c.Center[0]*c.Center[0]+c.Center[1]*c.Center[1])
	}
	l.centre, l.inertia = graph.Consts(x/l.mass, z/l.mass), l.inertia-(x*x+z*z)/l.mass
	for _, j := range given.Joints {
		if !(min(j.Armature, j.Stiffness, j.Damping, j.Range[1]-j.Range[0]) >= 0) {
			return fmt.Errorf("joint %q: its range is reversed, or its armature, stiffness or damping is negative", j.Name)
		}
		b.joints = append(b.joints, joint{Joint: j, link: len(b.links)})
	}
	b.links = append(b.links, l)
	return nil
}

// findMobilities reads the inverse of the mass matrix with every joint at 0.
func (b *Body) findMobilities() error {
	zero := make(graph.Vec, len(b.joints))
	p := b.pose(zero, zero)
	mass := b.massMatrix(p)
	response := func(force graph.Vec) float64 { return graph.Vec{force.Dot(solve(mass, force))}.Values()[0] }
	for i := range b.joints {
		unit := slices.Clone(zero)
		unit[i] = graph.Const(1)
		if b.joints[i].mobility = response(unit); !(b.joints[i].mobility > 0 && b.joints[i].mobility < 1e12) {
			return fmt.Errorf("joint %q does the same as another", b.joints[i].Name)
		}
	}
	for i, l := range b.links {
		for _, direction := range []graph.Vec{graph.Consts(1, 0), graph.Consts(0, 1)} {
			pushes := slices.Repeat([]graph.Vec{make(graph.Vec, 3)}, len(b.links))
			pushes[i] = wrench(p.links[i].place(l.centre), direction)
			b.links[i].mobility += response(b.jointForces(p, pushes)) / 3 // MuJoCo averages over three axes, and one cannot move.
		}
	}
	return nil
}

// Joints returns the joints in the order of the state. Those with a gear are the controls, in the same order.
func (b *Body) Joints() (joints []Joint) {
	for _, j := range b.joints {
		joints = append(joints, j.Joint)
	}
	return joints
}

// Shapes returns every capsule as it lies in the world, for the joint positions q.
func (b *Body) Shapes(q []float64) (shapes []Capsule) {
	p := b.pose(graph.Consts(q...), make(graph.Vec, len(q)))
	for i, l := range b.links {
		for _, c := range l.Capsules {
			placed := append(p.links[i].place(graph.Consts(c.Center[:]...)).Add(p.origin), p.links[i].angle).Values()
			shapes = append(shapes, Capsule{[2]float64(placed), c.Angle + placed[2], c.Length, c.Radius})
		}
	}
	return shapes
}
