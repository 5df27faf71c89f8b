package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"gonum.org/v1/gonum/floats"
)

// accountant gives the stated cost of states and controls as they happened, whatever produced them.
type accountant struct {
	*stage
	cost              costs.Sum
	running, terminal *autodiff.Program
}

func newAccountant(s *stage, cost costs.Sum) (a *accountant, err error) {
	a = &accountant{stage: s, cost: cost}
	step, inputs := s.anyStep()
	for _, definition := range s.definitions { // One that nothing uses is still checked.
		if err := s.scope(s.robot, step).Values[definition.name]().Err(); err != nil {
			return nil, err
		}
	}
	if a.running, err = compileGraph(step.Graph, inputs, cost.Running(step), s.options); err != nil {
		return nil, err
	}
	atEnd := inputs[:len(inputs)-len(step.Control)-len(step.Next)]
	a.terminal, err = compileGraph(step.Graph, atEnd, cost.Terminal(terminal(step)), s.options)
	return a, err
}

// charge fills in a result's cost.
func (a *accountant) charge(r *result.Result) error {
	var steps [][]float64
	previous := a.robot.rest()
	for i, control := range r.Controls {
		steps = append(steps, slices.Concat([]float64{float64(i) * r.Dt, a.stretch(r.Dt)}, r.States[i], previous, control, r.States[i+1]))
		previous = control
	}
	last := slices.Concat([]float64{float64(len(steps)) * r.Dt, a.stretch(r.Dt)}, r.States[len(steps)], previous)
	running, terminal := numbers.Matrix(len(a.cost), len(steps)), numbers.Matrix(len(a.cost), 1)
	if err := a.terminal.Eval(terminal, numbers.Rows(last, 1)); err != nil {
		return err
	}
	if len(steps) > 0 {
		if err := a.running.Eval(running, numbers.Transpose(steps)); err != nil {
			return err
		}
	}
	r.CostTerms, r.Spent = map[string]float64{}, make([]float64, len(steps)+1)
	for i, term := range a.cost {
		amount := floats.Sum(running[i]) + terminal[i][0]
		r.CostTerms[term.Name] += amount
		r.Cost += amount
		if !numbers.Finite(r.Cost) {
			return input.Errorf("cost", "the term %q is %v along the trajectory", term.Name, amount)
		}
		floats.Add(r.Spent[1:], floats.CumSum(slices.Clone(running[i]), running[i]))
		if r.History != nil && term.Running != nil {
			r.History.Terms = append(r.History.Terms, result.Series{Name: term.Name, Values: running[i]})
		}
	}
	return nil
}

// costOf is NaN if the cost of a path is not finite.
func (a *accountant) costOf(path planners.Trajectory) float64 {
	r := result.Result{Dt: cmp.Or(path.Dt, a.dt), States: path.States, Controls: path.Controls}
	if a.charge(&r) != nil {
		return math.NaN()
	}
	return r.Cost
}
