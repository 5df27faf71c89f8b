package arm

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/spatial/r3"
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

// placement is a pose that is known when the arm is loaded.
type placement struct {
	axes     [3]r3.Vec
	position r3.Vec
}

func shifted(by r3.Vec) placement { return placement{[3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}, by} }

func turned(axis r3.Vec, angle float64) placement {
	p, rotation := shifted(r3.Vec{}), r3.NewRotation(angle, axis)
	for i, v := range p.axes {
		p.axes[i] = rotation.Rotate(v)
	}
	return p
}

func (p placement) rotate(v r3.Vec) r3.Vec {
	return r3.Add(r3.Add(r3.Scale(v.X, p.axes[0]), r3.Scale(v.Y, p.axes[1])), r3.Scale(v.Z, p.axes[2]))
}

func (p placement) apply(v r3.Vec) r3.Vec { return r3.Add(p.rotate(v), p.position) }

func (p placement) then(next placement) placement {
	return placement{[3]r3.Vec{p.rotate(next.axes[0]), p.rotate(next.axes[1]), p.rotate(next.axes[2])}, p.apply(next.position)}
}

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

func (p placement) frame() Frame {
	return Frame{graph.Mat{constants(p.axes[0]), constants(p.axes[1]), constants(p.axes[2])}.T(), constants(p.position)}
}

// rotationAbout is Rodrigues' formula for a unit axis.
func rotationAbout(axis graph.Vec, angle graph.Expr) graph.Mat {
	columns := shifted(r3.Vec{}).frame().Rotation
	for i, unit := range columns {
		along := axis.Scale(axis[i])
		columns[i] = along.Add(unit.Sub(along).Scale(graph.Cos(angle))).Add(axis.Cross(unit).Scale(graph.Sin(angle)))
	}
	return columns.T()
}
