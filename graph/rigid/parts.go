package rigid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Part is a shape to draw, in the frame of its link.
type Part struct {
	Link int
	solid.Placed
	Color [4]float64 // zero for the usual
}

// Poses returns where each link is in a state.
func (m *Model) Poses(state []float64) (poses []solid.Pose) {
	p := m.posture(graph.Consts(state...))
	vector := func(v graph.Vec) r3.Vec {
		values := v.Values()
		return r3.Vec{X: values[0], Y: values[1], Z: values[2]}
	}
	for _, at := range p.links {
		axes := at.rotation.T()
		poses = append(poses, solid.Pose{Axes: [3]r3.Vec{vector(axes[0]), vector(axes[1]), vector(axes[2])}, Position: vector(at.position.Add(p.origin))})
	}
	return poses
}

// Floor returns the height of a level plane that is fixed in the world, if there is one.
func (m *Model) Floor() (height float64, found bool) {
	poses := m.Poses(m.Rest())
	for i, l := range m.Links {
		for _, g := range l.Geoms {
			if at := poses[i].Then(g.Pose()); g.Kind == Plane && at.Axes[2].Z > 1-1e-9 {
				return at.Position.Z, true
			}
		}
	}
	return 0, false
}

// Moves reports whether any joint carries a link.
func (m *Model) Moves(link int) bool {
	return link != World && (len(m.Links[link].Joints) > 0 || m.Moves(m.Links[link].Parent))
}

// Faller returns the nearest link that carries one, or is it, and has a free joint or an upright slide. If there is none, it is the world.
func (m *Model) Faller(link int) int {
	falls := func(j Joint) bool { return j.Kind == Free || j.Kind == Slide && math.Abs(j.Axis.Z) > 0.9 }
	for link != World && !slices.ContainsFunc(m.Links[link].Joints, falls) {
		link = m.Links[link].Parent
	}
	return link
}

// Parts returns the geoms that are not hidden, but for planes. A link that has at most spheres also gets thin rods, so that the robot hangs together.
func (m *Model) Parts() (parts []Part) {
	var rods []Geom
	var owners []int
	var longest float64
	for i, l := range m.Links {
		for _, g := range l.Geoms {
			if !g.Hidden {
				parts = append(parts, g.parts(i)...)
			}
		}
		if m.Moves(i) && !slices.ContainsFunc(l.Geoms, func(g Geom) bool { return !g.Hidden && g.Kind != Sphere }) {
			for _, rod := range m.rods(i) {
				rods, owners, longest = append(rods, rod), append(owners, i), max(longest, 2*rod.Size.Z)
			}
		}
	}
	for k, rod := range rods {
		rod.Size.X = longest / 25
		parts = append(parts, rod.parts(owners[k])...)
	}
	return parts
}

// rods run from a link's joint to those of its children, and to its geoms and sites.
func (m *Model) rods(link int) (rods []Geom) {
	root := func(l Link) r3.Vec {
		if len(l.Joints) == 0 {
			return r3.Vec{}
		}
		return l.Joints[len(l.Joints)-1].Anchor
	}
	var ends []r3.Vec
	for _, child := range m.Links {
		if child.Parent == link {
			ends = append(ends, child.Then(Offset{Position: root(child)}).Position)
		}
	}
	for _, g := range m.Links[link].Geoms {
		ends = append(ends, g.Position)
	}
	for _, s := range m.Links[link].Sites {
		ends = append(ends, s.Position)
	}
	for _, end := range ends {
		if rod := Between(root(m.Links[link]), end); rod.Size.Z > 0 {
			rod.Color = [4]float64{0.55, 0.57, 0.6, 1}
			rods = append(rods, rod)
		}
	}
	return rods
}

// Between returns a capsule, as yet with no radius, whose z points at its first end.
func Between(from, to r3.Vec) Geom {
	span := r3.Sub(from, to)
	g := Geom{Kind: Capsule, Offset: Offset{Position: r3.Scale(0.5, r3.Add(from, to))}, Size: r3.Vec{Z: r3.Norm(span) / 2}}
	axis := r3.Vec{X: -span.Y, Y: span.X}
	if r3.Norm(axis) < 1e-10*r3.Norm(span) {
		axis = r3.Vec{X: 1}
	}
	g.Turn = r3.NewRotation(math.Atan2(math.Hypot(span.X, span.Y), span.Z), axis)
	return g
}

func (g Geom) parts(link int) (parts []Part) {
	var shapes []*solid.Shape
	switch g.Kind {
	case Sphere:
		shapes = append(shapes, solid.Balls(solid.Ball{Radius: g.Size.X}))
	case Capsule:
		shapes = append(shapes, solid.Balls(solid.Ball{Center: r3.Vec{Z: -g.Size.Z}, Radius: g.Size.X}, solid.Ball{Center: r3.Vec{Z: g.Size.Z}, Radius: g.Size.X}))
		fallthrough
	case Cylinder:
		shapes = append(shapes, solid.Cylinder(g.Size.X, 2*g.Size.Z))
	case Box:
		shapes = append(shapes, solid.Box(r3.Scale(2, g.Size)))
	case Ellipsoid:
		shapes = append(shapes, ellipsoid(g.Size))
	case Mesh:
		shapes = append(shapes, g.Mesh)
	}
	for _, shape := range shapes {
		if shape != nil {
			parts = append(parts, Part{link, solid.Placed{Shape: shape, Pose: g.Pose()}, g.Color})
		}
	}
	return parts
}

func ellipsoid(radii r3.Vec) *solid.Shape {
	const rings, sides = 10, 24
	corner := func(ring, side int) r3.Vec {
		across, z := math.Sincos(math.Pi * float64(ring) / rings)
		y, x := math.Sincos(2 * math.Pi * float64(side) / sides)
		return r3.Vec{X: radii.X * across * x, Y: radii.Y * across * y, Z: radii.Z * z}
	}
	var triangles []r3.Triangle
	for ring := range rings {
		for side := range sides {
			a, b, c, d := corner(ring, side), corner(ring+1, side), corner(ring+1, side+1), corner(ring, side+1)
			triangles = append(triangles, r3.Triangle{a, b, c}, r3.Triangle{a, c, d})
		}
	}
	return solid.Mesh(triangles)
}
