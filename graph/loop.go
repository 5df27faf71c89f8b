package graph

import (
	"math"
	"slices"
)

// Loop describes a "loop" operation. Body maps the carried values, a row and the captured values to the next
// carried values. The operands are the first carried values, Replay's inputs if any, then the captured values.
type Loop struct {
	Body  *Function
	Table *Table // if set, there is one pass for each of its rows
	Count int    // the number of passes otherwise

	// Replay, if set, is the Body of a loop to run first. The values that it carried into each pass
	// are the rows, last first. This is how a gradient goes back through repeats.
	Replay *Function

	// If Optional, the last operand is 0 for the samples that ignore the result. A compiler may skip the loop
	// where all of them do.
	Optional bool

	kind   loopKind
	linear bool // its results are slopes that [Derivatives] holds constant
}

type loopKind int

const (
	gradientLoop loopKind = iota
	sumLoop
	minLoop
	repeatLoop
	rowsLoop
)

// maxRepeats bounds the memory that a gradient needs to go back through a loop.
const maxRepeats = 10_000

// SumRows adds up term over the rows of a table. The graph holds term once, however many rows there are.
// term may use any expression of g, and other loops.
func (g *Graph) SumRows(table *Table, term func(row Vec) Expr) Expr {
	return g.SumRowsIf(always, table, term)
}

// MinRows is like SumRows, but returns the smallest term, or +Inf if there are no rows.
func (g *Graph) MinRows(table *Table, term func(row Vec) Expr) Expr {
	return g.MinRowsIf(always, table, term)
}

// SumRowsIf is SumRows where the condition is not 0, and 0 elsewhere. Unlike a [Select], it costs almost nothing
// where the condition is 0 for all the samples that run side by side.
func (g *Graph) SumRowsIf(condition Expr, table *Table, term func(row Vec) Expr) Expr {
	return g.fold(Loop{Table: table, kind: sumLoop}, condition, Vec{{}}, nil, func(sum, row Vec) Vec {
		return Vec{sum[0].Add(term(row))}
	})[0]
}

// MinRowsIf is like SumRowsIf, but is MinRows where the condition is not 0, and +Inf elsewhere.
func (g *Graph) MinRowsIf(condition Expr, table *Table, term func(row Vec) Expr) Expr {
	return g.fold(Loop{Table: table, kind: minLoop}, condition, Consts(math.Inf(1)), nil, func(least, row Vec) Vec {
		return Vec{Min(term(row), least[0])}
	})[0]
}

// FoldRows applies step to a state once for each row of a table, in order. [Function.Pullback] cannot go back through it.
func (g *Graph) FoldRows(table *Table, state Vec, step func(state, row Vec) Vec) Vec {
	return g.fold(Loop{Table: table, kind: rowsLoop}, always, state, nil, step)
}

var always = Const(1)

// Repeat applies step to a state count times. The graph holds step once.
func (g *Graph) Repeat(count int, state Vec, step func(state Vec) Vec) Vec {
	if count < 0 || count > maxRepeats {
		return Fill(len(state), Errorf("a loop of %d repeats is outside the limit of 0 to %d", count, maxRepeats))
	}
	return g.fold(Loop{Count: count, kind: repeatLoop}, always, state, nil, func(state, _ Vec) Vec { return step(state) })
}

