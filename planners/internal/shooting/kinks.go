package shooting

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// rounder rebuilds a cost with its kinks rounded off. An optimum often lies on one, as with |u| or a norm, and there
// a Newton step would stall. Each kink changes the cost by a few times μ, which falls as the solver converges.
//
// It touches only terms of the cost: kinks that reach it through sums, other kinks, and factors that no variable moves.
// Inside another function a rounded value could leave that function's domain.
type rounder struct {
	f      *graph.Function
	values graph.Vec // of each operation
	moves  []bool    // whether a state or a control moves it
	μ      graph.Expr
	done   map[weighted]graph.Expr
}

// weighted is an operation, and what the cost multiplies it by.
type weighted struct {
	index  int
	weight graph.Expr
}

// applyRounded is g.Apply, and also returns one of the outputs with its kinks rounded.
// fixed lists the inputs that count as constants.
func applyRounded(g *graph.Graph, f *graph.Function, args graph.Vec, output int, μ graph.Expr, fixed ...int) (outputs graph.Vec, rounded graph.Expr) {
	r := rounder{f: f, μ: μ, done: map[weighted]graph.Expr{}}
	everything := &graph.Function{Inputs: f.Inputs, Operations: f.Operations}
	for i, op := range f.Operations {
		everything.Outputs = append(everything.Outputs, i)
		r.moves = append(r.moves, i < f.Inputs && !slices.Contains(fixed, i) || slices.ContainsFunc(op.Args, func(arg int) bool { return r.moves[arg] }))
	}
	r.values = g.Apply(everything, args)
	for _, i := range f.Outputs {
		outputs = append(outputs, r.values[i])
	}
	return outputs, r.round(f.Outputs[output], graph.Const(1))
}

func (r *rounder) round(i int, weight graph.Expr) graph.Expr {
	const mostTerms = 10_000 // Definitions can reach one operation by more ways than that.
	if !r.moves[i] || len(r.done) > mostTerms {
		return r.values[i]
	}
	key := weighted{i, weight}
	if _, ok := r.done[key]; !ok {
		r.done[key] = r.rebuild(i, weight)
	}
	return r.done[key]
}

func (r *rounder) rebuild(i int, weight graph.Expr) graph.Expr {
	op := r.f.Operations[i]
	exact := func(k int) graph.Expr { return r.values[op.Args[k]] }
	rounded := func(k int) graph.Expr { return r.round(op.Args[k], weight) }
	radius := func(square graph.Expr) graph.Expr { // √square, as a logarithmic barrier on its epigraph gives it
		ε := r.μ.Div(graph.Abs(weight).Add(1e-50))
		root := graph.Sqrt(square.Add(ε.Square()))
		return root.Sub(ε.Mul(graph.Log(root.Div(ε).Add(1))))
	}
	switch op.Op {
	case "add":
		return rounded(0).Add(rounded(1))
	case "sub":
		return rounded(0).Sub(rounded(1))
	case "neg":
		return rounded(0).Neg()
	case "mul":
		for k := range 2 {
			if !r.moves[op.Args[k]] {
				return r.round(op.Args[1-k], weight.Mul(exact(k))).Mul(exact(k))
			}
		}
	case "div":
		if !r.moves[op.Args[1]] {
			return r.round(op.Args[0], weight.Div(exact(1))).Div(exact(1))
		}
	case "abs":
		return radius(rounded(0).Square())
	case "sqrt":
		return radius(exact(0))
	case "min", "max":
		a, b := rounded(0), rounded(1)
		middle, half := a.Add(b).Mul(0.5), a.Sub(b).Mul(0.5)
		smooth := middle.Add(radius(half.Square()).Mul(map[string]float64{"min": -1, "max": 1}[op.Op]))
		return graph.Select(graph.Abs(half).Less(1e100), smooth, r.values[i]) // One side may be infinite.
	}
	return r.values[i]
}
