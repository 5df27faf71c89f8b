package planners

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
)

// Violation is how far a constraint is from holding, where that is furthest.
type Violation struct {
	Constraint string
	Step       int     // from 0; the number of steps for the last state
	Amount     float64 // +Inf if the value is NaN
}

// Checker evaluates a problem's constraints along trajectories, whatever produced them. It belongs to one goroutine.
type Checker struct {
	problem           Problem
	rows              constraintRows
	running, terminal *autodiff.Program
	inputs, outputs   []float64
}

// NewChecker compiles a problem's constraints. It has no need of a cost.
func NewChecker(problem Problem, options autodiff.Options) (c *Checker, err error) {
	if err := problem.Dynamics.Validate(); err != nil {
		return nil, err
	}
	c = &Checker{problem: problem}
	if c.rows, err = problem.constraintRows(); err != nil {
		return nil, err
	}
	if c.running, err = autodiff.Compile(c.rows.running, options); err != nil {
		return nil, err
	}
	c.terminal, err = autodiff.Compile(c.rows.terminal, options)
	return c, err
}

// Check returns the worst violation of each constraint that does not hold, in the problem's order. It leaves out
// those that are [Constraint.Approximate].
func (c *Checker) Check(t Trajectory) (violations []Violation, err error) {
	values, err := c.values(t)
	for row, along := range values {
		of := c.rows.of[row]
		for step, value := range along {
			worst := Violation{of.Name, step, excess(value, of.Equal)}
			if row >= len(c.rows.steered) {
				worst.Step = len(t.Controls)
			}
			if of.Approximate || worst.Amount <= 0 {
				continue
			}
			if i := slices.IndexFunc(violations, func(v Violation) bool { return v.Constraint == of.Name }); i < 0 {
				violations = append(violations, worst)
			} else if worst.Amount > violations[i].Amount {
				violations[i] = worst
			}
		}
	}
	return violations, err
}

// worst returns the largest violation. A nil checker finds none.
func (c *Checker) worst(t Trajectory) (worst Violation, err error) {
	if c == nil {
		return worst, nil
	}
	all, err := c.Check(t)
	for _, v := range all {
		if v.Amount > worst.Amount {
			worst = v
		}
	}
	return worst, err
}

func excess(value float64, equal bool) float64 {
	switch {
	case math.IsNaN(value):
		return math.Inf(1)
	case equal:
		return math.Abs(value)
	}
	return value
}

// values returns each running value at each step, and then each terminal value once. The next call overwrites them.
func (c *Checker) values(t Trajectory) ([][]float64, error) {
	d, steps := c.problem.Dynamics, len(t.Controls)
	if len(t.States) != steps+1 || !allOfLength(t.States, d.States) || !allOfLength(t.Controls, d.Controls) {
		return nil, errors.New("the trajectory does not have the problem's states and controls, with one more state than controls")
	}
	dt, rest := cmp.Or(t.Dt, d.Dt), c.problem.rest()
	in, out := columns(&c.inputs, c.rows.running.Inputs, steps+1), columns(&c.outputs, len(c.rows.of), steps+1)
	for k, state := range t.States {
		parts := [5][]float64{{float64(k) * dt, dt/d.Dt - 1}, rest, state}
		if k > 0 {
			parts[1] = t.Controls[k-1]
		}
		if k < steps {
			parts[3], parts[4] = t.Controls[k], t.States[k+1]
		}
		i := 0
		for _, values := range parts {
			for _, value := range values {
				in[i][k] = value
				i++
			}
		}
	}
	running := len(c.rows.steered)
	along, last := between(out[:running], 0, steps), between(out[running:], steps, steps+1)
	return append(along, last...), cmp.Or(c.running.Eval(along, between(in, 0, steps)), c.terminal.Eval(last, between(in[:c.rows.terminal.Inputs], steps, steps+1)))
}

// columns divides a buffer, which it grows if need be.
func columns(buffer *[]float64, n, length int) [][]float64 {
	*buffer = slices.Grow((*buffer)[:0], n*length)[:n*length]
	return rows(*buffer, length)
}

func between(columns [][]float64, first, end int) [][]float64 {
	parts := make([][]float64, len(columns))
	for i, column := range columns {
		parts[i] = column[first:end]
	}
	return parts
}

func allOfLength(rows [][]float64, n int) bool {
	return !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n })
}
