// Package shooting takes Newton steps on many trajectories at once, one in each vector lane.
//
// A trajectory holds states as well as controls, and need not obey the dynamics: each step closes a share of its
// gaps, as in FDDP (Mastalli et al., 2020). A Riccati recursion finds the step, with a box QP for the limits of the
// controls, and an augmented Lagrangian for all other constraints.
package shooting

import (
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Model is a problem of optimal control in discrete time. Its trajectories are laid out as [step][state, control],
// with one more step than the horizon. The control of that last step means nothing.
type Model struct {
	States, Controls, Horizon int

	// Step maps the index of a step, the previous control, the state and the control to the next state,
	// the cost, and the constraints.
	Step *graph.Function

	// End maps the last control and the last state to the cost and the constraints.
	End *graph.Function

	// Clamp has the inputs of Step. It gives the control that a plain rollout applies.
	Clamp *graph.Function

	Equal  []bool       // for each constraint of Step and then of End: it must be 0, not just at most 0
	Limits [][2]float64 // of each control
	Rest   []float64    // the control before the first

	RestAtEnds bool // whether the first and last controls must be that too

	// Receding makes the lanes those of a controller. They take Gauss–Newton steps, and never finish.
	Receding bool
	// LiveLimits, if set, holds the limits as data: the lower and the upper of each control. An infinite one stays so.
	LiveLimits *graph.Param

	// Free, if set, is the range of the last state. The dynamics keep that state constant, and the solver chooses it.
	Free *[2]float64
}

// Units are the typical sizes of a model's quantities, which make the solver indifferent to how they are measured.
type Units struct {
	Cost                          float64
	States, Controls, Constraints []float64
}

// Width is the number of values in one step of a trajectory.
func (m *Model) Width() int { return m.States + m.Controls }

// Size is the number of values in a trajectory.
func (m *Model) Size() int { return (m.Horizon + 1) * m.Width() }

func (m *Model) runningRows() int { return len(m.Step.Outputs) - m.States - 1 }

// allRows is the number of constraints over a whole trajectory.
func (m *Model) allRows() int { return len(m.Equal) + (m.Horizon-1)*m.runningRows() }

// rowOf tells which constraint one of all the rows belongs to.
func (m *Model) rowOf(i int) int {
	running := m.runningRows()
	if row := i - (m.Horizon-1)*running; row >= running {
		return row
	}
	return i % running
}

// Remembered lists the controls whose previous values matter. The recursion treats those values as states.
func (m *Model) Remembered() (controls []int) {
	reads := func(f *graph.Function, input int) bool {
		return slices.Contains(f.Outputs, input) || slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return slices.Contains(op.Args, input) })
	}
	for k := range m.Controls {
		if reads(m.Step, 1+k) || reads(m.End, k) {
			controls = append(controls, k)
		}
	}
	return controls
}

// Tolerance is how far a constraint of the given size may be from holding, when the solver calls it met.
func Tolerance(size float64) float64 { return 1e-6 * min(size, 1) }

// CheckSize reports a model whose code or memory would be too large.
func (m *Model) CheckSize(lanes int) error {
	const mostOperations, mostValues = 400_000, 1 << 27
	n := float64(len(m.Remembered()) + m.States)
	variables := n + float64(m.Controls)
	if operations := variables * (float64(operations(m.Step)) + 1.5*n*variables); operations > mostOperations {
		return fmt.Errorf("a step would take about %.0f operations, and the limit is %d", operations, mostOperations)
	}
	if values := float64(max(lanes, 8)) * float64(m.Horizon) * (float64(m.Controls)*n + 6*variables + 3*float64(len(m.Equal))); values > mostValues {
		return fmt.Errorf("%d particles of %d steps would hold %.0f values, and the limit is %d", lanes, m.Horizon, values, mostValues)
	}
	return nil
}

func operations(f *graph.Function) int {
	count := len(f.Operations)
	for _, op := range f.Operations {
		if op.Loop != nil {
			count += operations(op.Loop.Body)
		}
	}
	return count
}
