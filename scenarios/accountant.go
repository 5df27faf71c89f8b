package scenarios

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
)

// accountant gives the scenario's cost of states and controls as they happened, whatever produced them.
type accountant struct {
	*Task
	running, terminal *autodiff.Program
}

func (t *Task) newAccountant() (*accountant, error) {
	g, n, m := graph.New(), len(t.robot.states), len(t.robot.controls)
	end := graph.Step{Graph: g, Time: g.Input("t"), Stretch: g.Input("stretch"), State: g.Inputs("x", n), Previous: g.Inputs("previous", m)}
	step := end
	step.Control, step.Next = g.Inputs("u", m), g.Inputs("next", n)
	for _, definition := range t.definitions { // One that nothing uses is still checked.
		if err := t.scope(t.robot, step).Values[definition.name]().Err(); err != nil {
			return nil, err
		}
	}
	compile := func(s graph.Step, terms graph.Vec) (*autodiff.Program, error) {
		return compileFunction(g, slices.Concat(graph.Vec{s.Time, s.Stretch}, s.State, s.Previous, s.Control, s.Next), terms, t.options)
	}
	running, err := compile(step, t.cost.Running(step))
	if err != nil {
		return nil, err
	}
	terminal, err := compile(end, t.cost.Terminal(end))
	return &accountant{t, running, terminal}, err
}

func compileFunction(g *graph.Graph, inputs, outputs graph.Vec, options autodiff.Options) (*autodiff.Program, error) {
	f, err := g.Function(inputs, outputs)
	if err != nil {
		return nil, err
	}
	return autodiff.Compile(f, options)
}

// charge fills in a result's cost.
func (a *accountant) charge(r *Result) error {
	var steps [][]float64
	previous := a.robot.rest()
	for i, control := range r.Controls {
		steps = append(steps, slices.Concat([]float64{float64(i) * r.Dt, a.stretch(r.Dt)}, r.States[i], previous, control, r.States[i+1]))
		previous = control
	}
	last := slices.Concat([]float64{float64(len(steps)) * r.Dt, a.stretch(r.Dt)}, r.States[len(steps)], previous)
	running, terminal := matrix(len(a.cost), len(steps)), matrix(len(a.cost), 1)
	if err := a.terminal.Eval(terminal, transpose([][]float64{last})); err != nil {
		return err
	}
	if len(steps) > 0 {
		if err := a.running.Eval(running, transpose(steps)); err != nil {
			return err
		}
	}
	r.CostTerms, r.Spent = map[string]float64{}, make([]float64, len(steps)+1)
	for i, term := range a.cost {
		r.CostTerms[term.Name] = floats.Sum(running[i]) + terminal[i][0]
		if r.Cost += r.CostTerms[term.Name]; !allFinite([]float64{r.Cost}) {
			return a.doc.Errorf("cost", "the term %q is %v along the trajectory", term.Name, r.CostTerms[term.Name])
		}
		floats.Add(r.Spent[1:], floats.CumSum(slices.Clone(running[i]), running[i]))
		if r.History != nil && term.Running != nil {
			r.History.Terms = append(r.History.Terms, Series{term.Name, running[i]})
		}
	}
	return nil
}

func matrix(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func transpose(m [][]float64) [][]float64 {
	t := matrix(len(m[0]), len(m))
	for i, row := range m {
		for j, x := range row {
			t[j][i] = x
		}
	}
	return t
}

func allFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x - x) })
}
