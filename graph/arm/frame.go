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
func constants(v r3.Vec) graph.Vec {
	values := []float64{v.X, v.Y, v.Z}
	for i, x := range values {
		if whole := math.Round(x); math.Abs(x-whole) < 1e-11 {
			values[i] = whole
		}
	}
	return graph.Consts(values...)
}

func frameOf(p solid.Pose) Frame {
	return Frame{graph.Mat{constants(p.Axes[0]), constants(p.Axes[1]), constants(p.Axes[2])}.T(), constants(p.Position)}
}
