package expression

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Function is something that an expression can call.
type Function struct {
	Arity int // 0 for two or more
	Build func(args graph.Vec) graph.Expr
}

// Network is a function with several outputs, which an index chooses from.
type Network struct {
	Inputs int
	Build  func(args graph.Vec) graph.Vec
}

// Scope is what an expression can name, beyond the standard functions. Values are built when first used.
type Scope struct {
	Values    map[string]func() graph.Expr
	Functions map[string]Function
	Networks  map[string]Network
}

func one(f func(graph.Scalar) graph.Expr) Function {
	return Function{1, func(x graph.Vec) graph.Expr { return f(x[0]) }}
}

func two(f func(graph.Expr, graph.Scalar) graph.Expr) Function {
	return Function{2, func(x graph.Vec) graph.Expr { return f(x[0], x[1]) }}
}

func many(f func(x, y graph.Scalar) graph.Expr) Function {
	return Function{0, func(x graph.Vec) graph.Expr {
		result := x[0]
		for _, next := range x[1:] {
			result = f(result, next)
		}
		return result
	}}
}

func truth(x graph.Scalar) graph.Expr { return graph.Select(x, 1, 0) }

var operators = map[string]Function{
	"+": two(graph.Expr.Add), "-": two(graph.Expr.Sub), "*": two(graph.Expr.Mul), "/": two(graph.Expr.Div),
	"^": two(graph.Expr.Pow), "**": two(graph.Expr.Pow),
	"<": two(graph.Expr.Less), "<=": two(graph.Expr.LessEq), ">": two(graph.Expr.Greater), ">=": two(graph.Expr.GreaterEq),
	"==":  two(graph.Expr.Equal),
	"!=":  two(func(x graph.Expr, y graph.Scalar) graph.Expr { return graph.Select(x.Equal(y), 0, 1) }),
	"and": two(func(x graph.Expr, y graph.Scalar) graph.Expr { return graph.Select(x, truth(y), 0) }),
	"or":  two(func(x graph.Expr, y graph.Scalar) graph.Expr { return graph.Select(x, 1, truth(y)) }),
}

var standard = map[string]Function{
	"sqrt": one(graph.Sqrt), "exp": one(graph.Exp), "log": one(graph.Log), "abs": one(graph.Abs), "sign": one(graph.Sign),
	"sin": one(graph.Sin), "cos": one(graph.Cos), "tan": one(graph.Tan), "asin": one(graph.Asin), "acos": one(graph.Acos),
	"atan": one(graph.Atan), "tanh": one(graph.Tanh), "sigmoid": one(graph.Sigmoid), "softplus": one(graph.Softplus),
	"floor": one(graph.Floor), "round": one(graph.Round), "wrap": one(graph.Wrap),
	"min": many(graph.Min), "max": many(graph.Max), "hypot": {0, graph.Vec.Norm}, "pow": two(graph.Expr.Pow),
	"atan2":  {2, func(x graph.Vec) graph.Expr { return graph.Atan2(x[0], x[1]) }},
	"clamp":  {3, func(x graph.Vec) graph.Expr { return graph.Clamp(x[0], x[1], x[2]) }},
	"select": {3, func(x graph.Vec) graph.Expr { return graph.Select(x[0], x[1], x[2]) }},
}

// Build returns the expression. A mistake of its own is an [*Error] inside the result.
func (t *Tree) Build(scope Scope) graph.Expr {
	switch {
	case t.text == "[" && scope.Networks[t.args[0].text].Build == nil:
		return t.args[0].fail("%v is no network, so it has no index; %s", t.args[0].token, input.Suggest(t.args[0].text, slices.Sorted(maps.Keys(scope.Networks))))
	case t.text == "[":
		return t.args[0].apply(scope, t.args[1])
	case t.call:
		return t.apply(scope, nil)
	case isNumber(t.text):
		x, err := strconv.ParseFloat(t.text, 64)
		if err != nil {
			return t.fail("%s is too large", t.text)
		}
		return graph.Const(x)
	case scope.Values[t.text] == nil:
		return t.fail("%v is not known here; %s", t.token, input.Suggest(t.text, slices.Sorted(maps.Keys(scope.Values))))
	}
	return scope.Values[t.text]()
}

func (t *Tree) fail(format string, args ...any) graph.Expr {
	return graph.Errorf("%w", t.errorf(format, args...))
}

// output chooses one of a network's. With no index there must be only one.
func (t *Tree) output(outputs graph.Vec, index *Tree) graph.Expr {
	if index == nil && len(outputs) > 1 {
		return t.fail("%[1]s has %[2]d outputs; choose one, as in %[1]s(...)[0]", t.text, len(outputs))
	} else if index == nil {
		return outputs[0]
	}
	if k, _ := strconv.Atoi(index.text); k < len(outputs) { // The parser has checked it.
		return outputs[k]
	}
	return index.fail("the outputs of %s are 0 to %d", t.text, len(outputs)-1)
}

func (t *Tree) apply(scope Scope, index *Tree) graph.Expr {
	var f Function
	for _, table := range []map[string]Function{operators, standard, scope.Functions} {
		if found, ok := table[t.text]; ok {
			f = found
		}
	}
	if network, ok := scope.Networks[t.text]; ok {
		f = Function{network.Inputs, func(args graph.Vec) graph.Expr { return t.output(network.Build(args), index) }}
	}
	switch {
	case f.Build == nil:
		known := slices.Concat(slices.Collect(maps.Keys(standard)), slices.Collect(maps.Keys(scope.Functions)), slices.Collect(maps.Keys(scope.Networks)))
		slices.Sort(known)
		return t.fail("the function %v is not known here; %s", t.token, input.Suggest(t.text, known))
	case f.Arity == 0 && len(t.args) < 2:
		return t.fail("%s takes two arguments or more", t.text)
	case f.Arity != 0 && len(t.args) != f.Arity:
		return t.fail("%s takes %d argument(s), not %d%s", t.text, f.Arity, len(t.args), t.commaHint())
	}
	args := make(graph.Vec, len(t.args))
	for i, arg := range t.args {
		if args[i] = arg.Build(scope); args[i].Err() != nil {
			return args[i]
		}
	}
	return f.Build(args)
}

// Constant evaluates an expression that names nothing but pi.
func Constant(text string) (float64, error) {
	tree, err := Parse(text)
	if err != nil {
		return 0, err
	}
	x := tree.Build(Scope{Values: map[string]func() graph.Expr{"pi": func() graph.Expr { return graph.Const(math.Pi) }}})
	return graph.Vec{x}.Values()[0], x.Err()
}

// commaHint is for a call that has too many arguments.
func (t *Tree) commaHint() string {
	for i, arg := range t.args[1:] {
		before := t.args[i]
		for before.call {
			before = before.args[len(before.args)-1]
		}
		for arg.call && arg.args[0].column < arg.column {
			arg = arg.args[0]
		}
		if arg.column == before.column+len(before.text)+1 {
			return commaHint(before.text + "," + arg.text)
		}
	}
	return ""
}
