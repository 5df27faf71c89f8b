// Package costs holds named cost terms, and the obstacles and maps that they are built from.
//
// A cost is a [Sum] of terms, and any function of a [graph.Step] can be one:
//
//	upright := costs.Term{Name: "upright", Running: func(s graph.Step) graph.Expr { return graph.Wrap(s.State[0]).Square() }}
//
// Terms, worlds, maps and guides may be shared between goroutines while none is being changed.
// A [Workspace] belongs to one.
package costs

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Term is one named part of a cost. Either function may be nil.
type Term struct {
	Name     string
	Running  func(s graph.Step) graph.Expr // charged at every step
	Terminal func(s graph.Step) graph.Expr // charged once, on the last state
}

// Sum is a cost whose terms add up and are reported one by one.
type Sum []Term

// Running returns each term's cost for one step.
func (c Sum) Running(s graph.Step) graph.Vec {
	return c.build(s, func(t Term) func(graph.Step) graph.Expr { return t.Running })
}

// Terminal returns each term's cost for the last state.
func (c Sum) Terminal(s graph.Step) graph.Vec {
	return c.build(s, func(t Term) func(graph.Step) graph.Expr { return t.Terminal })
}

func (c Sum) build(s graph.Step, part func(Term) func(graph.Step) graph.Expr) graph.Vec {
	values := make(graph.Vec, len(c))
	for i, term := range c {
		if f := part(term); f != nil {
			values[i] = f(s)
		}
		if err := values[i].Err(); err != nil {
			values[i] = graph.Errorf("cost term %q: %w", term.Name, err)
		}
	}
	return values
}

// State charges Σ weightᵢ·(stateᵢ − targetᵢ)² at every step, over as many states as there are weights.
// A nil target is the origin.
func State(name string, target *graph.Param, weights ...float64) Term {
	return Term{Name: name, Running: func(s graph.Step) graph.Expr { return quadratic(s, s.State, target, weights) }}
}

// Goal is like [State], but is charged once, on the last state.
func Goal(name string, target *graph.Param, weights ...float64) Term {
	return Term{Name: name, Terminal: State(name, target, weights...).Running}
}

// Control charges Σ weightᵢ·controlᵢ² at every step. One weight stands for all controls, so to charge only the
// first of several, give the second a weight of 0.
func Control(name string, weights ...float64) Term {
	return Term{Name: name, Running: func(s graph.Step) graph.Expr {
		if len(weights) == 1 {
			return quadratic(s, s.Control, nil, slices.Repeat(weights, len(s.Control)))
		}
		return quadratic(s, s.Control, nil, weights)
	}}
}

func quadratic(s graph.Step, x graph.Vec, target *graph.Param, weights []float64) graph.Expr {
	if len(weights) > len(x) {
		return graph.Errorf("%d weights for %d values", len(weights), len(x))
	}
	if x = x[:len(weights)]; target != nil {
		x = x.Sub(s.Param(target))
	}
	return x.Mul(x).Dot(graph.Consts(weights...))
}

// GoTerm returns a term made of plain Go functions, under the terms of [graph.GoFunc]. Either may be nil.
func GoTerm(name string, running func(state, control []float64) float64, terminal func(state []float64) float64) Term {
	call := func(f func(state, control []float64) float64) func(graph.Step) graph.Expr {
		return func(s graph.Step) graph.Expr {
			n := len(s.State)
			eval := func(out, in []float64) { out[0] = f(in[:n:n], in[n:]) }
			return s.Call(graph.GoFunc{Name: name, Outputs: 1, Eval: eval}, slices.Concat(s.State, s.Control))[0]
		}
	}
	term := Term{Name: name}
	if running != nil {
		term.Running = call(running)
	}
	if terminal != nil {
		term.Terminal = call(func(state, _ []float64) float64 { return terminal(state) })
	}
	return term
}
