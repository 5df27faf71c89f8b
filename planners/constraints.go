package planners

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Constraint is some values that must be at most 0, or with Equal, must be 0. Either function may be nil.
// The Newton step meets constraints to within [ConstraintTolerance]. Other planners add a penalty to the cost.
type Constraint struct {
	Name     string
	Running  func(s graph.Step) graph.Vec // at every step, and at the last state too if a value reads neither Control nor Next
	Terminal func(s graph.Step) graph.Vec // at the last state
	Equal    bool

	// Scale is the typical size of a value. If it is 0, the Newton step measures it, and a penalty takes 1.
	Scale float64

	// Penalty is what other planners pay at each step for being a tenth of the scale on the wrong side; 0 means 1000.
	Penalty float64

	// Approximate marks a stand-in that steers the planner, for something that [TrajOptSettings.Feasible] judges.
	Approximate bool
}

// ConstraintTolerance is how far a constraint may be from holding, in its own units, and still count as met.
const ConstraintTolerance = 1e-6

// constraintRows is a problem's constraints as functions, with an output for each value.
type constraintRows struct {
	running  *graph.Function // of stepInputs
	terminal *graph.Function // of the same, without the control and the next state
	of       []Constraint    // for each running output, then each terminal one
	steered  []bool          // for each running output: whether it reads the control or the next state
	timed    []bool          // likewise, the stretch
}

// stepInputs flattens a step. One with no control gives a prefix of the list.
func stepInputs(s graph.Step) graph.Vec {
	return slices.Concat(graph.Vec{s.Time, s.Stretch}, s.Previous, s.State, s.Control, s.Next)
}

// catch turns a panic in a user's function, such as a wrong index, into an error.
func (p Problem) catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("building the problem for %d states and %d controls: %v", p.Dynamics.States, p.Dynamics.Controls, cause)
	}
}

func (p Problem) constraintRows() (rows constraintRows, err error) {
	defer p.catch(&err)
	end, _ := p.undecidedStep()
	end.Stretch = end.Input("stretch")
	step := end
	step.Control, step.Next, step.Noise = end.Inputs("u", p.Dynamics.Controls), end.Inputs("next", p.Dynamics.States), make(graph.Vec, p.Dynamics.Noise)
	collect := func(s graph.Step, part func(Constraint) func(graph.Step) graph.Vec) (values graph.Vec) {
		for _, c := range p.Constraints {
			if part(c) == nil {
				continue
			}
			for _, value := range part(c)(s.Clone()) {
				if value.Err() != nil {
					value = graph.Errorf("constraint %q: %w", c.Name, value.Err())
				}
				values, rows.of = append(values, value), append(rows.of, c)
			}
		}
		return values
	}
	running := collect(step, func(c Constraint) func(graph.Step) graph.Vec { return c.Running })
	terminal := collect(end, func(c Constraint) func(graph.Step) graph.Vec { return c.Terminal })
	if rows.running, err = end.Function(stepInputs(step), running); err != nil {
		return rows, err
	}
	rows.steered, rows.timed = reading(rows.running, len(stepInputs(end)), rows.running.Inputs), reading(rows.running, 1, 2)
	for i, value := range running {
		if !rows.steered[i] {
			terminal, rows.of = append(terminal, value), append(rows.of, rows.of[i])
		}
	}
	rows.terminal, err = end.Function(stepInputs(end), terminal)
	return rows, err
}

// reading tells for each output of f whether it depends on any input from first up to end.
func reading(f *graph.Function, first, end int) []bool {
	depends := make([]bool, len(f.Operations))
	for i, op := range f.Operations {
		depends[i] = first <= i && i < end || slices.ContainsFunc(op.Args, func(arg int) bool { return depends[arg] })
	}
	outputs := make([]bool, len(f.Outputs))
	for k, i := range f.Outputs {
		outputs[k] = depends[i]
	}
	return outputs
}

// penalised returns the problem with a last cost term in place of its constraints.
func (p Problem) penalised() (Problem, error) { return p.penalisedWithin(0.3) }

// penalisedWithin starts the penalty of an inequality some tenths of its scale inside its bound.
func (p Problem) penalisedWithin(margin float64) (Problem, error) {
	if len(p.Constraints) == 0 {
		return p, nil
	}
	rows, err := p.constraintRows()
	p.Cost, p.Constraints = penalisedCost{p.Cost, rows, margin}, nil
	return p, err
}

type penalisedCost struct {
	autodiff.Cost
	rows   constraintRows
	margin float64
}

func (c penalisedCost) Running(s graph.Step) graph.Vec {
	return append(c.Cost.Running(s.Clone()), c.penalty(s.Apply(c.rows.running, stepInputs(s)), c.rows.of))
}

func (c penalisedCost) Terminal(s graph.Step) graph.Vec {
	return append(c.Cost.Terminal(s.Clone()), c.penalty(s.Apply(c.rows.terminal, stepInputs(s)), c.rows.of[len(c.rows.steered):]))
}

// penalty starts a little inside an inequality's bound, since a planner that samples cannot keep exactly to it.
func (c penalisedCost) penalty(values graph.Vec, of []Constraint) (sum graph.Expr) {
	margin := c.margin
	for i, value := range values {
		tenths := value.Mul(10 / cmp.Or(of[i].Scale, 1))
		cost := tenths.Square().Add(graph.Abs(tenths)).Mul(0.5)
		if !of[i].Equal {
			near := graph.Max(tenths.Add(margin), 0)
			cost = near.Square().Mul(0.1).Add(graph.Max(tenths, 0).Mul(1 - 0.1*(1+margin)*(1+margin)))
		}
		sum = sum.Add(cost.Mul(cmp.Or(of[i].Penalty, 1000)))
	}
	return sum
}

func (c Constraint) validate() error {
	if !(c.Scale >= 0 && c.Penalty >= 0) || math.IsInf(c.Scale+c.Penalty, 0) {
		return fmt.Errorf("constraint %q: the scale and the penalty must be finite, and not negative", c.Name)
	}
	return nil
}

// tightened returns the constraint with an inequality's bound moved in by a share of its scale.
func (c Constraint) tightened(share float64) Constraint {
	tighten := func(values func(graph.Step) graph.Vec) func(graph.Step) graph.Vec {
		if values == nil || c.Equal {
			return values
		}
		return func(s graph.Step) graph.Vec {
			v := values(s)
			return v.Add(graph.Fill(len(v), share*cmp.Or(c.Scale, 1)))
		}
	}
	c.Running, c.Terminal = tighten(c.Running), tighten(c.Terminal)
	return c
}
