package solid

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Inertia is how mass lies about the origin of a frame. Those of the parts of a body add up.
type Inertia struct {
	Mass   float64
	First  r3.Vec    // ∫ r dm
	Second [3]r3.Vec // ∫ r rᵀ dm
}

// Add adds a part that is at a pose in the frame.
func (sum *Inertia) Add(part Inertia, at Pose) {
	first := at.Rotate(part.First)
	sum.Mass += part.Mass
	sum.First = r3.Add(sum.First, r3.Add(first, r3.Scale(part.Mass, at.Position)))
	for k, axis := range at.Axes {
		sum.addOuter(1, axis, at.Rotate(part.Second[k]))
	}
	sum.addOuter(1, first, at.Position)
	sum.addOuter(1, at.Position, first)
	sum.addOuter(part.Mass, at.Position, at.Position)
}

func (sum *Inertia) addOuter(weight float64, a, b r3.Vec) {
	for row, x := range [3]float64{a.X, a.Y, a.Z} {
		sum.Second[row] = r3.Add(sum.Second[row], r3.Scale(weight*x, b))
	}
}

// Inertia is that of the shape if it has a mass, and an even density. A mesh that is not closed counts as the ball round it.
func (s *Shape) Inertia(mass float64) (whole Inertia) {
	even := func(mass, x, y, z float64) Inertia {
		return Inertia{Mass: mass, Second: [3]r3.Vec{{X: mass * x}, {Y: mass * y}, {Z: mass * z}}}
	}
	switch h := s.half; s.kind {
	case box:
		return even(mass, h.X*h.X/3, h.Y*h.Y/3, h.Z*h.Z/3)
	case cylinder:
		return even(mass, h.X*h.X/4, h.X*h.X/4, h.Z*h.Z/3)
	case mesh:
		for _, t := range s.pieces().closed { // Each makes a tetrahedron with the origin.
			volume, sum := r3.Dot(t[0], r3.Cross(t[1], t[2]))/6, r3.Scale(3, t.Centroid())
			whole.Mass, whole.First = whole.Mass+volume, r3.Add(whole.First, r3.Scale(volume/4, sum))
			for _, v := range [4]r3.Vec{t[0], t[1], t[2], sum} {
				whole.addOuter(volume/20, v, v)
			}
		}
	}
	all := s.balls
	if s.kind == mesh && math.Abs(whole.Mass) < 1e-9*math.Pow(s.Bounds().Radius, 3) {
		whole, all = Inertia{}, []Ball{s.Bounds()}
	}
	for _, b := range all {
		spread := b.Radius * b.Radius / 5
		whole.Add(even(max(spread*b.Radius, 1e-100), spread, spread, spread), Shifted(b.Center))
	}
	density := mass / whole.Mass
	whole.Mass, whole.First = mass, r3.Scale(density, whole.First)
	for row := range whole.Second {
		whole.Second[row] = r3.Scale(density, whole.Second[row])
	}
	return whole
}
