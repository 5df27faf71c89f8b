package expression

import "github.com/steinmpc/steinmpc/graph"

// Comparison is two sides of an expression that are to be equal, or of which the first is to be no larger.
type Comparison struct {
	Smaller, Larger *Tree
	Equal           bool
}

// Comparison returns the expression as one comparison, or an [*Error] that says why it is none.
func (t *Tree) Comparison() (Comparison, error) {
	c, ok := t.comparison()
	switch {
	case ok:
		for _, side := range t.args {
			if _, nested := side.comparison(); nested {
				return c, side.errorf("a side of a constraint cannot itself be a comparison")
			}
		}
		return c, nil
	case t.call && t.text == "and":
		return c, t.errorf("a constraint is one comparison; give each side of and a name of its own")
	case t.call && t.text == "or":
		return c, t.errorf("a constraint is one comparison; for a <= 0 or b <= 0, write min(a, b) <= 0")
	}
	return c, t.errorf("it is no comparison: a constraint needs <=, >= or ==, as in speed <= 2")
}

func (t *Tree) comparison() (Comparison, bool) {
	switch {
	case !t.call:
	case t.text == "<=" || t.text == "<" || t.text == "==":
		return Comparison{t.args[0], t.args[1], t.text == "=="}, true
	case t.text == ">=" || t.text == ">":
		return Comparison{t.args[1], t.args[0], false}, true
	}
	return Comparison{}, false
}

// Excess is the first side less the second.
func (c Comparison) Excess(scope Scope) graph.Expr {
	return c.Smaller.Build(scope).Sub(c.Larger.Build(scope))
}

// Excesses returns values that are all at most 0 where a condition holds. It follows inequalities through and and or,
// and leaves out any other part, since that has no slope to follow.
func (t *Tree) Excesses(scope Scope) graph.Vec {
	if c, ok := t.comparison(); ok && !c.Equal {
		return graph.Vec{c.Excess(scope)}
	}
	if !t.call || t.text != "and" && t.text != "or" {
		return nil
	}
	first, second := t.args[0].Excesses(scope), t.args[1].Excesses(scope)
	if t.text == "and" || first == nil || second == nil {
		return append(first, second...)
	}
	worst := many(graph.Max).Build
	return graph.Vec{graph.Min(worst(first), worst(second))}
}
