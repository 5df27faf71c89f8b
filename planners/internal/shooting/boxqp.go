package shooting

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// factor is L·D·Lᵀ of the rows and columns of a symmetric matrix that belong to free variables.
type factor struct {
	lower    graph.Mat
	inverses graph.Vec  // of D; 0 for a variable that is held
	definite graph.Expr // 1 if that part of the matrix is positive definite
}

func factorise(m graph.Mat, held graph.Vec) factor {
	const leastPivot = 1e-13 // of its diagonal entry: any less is rounding
	f := factor{definite: graph.Const(1)}
	for i, row := range m {
		scaled := make(graph.Vec, i) // row i of L·D
		for j := range scaled {
			scaled[j] = row[j].Sub(scaled[:j].Dot(f.lower[j]))
		}
		f.lower = append(f.lower, scaled.Mul(f.inverses))
		pivot := row[i].Sub(scaled.Dot(f.lower[i]))
		f.inverses = append(f.inverses, graph.Select(held[i], 0, graph.Const(1).Div(pivot)))
		f.definite = f.definite.Mul(graph.Select(held[i], 1, pivot.Greater(graph.Abs(row[i]).Mul(leastPivot))))
	}
	return f
}

// solve returns the x that is 0 where it is held, and for which m·x = b elsewhere.
func (f factor) solve(b graph.Vec) graph.Vec {
	x := make(graph.Vec, len(b))
	for i := range x {
		x[i] = b[i].Sub(f.lower[i].Dot(x[:i]))
	}
	x = x.Mul(f.inverses)
	for i := len(x) - 1; i > 0; i-- {
		copy(x, x[:i].Sub(f.lower[i].Scale(x[i])))
	}
	return x
}

// boxQP returns the change that minimises a quadratic and keeps its variables within their limits, with the factor
// of those that it leaves free. It is an active-set method with a fixed number of passes, none of which goes uphill.
func (w *writer) boxQP(q quadratic, limits []interval, at graph.Vec) (graph.Vec, factor) {
	const mostPasses = 8
	n, limited := len(at), 0
	low, high, sides := make(graph.Vec, n), make(graph.Vec, n), make(graph.Vec, n) // −1 for held low, 1 for held high
	for i, pair := range limits {
		if low[i] = pair[0]; pair.bounded(0) {
			low[i] = low[i].Sub(at[i])
		}
		if high[i] = pair[1]; pair.bounded(1) {
			high[i] = high[i].Sub(at[i])
		}
		if sides[i] = graph.Select(low[i].GreaterEq(0), -1, high[i].LessEq(0)); pair.bounded(0) || pair.bounded(1) {
			limited++
		}
	}
	if limited == 0 {
		f := factorise(q.curvature, sides)
		return f.solve(q.slope.Scale(-1)), f
	}

	pass := func(state graph.Vec) graph.Vec {
		change, sides, arrived, definite := state[:n], slices.Clone(state[n:2*n]), state[2*n], state[2*n+1]
		slope := q.slope.Add(q.curvature.MulVec(change))
		for i, side := range sides { // At the minimum of one face, let go of what the slope pulls inwards.
			sides[i] = graph.Select(side.Mul(slope[i]).Mul(arrived.Mul(limits[i][0].Less(limits[i][1]))).Greater(0), 0, side)
		}
		f := factorise(q.curvature, sides)
		direction, reaches, length := f.solve(slope.Scale(-1)), make(graph.Vec, n), graph.Const(1)
		for i, d := range direction {
			reaches[i] = graph.Select(d.Equal(0), math.Inf(1), graph.Select(d.Less(0), low[i], high[i]).Sub(change[i]).Div(d))
			length = graph.Min(length, reaches[i])
		}
		change = change.Add(direction.Scale(length))
		for i, reach := range reaches {
			sides[i] = graph.Select(reach.LessEq(length), graph.Sign(direction[i]), sides[i])
		}
		return slices.Concat(change, sides, graph.Vec{length.Equal(1), definite.Mul(f.definite)})
	}
	state := slices.Concat(make(graph.Vec, n), sides, graph.Consts(1, 1))
	if limited == 1 {
		state = pass(state)
	}
	if n > 1 {
		state = w.g.Repeat(min(limited+1, mostPasses), state, pass)
	}
	f := factorise(q.curvature, state[n:2*n])
	f.definite = f.definite.Mul(state[2*n+1])
	return state[:n], f
}
