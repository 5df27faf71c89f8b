package robots

import "github.com/steinmpc/steinmpc/graph"

// Custom is a model whose equations are in Go. It needs a Derivative or a Next.
type Custom struct {
	State, Control []string // names

	Derivative func(s graph.Step) graph.Vec // of the state
	Next       func(s graph.Step) graph.Vec // the state after one step, which lasts the task's Dt

	// Parameters are any that those read, with one value each. A task sets them, by their names, from [Robot.Parameters]
	// and as it infers [Robot.Uncertain], so tasks that run at once must not share them.
	Parameters []*graph.Param
}

// maxVariables bounds a custom model's states and controls.
const maxVariables = 512

// Load implements [Loader].
func (m Custom) Load(c Context) (Model, error) {
	if (m.Derivative == nil) == (m.Next == nil) {
		return nil, c.errorf("model", "a custom model needs either a Derivative or a Next")
	}
	return m, m.checkNames(c)
}

func (m Custom) checkNames(c Context) error {
	for i, names := range [][]string{m.State, m.Control} {
		if len(names) < 1 || len(names) > maxVariables {
			return c.errorf([]string{"state", "control"}[i], "a custom model needs a list of names, from 1 to the limit of %d", maxVariables)
		}
	}
	return nil
}

// Describe implements [Model].
func (m Custom) Describe() Description {
	return Description{States: unitless(m.State), Controls: unitless(m.Control), Parameters: m.Parameters}
}

func unitless(names []string) (quantities []Quantity) {
	for _, name := range names {
		quantities = append(quantities, Quantity{Name: name})
	}
	return quantities
}

// Dynamics implements [Model].
func (m Custom) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	if m.Next != nil {
		return graph.Dynamics{States: len(m.State), Controls: len(m.Control), Dt: dt, Next: m.Next}, nil
	}
	return integrate(graph.ODE{States: len(m.State), Controls: len(m.Control), Derivative: m.Derivative}, dt), nil
}
