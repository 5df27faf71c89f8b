package costs

import (
	"errors"
	"math"

	"github.com/steinmpc/steinmpc/graph"
)

// lattice is a regular grid of nodes, turned by yaw about its first.
type lattice struct {
	origin        [2]float64
	yaw, spacing  float64
	columns, rows int
}

// local returns a point in units of the spacing, along the lattice's axes.
func (l lattice) local(p [2]float64) [2]float64 {
	sin, cos := math.Sincos(l.yaw)
	x, y := (p[0]-l.origin[0])/l.spacing, (p[1]-l.origin[1])/l.spacing
	return [2]float64{x*cos + y*sin, y*cos - x*sin}
}

// world undoes local.
func (l lattice) world(x, y float64) [2]float64 {
	sin, cos := math.Sincos(l.yaw)
	return [2]float64{l.origin[0] + l.spacing*(x*cos-y*sin), l.origin[1] + l.spacing*(x*sin+y*cos)}
}

// field is values on a lattice, as data that a graph reads. Both can be replaced with no recompiling.
type field struct {
	frame  *graph.Param
	values *graph.Table
}

func newField(name string) field {
	return field{graph.NewParam(name+" frame", make([]float64, 7)...), graph.NewTable(name, 1, nil)}
}

func (f field) set(l lattice, values []float64) error {
	sin, cos := math.Sincos(l.yaw)
	return errors.Join(f.frame.Set(l.origin[0], l.origin[1], cos/l.spacing, sin/l.spacing, float64(l.columns), float64(l.rows), l.spacing), f.values.Set(values))
}

// locate is lattice.local. It also returns the columns and rows.
func (f field) locate(g *graph.Graph, point graph.Vec) (local, size graph.Vec) {
	frame := g.Param(f.frame)
	return graph.Mat{frame[2:4], {frame[3].Neg(), frame[2]}}.MulVec(point.Sub(frame[:2])), frame[4:6]
}

// nearest returns the value of the cell that holds a point, or of the nearest cell.
func (f field) nearest(g *graph.Graph, point graph.Vec) graph.Expr {
	local, size := f.locate(g, point)
	cell := func(axis int) graph.Expr { return graph.Floor(graph.Clamp(local[axis], 0, size[axis].Sub(1))) }
	return g.Lookup(f.values, cell(1).Mul(size[0]).Add(cell(0)))
}

// interpolate is bilinear between the nodes. It also returns how far a point is beyond them, along the axes.
func (f field) interpolate(g *graph.Graph, point graph.Vec) (value, beyond graph.Expr) {
	local, size := f.locate(g, point)
	var cell, share [2]graph.Expr
	for axis, x := range local {
		inside := graph.Clamp(x, 0, size[axis].Sub(1+1e-9))
		cell[axis] = graph.Floor(inside)
		share[axis], beyond = inside.Sub(cell[axis]), beyond.Add(graph.Abs(x.Sub(inside)))
	}
	mix := func(a, b, share graph.Expr) graph.Expr { return a.Add(b.Sub(a).Mul(share)) }
	row := func(first graph.Expr) graph.Expr {
		return mix(g.Lookup(f.values, first), g.Lookup(f.values, first.Add(1)), share[0])
	}
	first := cell[1].Mul(size[0]).Add(cell[0])
	return mix(row(first), row(first.Add(size[0])), share[1]), beyond.Mul(g.Param(f.frame)[6])
}

// smooth is a quadratic B-spline, whose slope has no jump. The first value lies offset nodes into the lattice.
func (f field) smooth(g *graph.Graph, point graph.Vec, offset float64) (value graph.Expr) {
	local, size := f.locate(g, point)
	var nodes, weights [2]graph.Vec
	for axis, x := range local {
		last := size[axis].Sub(1)
		x = graph.Clamp(x.Sub(offset), -0.5, last.Add(0.5))
		middle := graph.Round(x)
		t := x.Sub(middle)
		weights[axis] = graph.Vec{t.Sub(0.5).Square().Mul(0.5), graph.Const(0.75).Sub(t.Square()), t.Add(0.5).Square().Mul(0.5)}
		for k := range 3 {
			nodes[axis] = append(nodes[axis], graph.Clamp(middle.Add(k-1), 0, last))
		}
	}
	for j, row := range nodes[1] {
		values := nodes[0].Map(func(column graph.Scalar) graph.Expr { return g.Lookup(f.values, row.Mul(size[0]).Add(column)) })
		value = value.Add(values.Dot(weights[0]).Mul(weights[1][j]))
	}
	return value
}
