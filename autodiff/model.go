package autodiff

import (
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Cost builds the terms of a cost. Both methods return every term, in the same order.
type Cost interface {
	Running(s graph.Step) graph.Vec
	Terminal(s graph.Step) graph.Vec
}

// Actor turns a particle into controls.
type Actor struct {
	Width  int // numbers that a particle holds for each time step
	Memory int // numbers carried from step to step, which start at 0
	Act    func(d Decision) Action
}

// Decision is what an actor can read. The step's Control and Next are not yet set.
type Decision struct {
	graph.Step
	Particle graph.Vec // its numbers for this step
	Memory   graph.Vec
	Index    graph.Expr // of the step, from 0
	Sample   graph.Expr // counted through all particles, from 0

	key graph.Expr
}

// Gaussians returns n standard normal values, fresh for each sample, step and [Rollout.Key].
func (d Decision) Gaussians(n int) graph.Vec { return d.draw(n, 0) }

// draw reads the half of the generator's counters that starts at first.
func (d Decision) draw(n int, first float64) graph.Vec {
	return graph.Gaussians(n, d.key, d.Sample, d.Index.Mul((n+1)/2).Add(first))
}

// Action is what an actor decides.
type Action struct {
	Control graph.Vec
	Memory  graph.Vec
	Record  graph.Vec // anything to keep for [Rollout.SumRecords]
	Noise   graph.Vec // if set, the dynamics get it in place of their own
}

// model is one time step of a rollout, as expressions.
type model struct {
	g     *graph.Graph
	names int

	carried  graph.Vec // the state, the previous control and the actor's memory
	particle graph.Vec
	fixed    graph.Vec // the parameters, then the number of the sample
	index    graph.Expr

	previous        graph.Vec // the control before the first step
	next            graph.Vec
	control, record graph.Vec
	running         graph.Vec
	terminal        graph.Vec
}

// newModel calls the user's functions. context holds the time, the key and the previous control.
func newModel(c RolloutConfig, context *graph.Param) (m *model, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("building the dynamics and cost for %d states and %d controls: %v", c.Dynamics.States, c.Dynamics.Controls, cause)
		}
	}()
	g := graph.New()
	state, previous := g.Inputs("state", c.Dynamics.States), g.Inputs("previous", c.Dynamics.Controls)
	memory, sample, given := g.Inputs("memory", c.Actor.Memory), g.Input("sample"), g.Param(context)
	m = &model{
		g: g, carried: slices.Concat(state, previous, memory), previous: given[2:],
		particle: g.Inputs("particle", c.Actor.Width), index: g.Input("index"),
	}
	for _, p := range c.Parameters {
		m.fixed = append(m.fixed, g.Param(p)...)
	}
	m.fixed = append(m.fixed, sample)

	end := graph.Step{Graph: g, Time: given[0].Add(m.index.Mul(c.Dynamics.Dt)), State: state, Previous: previous}
	decision := Decision{end, m.particle, memory, m.index, sample, given[1]}
	half := float64(1 << 31)
	if c.Options.Precision == 32 {
		half = singleCounts / 2
	}
	decision.Noise = decision.draw(c.Dynamics.Noise, half)
	decision.Step, decision.Particle, decision.Memory = decision.Clone(), slices.Clone(m.particle), slices.Clone(memory)
	action := c.Actor.Act(decision)
	if len(action.Control) != len(previous) || len(action.Memory) != len(memory) {
		return nil, fmt.Errorf("the actor gives %d controls and %d values of memory, not %d and %d", len(action.Control), len(action.Memory), len(previous), len(memory))
	}

	step := end
	if step.Control, step.Noise = action.Control, action.Noise; action.Noise == nil {
		step.Noise = decision.Noise
	}
	if step.Next = c.Dynamics.Next(step.Clone()); len(step.Next) != len(state) {
		return nil, fmt.Errorf("the dynamics give %d values for %d states", len(step.Next), len(state))
	}
	m.next, m.control, m.record = slices.Concat(step.Next, action.Control, action.Memory), action.Control, action.Record
	if c.Cost != nil {
		m.running, m.terminal = c.Cost.Running(step.Clone()), c.Cost.Terminal(end.Clone())
	}
	if len(m.running) != len(m.terminal) {
		return nil, fmt.Errorf("the cost has %d running terms but %d terminal ones", len(m.running), len(m.terminal))
	}
	return m, nil
}

// fresh returns n new inputs.
func (m *model) fresh(n int) graph.Vec {
	m.names++
	return m.g.Inputs(fmt.Sprint("auxiliary ", m.names), n)
}
