// Package rigid turns a tree of rigid links in space into graphs: where each is, the forces that a motion takes, and
// dynamics with soft limits and ground contact. Its conventions and its contact model are MuJoCo's.
//
// A state is the positions of all joints, link by link, and then their velocities. Quaternions have w first.
package rigid

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// Model describes a robot. That is enough for its kinematics; [New] makes it ready to move.
type Model struct {
	Links   []Link // each after its parent
	Motors  []Motor
	Gravity r3.Vec

	Density, Viscosity float64 // of the air or water, which drags on each link's Hull

	Timestep float64
	Sweeps   int // Newton iterations on the contacts and limits; 0 means 3

	// A step is implicit in the damping of the joints. These make it so in that of the motors too, or in neither.
	ImplicitMotors, ExplicitDamping bool
}

// World is the parent of a link that has no other.
const World = -1

// Link is one rigid part.
type Link struct {
	Name    string
	Parent  int
	Offset                // in its parent, with every joint at its reference
	Inertia solid.Inertia // about its own origin
	Joints  []Joint       // applied in order
	Geoms   []Geom
	Sites   []Site
	Hull    *Geom // a box; nil for no drag
}

// Offset places a frame in another. A zero Turn is none.
type Offset struct {
	Position r3.Vec
	Turn     r3.Rotation
}

// Site is a frame with a name.
type Site struct {
	Name string
	Offset
}

// JointKind is how a joint moves.
type JointKind int

// A ball joint has a quaternion, and a spin in its link's own axes. A free joint has a position and a velocity in
// the world's axes before those.
const (
	Hinge JointKind = iota
	Slide
	Ball
	Free
)

// Joint lets a link move.
type Joint struct {
	Name         string
	Kind         JointKind
	Axis, Anchor r3.Vec  // in the link; the axis has length 1
	Reference    float64 // the position at which a hinge or a slide leaves the link at its Offset

	Armature, Damping  float64
	Stiffness, Relaxed float64 // the spring pulls a hinge or a slide towards Relaxed, and the others to where they begin
	Friction           float64 // dry
	FrictionSoftness   Softness
	Range              *[2]float64 // for a ball, only the second counts: the largest angle
	LimitSoftness      Softness
	MotorForces        *[2]float64 // the least and the most that its motors exert together
}

// Softness is how a constraint gives. Its figures are MuJoCo's solref, solimp and margin.
type Softness struct {
	Reference [2]float64 // a time constant and a damping ratio, or if negative, a stiffness and a damping
	Impedance [5]float64 // the first and the last, the width between them, and the midpoint and the power of the rise
	Margin    float64    // the distance at which it begins
}

// GeomKind is a kind of shape.
type GeomKind int

// The axis of a capsule or a cylinder is z.
const (
	Sphere GeomKind = iota
	Capsule
	Cylinder
	Ellipsoid
	Box
	Mesh  // which is only drawn
	Plane // likewise; it faces along z
)

// Geom is a shape on a link.
type Geom struct {
	Kind GeomKind
	Offset
	Size     r3.Vec       // half its extent each way; a capsule's leaves out the round ends
	Mesh     *solid.Shape // of that kind
	Color    [4]float64   // red, green, blue and opacity, from 0 to 1; zero for the usual
	Hidden   bool
	Contacts []Contact
}

// Contact lets a geom meet a fixed plane.
type Contact struct {
	Plane    Offset    // in the world; it faces along z
	Friction []float64 // none, or that of sliding, and then perhaps that of twisting, and of rolling
	Softness
	Firmness float64 // divides the softness if there is friction, as MuJoCo's impratio does; 0 means 1
}

// Motor exerts Gain·control + Bias·(1, position, velocity), through a gear. A position servo has the bias (0, −Gain, 0).
type Motor struct {
	Link  int
	Joint int        // among the link's
	Site  *Offset    // if set, it pushes and turns this frame of the link, and no joint
	Gear  [6]float64 // for each velocity of the joint, or the force and the torque at the site
	Gain  float64
	Bias  [3]float64

	Controls, Forces *[2]float64 // the range of each
}

func (k JointKind) sizes() (positions, velocities int) {
	switch k {
	case Ball:
		return 4, 3
	case Free:
		return 7, 6
	}
	return 1, 1
}

// joint is a [Joint] with its place in a model and in a state.
type joint struct {
	*Joint
	link, position, velocity int
}

func (m *Model) joints() (all []joint, positions, velocities int) {
	for i := range m.Links {
		for k := range m.Links[i].Joints {
			j := &m.Links[i].Joints[k]
			all = append(all, joint{j, i, positions, velocities})
			p, v := j.Kind.sizes()
			positions, velocities = positions+p, velocities+v
		}
	}
	return all, positions, velocities
}

// Coordinate names one value of a state.
type Coordinate struct{ Name, Unit string }

// Coordinates names the state after the joints.
func (m *Model) Coordinates() (positions, velocities []Coordinate) {
	joints, _, _ := m.joints()
	for _, j := range joints {
		named := func(unit string, suffixes ...string) (all []Coordinate) {
			for _, suffix := range suffixes {
				all = append(all, Coordinate{j.Name + suffix, unit})
			}
			return all
		}
		switch j.Kind {
		case Hinge, Slide:
			unit := map[JointKind]string{Hinge: "rad", Slide: "m"}[j.Kind]
			positions, velocities = append(positions, named(unit, "")...), append(velocities, named(unit+"/s", "_velocity")...)
		case Free:
			positions, velocities = append(positions, named("m", "_x", "_y", "_z")...), append(velocities, named("m/s", "_vx", "_vy", "_vz")...)
			fallthrough
		case Ball:
			positions, velocities = append(positions, named("", "_qw", "_qx", "_qy", "_qz")...), append(velocities, named("rad/s", "_wx", "_wy", "_wz")...)
		}
	}
	return positions, velocities
}

// Rest is the state in which each link stands still at its offset.
func (m *Model) Rest() (state []float64) {
	joints, _, velocities := m.joints()
	for _, j := range joints {
		switch at := m.Links[j.link].Offset; j.Kind {
		case Ball:
			state = append(state, 1, 0, 0, 0)
		case Free:
			state = append(append(state, at.Position.X, at.Position.Y, at.Position.Z), at.quaternion().Values()...)
		default:
			state = append(state, j.Reference)
		}
	}
	return append(state, make([]float64, velocities)...)
}
