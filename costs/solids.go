package costs

import (
	"errors"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Solid is an obstacle in space. Make one with [Sphere], [Cuboid], [Cylinder] or [Irregular].
type Solid struct {
	center   [3]float64
	rotation [4]float64
	half     [3]float64 // of the core, which is a box, or a cylinder of radius half[0]
	rounding float64    // added all round the core
	cylinder bool
	shape    *solid.Shape // if it has no formula
}

// Sphere returns a ball.
func Sphere(center [3]float64, radius float64) Solid {
	return Solid{center: center, rotation: [4]float64{3: 1}, rounding: radius}
}

// Cuboid returns a box with the given full edge lengths, turned by a quaternion in the order x, y, z, w.
func Cuboid(center, size [3]float64, xyzw [4]float64) Solid {
	return Solid{center: center, rotation: xyzw, half: [3]float64{size[0] / 2, size[1] / 2, size[2] / 2}}
}

// Cylinder returns a cylinder whose full height lies along its own z axis.
func Cylinder(center [3]float64, radius, height float64, xyzw [4]float64) Solid {
	return Solid{center: center, rotation: xyzw, half: [3]float64{radius, 0, height / 2}, cylinder: true}
}

// Irregular returns a mesh or a cloud of points, turned about its own origin and then moved. Only a [Workspace] takes one.
func Irregular(shape *solid.Shape, origin [3]float64, xyzw [4]float64) Solid {
	return Solid{center: origin, rotation: xyzw, shape: shape}
}

// Placed returns the solid's true shape.
func (s Solid) Placed() solid.Placed {
	p := solid.Placed{Shape: s.shape, Pose: solid.Pose{Axes: s.axes(), Position: r3.Vec{X: s.center[0], Y: s.center[1], Z: s.center[2]}}}
	switch {
	case s.shape != nil:
	case s.cylinder:
		p.Shape = solid.Cylinder(s.half[0], 2*s.half[2])
	case s.rounding > 0:
		p.Shape = solid.Balls(solid.Ball{Radius: s.rounding})
	default:
		p.Shape = solid.Box(r3.Vec{X: 2 * s.half[0], Y: 2 * s.half[1], Z: 2 * s.half[2]})
	}
	return p
}

// IsConvex reports whether [Solid.Furthest] traces its whole outline.
func (s Solid) IsConvex() bool { return s.shape == nil }

// Validate reports a size or a rotation that makes no sense.
func (s Solid) Validate() error {
	q := s.rotation
	if !finite(s.center[:]...) || min(s.half[0], s.half[1], s.half[2], s.rounding) < 0 || s.shape == nil && !positive(s.half[0]+s.half[1]+s.half[2]+s.rounding) {
		return errors.New("a solid needs a finite center and a positive size")
	}
	if !positive(q[0]*q[0] + q[1]*q[1] + q[2]*q[2] + q[3]*q[3]) {
		return errors.New("a quaternion must be finite, and not zero")
	}
	return nil
}

// axes returns the solid's own x, y and z.
func (s Solid) axes() [3]r3.Vec {
	q := quat.Number{Imag: s.rotation[0], Jmag: s.rotation[1], Kmag: s.rotation[2], Real: s.rotation[3]}
	turn := r3.Rotation(quat.Scale(1/quat.Abs(q), q))
	return solid.Turned(turn).Axes
}

// Furthest returns the point of the solid that is furthest along a direction. Pictures trace outlines with it.
func (s Solid) Furthest(direction [3]float64) [3]float64 {
	d, p := r3.Vec{X: direction[0], Y: direction[1], Z: direction[2]}, s.Placed()
	return coordinates(p.Furthest(d))
}

const solidColumns = 17

// row holds each axis with its offset, then the half sizes, the rounding, and whether it is a cylinder.
func (s Solid) row() (row []float64) {
	for _, axis := range s.axes() {
		row = append(row, axis.X, axis.Y, axis.Z, -(axis.X*s.center[0] + axis.Y*s.center[1] + axis.Z*s.center[2]))
	}
	if row = append(append(row, s.half[:]...), s.rounding, 0); s.cylinder {
		row[solidColumns-1] = 1
	}
	return row
}

// solidDistance is exact, and negative inside. One formula for all three kinds keeps the graph small.
func solidDistance(row, point graph.Vec) graph.Expr {
	local := func(i int) graph.Expr {
		return point[0].Mul(row[4*i]).Add(row[4*i+3]).Add(point[1].Mul(row[4*i+1])).Add(point[2].Mul(row[4*i+2]))
	}
	x, y, half, rounding, cylinder := local(0), local(1), row[12:15], row[15], row[16]
	beyond := graph.Vec{
		graph.Select(cylinder, graph.Vec{x, y}.Norm(), graph.Abs(x)), graph.Select(cylinder, -1e100, graph.Abs(y)), graph.Abs(local(2)),
	}.Sub(half)
	widest := larger(larger(beyond[0], beyond[1]), beyond[2])
	return graph.Select(widest.Greater(0), beyond.Map(positivePart).Norm(), widest).Sub(rounding)
}

// larger is cheaper than graph.Max, which also takes care of a NaN in its first operand.
func larger(a, b graph.Expr) graph.Expr { return graph.Select(a.Greater(b), a, b) }

func positivePart(x graph.Scalar) graph.Expr { return graph.Max(x, 0) }
