package arm

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Frame is a pose in space, as expressions.
type Frame struct {
	Rotation graph.Mat
	Position graph.Vec
}

// Apply takes a point from the frame to its parent.
func (f Frame) Apply(point graph.Vec) graph.Vec { return f.Rotation.MulVec(point).Add(f.Position) }

// Local takes a point from the parent to the frame.
func (f Frame) Local(point graph.Vec) graph.Vec { return f.Rotation.T().MulVec(point.Sub(f.Position)) }

func (f Frame) then(next Frame) Frame {
	return Frame{f.Rotation.Mul(next.Rotation), f.Apply(next.Position)}
}

func turned(axis r3.Vec, angle float64) solid.Pose { return solid.Turned(r3.NewRotation(angle, axis)) }

// constants snaps what is within rounding of 0 or ±1, as after a quarter turn, so that the graph drops those products.
func constants(v r3.Vec) graph.Vec { return snapped(v, 1e-11) }

func snapped(v r3.Vec, within float64) graph.Vec {
	values := []float64{v.X, v.Y, v.Z}
	for i, x := range values {
		if whole := math.Round(x); math.Abs(x-whole) < within {
			values[i] = whole
		}
	}
	return graph.Consts(values...)
}

func frameOf(p solid.Pose) Frame { return frameWithin(p, 1e-11) }

func frameWithin(p solid.Pose, rounding float64) Frame {
	return Frame{graph.Mat{snapped(p.Axes[0], rounding), snapped(p.Axes[1], rounding), snapped(p.Axes[2], rounding)}.T(), snapped(p.Position, rounding)}
}

// rotationAbout is Rodrigues' formula for a unit axis.
func rotationAbout(axis graph.Vec, angle graph.Expr) graph.Mat {
	columns := frameOf(solid.Shifted(r3.Vec{})).Rotation
	for i, unit := range columns {
		along := axis.Scale(axis[i])
		columns[i] = along.Add(unit.Sub(along).Scale(graph.Cos(angle))).Add(axis.Cross(unit).Scale(graph.Sin(angle)))
	}
	return columns.T()
}
