package scenarios

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
)

// formula is a named expression of a scenario.
type formula struct {
	name, field string
	tree        *expression.Tree
	doc         *document.Document
}

// maxFormulaText bounds all the expressions under one key, since a large graph is slow to build.
const maxFormulaText = 100_000

func (t *Task) parseAll(field string, texts document.Texts) ([]formula, error) {
	formulas, length := make([]formula, len(texts)), 0
	for i, entry := range texts {
		f := formula{name: entry.Key, field: field + "." + entry.Key, doc: t.doc}
		var err error
		if f.tree, err = expression.Parse(entry.Text); err != nil {
			return nil, t.doc.Errorf(f.field, "%w", err)
		}
		if formulas[i], length = f, length+len(entry.Text); length > maxFormulaText || i >= maxVariables {
			return nil, t.doc.Errorf(field, "it is past the limit of %d expressions or %d characters", maxVariables, maxFormulaText)
		}
	}
	return formulas, nil
}

// parseBoth returns the running formulas and then the terminal ones, and how many the first are.
func (t *Task) parseBoth(field string, keys costKeys) (formulas []formula, running int, err error) {
	first, err := t.parseAll(field+".running", keys.Running)
	if err != nil {
		return nil, 0, err
	}
	second, err := t.parseAll(field+".terminal", keys.Terminal)
	return slices.Concat(first, second), len(first), err
}

func (f formula) build(scope expression.Scope) graph.Expr { return f.locate(f.tree.Build(scope)) }

// locate adds the formula's field to any mistake in x.
func (f formula) locate(x graph.Expr) graph.Expr {
	if _, located := errors.AsType[*InputError](x.Err()); x.Err() != nil && !located {
		return graph.Errorf("%w", f.doc.Errorf(f.field, "%w", x.Err()))
	}
	return x
}

// scope lists what expressions can name at one step. A user's own names hide the ones that are provided.
func (t *Task) scope(r *robot, s graph.Step) expression.Scope {
	scope := expression.Scope{Values: map[string]func() graph.Expr{}, Functions: map[string]expression.Function{}}
	let := func(name string, x graph.Expr) { scope.Values[name] = func() graph.Expr { return x } }
	letEach := func(prefix string, quantities []Quantity, v graph.Vec) {
		for i, x := range v {
			let(prefix+quantities[i].Name, x)
		}
	}
	let("t", s.Time)
	let("dt", s.Seconds(t.file.Dt))
	let("pi", graph.Const(math.Pi))
	letEach("previous_", r.controls, s.Previous)
	letEach("next_", r.states, s.Next)
	if t.goal != nil && t.goal.target != nil {
		letEach("goal_", t.goal.quantities, s.Param(t.goal.target))
	}
	t.world.provide(scope, s)
	if t.robot.arm != nil {
		t.provideTip(scope, s)
	}
	if t.navigates() {
		scope.Functions["togo"] = expression.Function{Arity: 2, Build: func(p graph.Vec) graph.Expr { return t.togo(s, p) }}
	}
	letEach("", r.states, s.State)
	letEach("", r.controls, s.Control)
	for name, p := range r.parameters {
		scope.Values[name] = func() graph.Expr { return s.Param(p)[0] }
	}
	for _, f := range t.definitions {
		build, building := sync.OnceValue(func() graph.Expr { return f.build(scope) }), false
		scope.Values[f.name] = func() graph.Expr {
			if building {
				return graph.Errorf("%w", t.doc.Errorf(f.field, "it is defined in terms of itself"))
			}
			building = true
			defer func() { building = false }()
			return build()
		}
	}
	return scope
}

// newCost turns cost.running and cost.terminal into terms. A name that is in both is one term.
func (t *Task) newCost(field string, keys costKeys) (costs.Sum, error) {
	formulas, running, err := t.parseBoth(field, keys)
	if err != nil {
		return nil, err
	}
	var sum costs.Sum
	for i, f := range formulas {
		k := slices.IndexFunc(sum, func(term costs.Term) bool { return term.Name == f.name })
		if k < 0 {
			k, sum = len(sum), append(sum, costs.Term{Name: f.name})
		}
		build := func(s graph.Step) graph.Expr { return f.build(t.scope(t.robot, s)) }
		if i < running {
			sum[k].Running = build
		} else {
			sum[k].Terminal = build
		}
	}
	return sum, nil
}
