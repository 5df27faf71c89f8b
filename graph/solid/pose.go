package solid

import "gonum.org/v1/gonum/spatial/r3"

// Pose is where a frame is in its parent: its own x, y and z, and its origin.
type Pose struct {
	Axes     [3]r3.Vec
	Position r3.Vec
}

// Shifted returns a pose that is not turned.
func Shifted(by r3.Vec) Pose { return Pose{[3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}, by} }

// Turned returns a pose at the origin.
func Turned(by r3.Rotation) Pose {
	return Pose{Axes: [3]r3.Vec{by.Rotate(r3.Vec{X: 1}), by.Rotate(r3.Vec{Y: 1}), by.Rotate(r3.Vec{Z: 1})}}
}

// Rotate takes a direction from the frame to its parent.
func (p *Pose) Rotate(v r3.Vec) r3.Vec {
	x, y, z := &p.Axes[0], &p.Axes[1], &p.Axes[2]
	return r3.Vec{X: v.X*x.X + v.Y*y.X + v.Z*z.X, Y: v.X*x.Y + v.Y*y.Y + v.Z*z.Y, Z: v.X*x.Z + v.Y*y.Z + v.Z*z.Z}
}

// Apply takes a point from the frame to its parent.
func (p *Pose) Apply(v r3.Vec) r3.Vec { return r3.Add(p.Rotate(v), p.Position) }

// Then returns the pose in p's parent of a frame that is given in p.
func (p *Pose) Then(next Pose) Pose {
	return Pose{[3]r3.Vec{p.Rotate(next.Axes[0]), p.Rotate(next.Axes[1]), p.Rotate(next.Axes[2])}, p.Apply(next.Position)}
}

func (p *Pose) unrotate(v r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(v, p.Axes[0]), Y: r3.Dot(v, p.Axes[1]), Z: r3.Dot(v, p.Axes[2])}
}

func (p *Pose) local(v r3.Vec) r3.Vec { return p.unrotate(r3.Sub(v, p.Position)) }
