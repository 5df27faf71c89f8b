package scenarios

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

func (t *Task) customise(r *robot) error {
	for i, names := range [][]string{r.State, r.Control} {
		if len(names) < 1 || len(names) > maxVariables {
			return t.doc.Errorf(r.field+[]string{".state", ".control"}[i], "a custom model needs a list of names, from 1 to the limit of %d", maxVariables)
		}
	}
	for _, name := range r.State {
		r.states = append(r.states, Quantity{Name: name})
	}
	for _, name := range r.Control {
		r.controls = append(r.controls, Quantity{Name: name})
	}
	given, err := t.parseAll(r.field+".derivative", r.Derivative)
	if err != nil {
		return err
	}
	for _, equation := range given {
		if !slices.Contains(r.State, equation.name) {
			return t.doc.Errorf(equation.field, "it is not a state; %s", input.Suggest(equation.name, r.State))
		}
	}
	equations := make([]formula, len(r.State))
	for i, name := range r.State {
		k := slices.IndexFunc(given, func(f formula) bool { return f.name == name })
		if k < 0 {
			return t.doc.Errorf(r.field+".derivative", "the state %q has no derivative", name)
		}
		equations[i] = given[k]
	}
	r.ode = graph.ODE{States: len(r.states), Controls: len(r.controls), Derivative: func(s graph.Step) graph.Vec {
		scope, slopes := t.scope(r, s), make(graph.Vec, len(equations))
		for i, equation := range equations {
			slopes[i] = equation.build(scope)
		}
		return slopes
	}}
	return nil
}
