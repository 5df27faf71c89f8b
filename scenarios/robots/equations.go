package robots

import (
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Equations is a [Custom] model whose equations are text, each named by its state.
type Equations struct {
	State      []string  `key:"state,flow"`
	Control    []string  `key:"control,flow"`
	Derivative []Formula `key:"derivative"`
	Next       []Formula `key:"next"` // in place of the derivative: the state after one step

	custom Custom
}

// Load implements [Loader].
func (m Equations) Load(c Context) (_ Model, err error) {
	m.custom = Custom{State: m.State, Control: m.Control}
	switch err = m.custom.checkNames(c); {
	case err != nil:
	case m.Next != nil && m.Derivative != nil:
		err = c.errorf("next", "give a derivative or a next state, not both")
	case m.Next != nil:
		m.custom.Next, err = m.compile(c, "next", m.Next)
	default:
		m.custom.Derivative, err = m.compile(c, "derivative", m.Derivative)
	}
	return m, err
}

// compile puts the equations in the order of the states.
func (m Equations) compile(c Context, key string, given []Formula) (func(graph.Step) graph.Vec, error) {
	for _, equation := range given {
		if !slices.Contains(m.State, equation.Name) {
			return nil, c.errorf(key+"."+equation.Name, "it is not a state; %s", input.Suggest(equation.Name, m.State))
		}
	}
	equations := make([]Formula, len(m.State))
	for i, name := range m.State {
		k := slices.IndexFunc(given, func(f Formula) bool { return f.Name == name })
		if k < 0 {
			return nil, c.errorf(key, "the state %q has no %s", name, strings.Replace(key, "next", "next value", 1))
		}
		equations[i] = given[k]
	}
	return c.Compile(key, equations)
}

// Describe implements [Model].
func (m Equations) Describe() Description { return m.custom.Describe() }

// Dynamics implements [Model].
func (m Equations) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	return m.custom.Dynamics(dt, integrate)
}
