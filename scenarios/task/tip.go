package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

var tipAxes = []robots.Quantity{{Name: "x", Unit: "m"}, {Name: "y", Unit: "m"}, {Name: "z", Unit: "m"}}

// tipGoal is a pose for the tip of an arm or a simulator.
type tipGoal struct {
	pose        func(g *graph.Graph, state graph.Vec) (position graph.Vec, rotation graph.Mat)
	position    *graph.Param
	orientation *graph.Param // a quaternion; nil if any will do
	misses      *function    // the distance and the angle of a posture from the goal
}

func newTipGoal(s *stage, g *goal) (t *tipGoal, err error) {
	t = &tipGoal{position: g.target, pose: func(g *graph.Graph, state graph.Vec) (graph.Vec, graph.Mat) {
		if w, isArm := s.space.(*workspace); isArm {
			tip := w.arm.Tip(state)
			return tip.Position, tip.Rotation
		}
		return s.robot.tipAt(g, state), nil
	}}
	if g.Quaternion != nil {
		t.orientation = graph.NewParam("orientation", g.Quaternion[:]...)
		g.AngleTolerance = cmp.Or(g.AngleTolerance, defaultAngleTolerance)
	}
	in := graph.New()
	q := in.Inputs("q", len(s.start))
	miss := t.miss(in, q)
	t.misses, err = newFunction(in, q, graph.Vec{miss[:3].Norm(), angleOf(miss[3:])}, autodiff.Options{Workers: 1})
	return t, err
}

// miss is the tip's position less the goal's, and then its rotation matrix less the goal's, if that has one.
func (t *tipGoal) miss(g *graph.Graph, q graph.Vec) graph.Vec {
	position, rotation := t.pose(g, q)
	miss := position.Sub(g.Param(t.position))
	if t.orientation != nil {
		miss = append(miss, slices.Concat(rotation...).Sub(slices.Concat(rotationOf(g.Param(t.orientation))...))...)
	}
	return miss
}

// rotationOf returns the matrix of a quaternion in the order x, y, z, w, which need not have length 1.
func rotationOf(q graph.Vec) graph.Mat {
	axis, w, twice := q[:3], q[3], graph.Const(2).Div(q.SquaredNorm())
	columns := graph.ConstMat([][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}})
	for i, unit := range columns {
		columns[i] = unit.Add(axis.Cross(axis.Cross(unit).Add(unit.Scale(w))).Scale(twice))
	}
	return columns.T()
}

// angleOf is the angle between two rotations, from the difference of their matrices.
func angleOf(difference graph.Vec) graph.Expr {
	return graph.Asin(graph.Min(difference.Norm().Mul(1/math.Sqrt(8)), 1)).Mul(2)
}