// fold returns the last carried values where needed is not 0, and the first elsewhere.
func (g *Graph) fold(loop Loop, needed Expr, first, replayed Vec, body func(carried, row Vec) Vec) Vec {
	if loop.kind == sumLoop || loop.kind == minLoop || loop.kind == rowsLoop {
		if err := loop.Table.check(); err != nil {
			return Fill(len(first), Errorf("%w", err))
		}
	}
	variables := generate(len(first)+loop.columns(), func(int) Expr {
		return Expr{node: g.attach(g.newNode(Operation{Op: opPlaceholder}, nil))}
	})
	next := body(slices.Clone(variables[:len(first)]), slices.Clone(variables[len(first):]))
	if len(next) != len(first) {
		return Fill(len(first), Errorf("a loop's step returns %d values for a state of %d", len(next), len(first)))
	}
	if bad, ok := g.reject(append(Vec{needed}, next...)); ok {
		return Fill(len(first), bad)
	}
	captured := g.captured(variables, next)
	if loop.Optional = needed.node != nil; loop.Optional {
		captured = append(slices.DeleteFunc(captured, func(x Expr) bool { return x == needed }), needed)
	}
	var err error
	if loop.Body, err = g.Function(slices.Concat(variables, captured), next); err != nil {
		return Fill(len(first), Errorf("%w", err))
	}
	last := g.unpacked(Operation{Op: opLoop, Loop: &loop}, slices.Concat(first, replayed, captured), len(first))
	return SelectVec(needed, last, first)
}

func (l *Loop) columns() int {
	switch {
	case l.Table != nil:
		return l.Table.columns
	case l.Replay != nil:
		return len(l.Replay.Outputs)
	}
	return 0
}

// captured lists what a loop's body reads that does not depend on its variables.
func (g *Graph) captured(variables, outputs Vec) Vec {
	inside := map[*node]bool{}
	for _, v := range variables {
		inside[v.node] = true
	}
	read := slices.Clone(outputs)
	for _, n := range g.ancestors(outputs, func(n *node) bool { return inside[n] }) {
		if slices.ContainsFunc(n.args, func(arg Expr) bool { return inside[arg.node] }) {
			inside[n] = true
			read = append(read, n.args...)
		}
	}
	var outside Vec
	for _, x := range read {
		if x.node != nil && !inside[x.node] && !slices.Contains(outside, x) {
			outside = append(outside, x)
		}
	}
	return outside
}

var errLoopDifferentiated = Errorf("a loop can be differentiated only once: %w", ErrNoGradient)

// pullback returns the adjoints of a loop's operands, as another loop.
func (l *Loop) pullback(g *Graph, args, dy Vec) Vec {
	if l.kind == gradientLoop {
		return Fill(len(args), errLoopDifferentiated)
	}
	if l.kind == rowsLoop {
		return Fill(len(args), Errorf("a fold over rows: %w", ErrNoGradient))
	}
	carried := len(l.Body.Outputs)
	first, captured := args[:carried], args[carried:]
	back, err := l.Body.Pullback(slices.Concat(indices(0, carried), indices(carried+l.columns(), len(captured)))...)
	if err != nil {
		return Fill(len(args), Errorf("%w", err))
	}
	zeros := make(Vec, len(captured))
	if l.kind == repeatLoop {
		return g.fold(Loop{Count: l.Count, Replay: l.Body}, always, slices.Concat(dy, zeros), args, func(sums, state Vec) Vec {
			d := g.Apply(back, slices.Concat(state, captured, sums[:carried]))
			return slices.Concat(d[:carried], sums[carried:].Add(d[carried:]))
		})
	}
	// A reduction starts from a constant, so only what it captures has a gradient.
	needed := always
	if l.Optional {
		needed = captured[len(captured)-1]
	}
	sums := g.fold(Loop{Table: l.Table}, needed, slices.Concat(first, zeros), nil, func(sums, row Vec) Vec {
		d := g.Apply(back, slices.Concat(first, row, captured, dy))
		if l.kind == sumLoop {
			return slices.Concat(first, sums[1:].Add(d[1:]))
		}
		d[0] = g.Apply(l.Body, slices.Concat(first, row, captured))[0]
		return SelectVec(d[0].Less(sums[0]), d, sums)
	})
	return slices.Concat(Vec{{}}, sums[1:])
}

func indices(first, count int) []int {
	list := make([]int, count)
	for i := range list {
		list[i] = first + i
	}
	return list
}
