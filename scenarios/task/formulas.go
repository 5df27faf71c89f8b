package task

import (
	"errors"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/onnx"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// formula is a parsed [robots.Formula].
type formula struct {
	name, field string
	tree        *expression.Tree
}

// The limits of the formulas under one key. A large graph is slow to build.
const maxFormulas, maxFormulaText = 512, 100_000

func parseAll(field string, texts []robots.Formula) ([]formula, error) {
	formulas, length := make([]formula, len(texts)), 0
	for i, text := range texts {
		own := field + "." + text.Name
		tree, err := expression.Parse(text.Text)
		if err != nil {
			return nil, input.Errorf(own, "%w", err)
		}
		formulas[i], length = formula{text.Name, own, tree}, length+len(text.Text)
		if length > maxFormulaText || i >= maxFormulas {
			return nil, input.Errorf(field, "it is past the limit of %d expressions or %d characters", maxFormulas, maxFormulaText)
		}
	}
	return formulas, nil
}

func (t Terms) parse(field string) (running, terminal []formula, err error) {
	if running, err = parseAll(field+".running", t.Running); err == nil {
		terminal, err = parseAll(field+".terminal", t.Terminal)
	}
	return running, terminal, err
}

func readNetworks(paths map[string]string) (networks map[string]*onnx.Network, err error) {
	networks = map[string]*onnx.Network{}
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		if !expression.IsName(name) {
			return nil, input.Errorf("networks."+name, "it is no name that an expression can call; use letters, digits and _")
		}
		if networks[name], err = onnx.Read(paths[name]); err != nil {
			return nil, input.Errorf("networks."+name, "%w", err)
		}
	}
	return networks, nil
}

func noteNames(named map[string]bool, formulas []formula) {
	for _, f := range formulas {
		for _, name := range f.tree.Names() {
			named[name] = true
		}
	}
}

func (f formula) build(scope expression.Scope) graph.Expr { return f.locate(f.tree.Build(scope)) }

func buildAll(formulas []formula, scope expression.Scope) graph.Vec {
	values := make(graph.Vec, len(formulas))
	for i, f := range formulas {
		values[i] = f.build(scope)
	}
	return values
}

// locate adds the formula's field to any mistake in x.
func (f formula) locate(x graph.Expr) graph.Expr {
	if _, located := errors.AsType[*InputError](x.Err()); x.Err() != nil && !located {
		return graph.Errorf("%w", input.Errorf(f.field, "%w", x.Err()))
	}
	return x
}

// scope lists what formulas can name at one step of a robot. A user's own names hide the ones that are provided.
func (s *stage) scope(r *robot, step graph.Step) expression.Scope {
	scope := expression.Scope{Values: map[string]func() graph.Expr{}, Functions: map[string]expression.Function{}}
	let := func(name string, x graph.Expr) { scope.Values[name] = func() graph.Expr { return x } }
	letEach := func(prefix string, quantities []robots.Quantity, v graph.Vec) {
		for i, x := range v {
			let(prefix+quantities[i].Name, x)
		}
	}
	let("t", step.Time)
	let("dt", step.Seconds(s.dt))
	let("pi", graph.Const(math.Pi))
	letEach("previous_", r.Controls, step.Previous)
	letEach("next_", r.States, step.Next)
	s.space.provide(scope, step, s.dt)
	if standing := scope.Values["clearance"]; s.traffic() != nil {
		scope.Values["clearance"] = func() graph.Expr { return graph.Min(standing(), s.movingClearance(step, math.Inf(1))) }
	}
	if s.goal.hasTarget() {
		letEach("goal_", s.goal.quantities, step.Param(s.goal.target))
		if s.goal.tip != nil && s.goal.tip.orientation != nil {
			scope.Values["tip_angle"] = func() graph.Expr { return angleOf(s.goal.tip.miss(step.Graph, step.State)[3:]) }
		}
	}
	if s.navigates() {
		scope.Functions["togo"] = ofPoint(step.Graph, s.navigator.togo)
	}
	if s.course != nil {
		scope.Values["off_course"] = func() graph.Expr { return s.course.off(step) }
		scope.Values["on_course"] = func() graph.Expr { return s.course.found(step) }
	}
	scope.Networks = map[string]expression.Network{}
	for name, network := range s.networks {
		scope.Networks[name] = expression.Network{Inputs: network.Inputs(), Build: func(x graph.Vec) graph.Vec { return network.Apply(step.Graph, x) }}
	}
	if r.signals != nil && r.order.states == nil {
		maps.Copy(scope.Values, r.signals(step))
	}
	letEach("", r.States, step.State)
	letEach("", r.Controls, step.Control)
	for name, p := range r.parameters {
		scope.Values[name] = func() graph.Expr { return step.Param(p)[0] }
	}
	for _, f := range s.definitions {
		scope.Values[f.name] = f.define(scope)
	}
	return scope
}

// ofPoint makes a function of x and y that formulas can call.
func ofPoint(g *graph.Graph, f func(g *graph.Graph, point graph.Vec) graph.Expr) expression.Function {
	return expression.Function{Arity: 2, Build: func(point graph.Vec) graph.Expr { return f(g, point) }}
}

// define returns a function that builds the formula when it is first named.
func (f formula) define(scope expression.Scope) func() graph.Expr {
	build, building := sync.OnceValue(func() graph.Expr { return f.build(scope) }), false
	return func() graph.Expr {
		if building {
			return graph.Errorf("%w", input.Errorf(f.field, "it is defined in terms of itself"))
		}
		building = true
		defer func() { building = false }()
		return build()
	}
}
