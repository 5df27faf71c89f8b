package rigid

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// OffsetOf returns a pose as an offset.
func OffsetOf(p solid.Pose) Offset {
	x, y, z := p.Axes[0], p.Axes[1], p.Axes[2]
	// Each row is the quaternion times one of its own parts. The longest is the most exact.
	var best quat.Number
	for _, q := range []quat.Number{
		{Real: 1 + x.X + y.Y + z.Z, Imag: y.Z - z.Y, Jmag: z.X - x.Z, Kmag: x.Y - y.X},
		{Real: y.Z - z.Y, Imag: 1 + x.X - y.Y - z.Z, Jmag: y.X + x.Y, Kmag: z.X + x.Z},
		{Real: z.X - x.Z, Imag: y.X + x.Y, Jmag: 1 - x.X + y.Y - z.Z, Kmag: z.Y + y.Z},
		{Real: x.Y - y.X, Imag: z.X + x.Z, Jmag: z.Y + y.Z, Kmag: 1 - x.X - y.Y + z.Z},
	} {
		if quat.Abs(q) > quat.Abs(best) {
			best = q
		}
	}
	return Offset{p.Position, r3.Rotation(quat.Scale(1/quat.Abs(best), best))}
}

// Pose returns the offset with its axes.
func (o Offset) Pose() solid.Pose {
	p := solid.Turned(r3.Rotation(o.turn()))
	p.Position = o.Position
	return p
}

// Then returns the offset, in o's parent, of a frame that is given in o.
func (o Offset) Then(next Offset) Offset {
	pose := o.Pose()
	return Offset{pose.Apply(next.Position), r3.Rotation(quat.Mul(o.turn(), next.turn()))}
}

func (o Offset) turn() quat.Number {
	if o.Turn == (r3.Rotation{}) {
		return quat.Number{Real: 1}
	}
	return quat.Number(o.Turn)
}

func (o Offset) quaternion() graph.Vec {
	q := o.turn()
	return graph.Consts(q.Real, q.Imag, q.Jmag, q.Kmag)
}

func (o Offset) rotation() graph.Mat {
	axes := o.Pose().Axes
	return graph.Mat{constants(axes[0]), constants(axes[1]), constants(axes[2])}.T()
}

// constants snaps what is within rounding of a whole number, as after a quarter turn, so that the graph drops those products.
func constants(v r3.Vec) graph.Vec {
	values := []float64{v.X, v.Y, v.Z}
	for i, x := range values {
		if whole := math.Round(x); math.Abs(x-whole) < 1e-14 {
			values[i] = whole
		}
	}
	return graph.Consts(values...)
}

func identity() graph.Mat { return Offset{}.rotation() }

// RotationAbout is Rodrigues' formula for a unit axis.
func RotationAbout(axis graph.Vec, angle graph.Expr) graph.Mat {
	columns := identity()
	for i, unit := range columns {
		along := axis.Scale(axis[i])
		columns[i] = along.Add(unit.Sub(along).Scale(graph.Cos(angle))).Add(axis.Cross(unit).Scale(graph.Sin(angle)))
	}
	return columns.T()
}

// rotationOf returns the matrix of a quaternion of length 1.
func rotationOf(q graph.Vec) graph.Mat {
	columns := identity()
	for i, unit := range columns {
		columns[i] = unit.Add(q[1:].Scale(2).Cross(q[1:].Cross(unit).Add(unit.Scale(q[0]))))
	}
	return columns.T()
}

func compose(a, b graph.Vec) graph.Vec {
	return append(graph.Vec{a[0].Mul(b[0]).Sub(a[1:].Dot(b[1:]))}, b[1:].Scale(a[0]).Add(a[1:].Scale(b[0])).Add(a[1:].Cross(b[1:]))...)
}

func conjugate(q graph.Vec) graph.Vec { return append(graph.Vec{q[0]}, q[1:].Scale(-1)...) }

// length is never quite 0, so that it can divide.
func length(v graph.Vec) graph.Expr { return graph.Sqrt(v.SquaredNorm().Add(1e-24)) }

func normalised(v graph.Vec) graph.Vec { return v.Scale(graph.Const(1).Div(length(v))) }

// turnBy returns the quaternion of a rotation vector.
func turnBy(rotation graph.Vec) graph.Vec {
	angle := length(rotation)
	return append(graph.Vec{graph.Cos(angle.Mul(0.5))}, rotation.Scale(graph.Sin(angle.Mul(0.5)).Div(angle))...)
}

// rotationVector undoes turnBy, the short way round.
func rotationVector(q graph.Vec) graph.Vec {
	sine := length(q[1:])
	return q[1:].Scale(graph.Atan2(sine, graph.Abs(q[0])).Mul(graph.Select(q[0].Less(0), -2, 2)).Div(sine))
}
