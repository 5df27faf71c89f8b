package autodiff

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
	"github.com/steinmpc/steinmpc/graph"
)

// adjoint is the backward pass of a rollout.
type adjoint struct {
	history               *scan.Array
	kept                  []int // the carried values that it holds: those which the pullbacks read
	costSeeds, stateSeeds *scan.Array
	particles, start      *scan.Array
	parameters            []*scan.Array

	step, terminal      *graph.Function // pullbacks
	fromCosts, fromBoth *executable
}

// Backward writes the gradients of Σ costSeeds·costs + Σ stateSeeds·states, for the last forward pass.
// The seeds are laid out like the costs and [Trace.States]. Seeds and gradients that are nil are skipped.
func (r *Rollout) Backward(gradients RolloutInputs, costSeeds, stateSeeds []float64) error {
	if !r.ran {
		return errNoForward
	}
	code, err := r.backward(stateSeeds != nil)
	if err != nil {
		return err
	}
	a := r.adjoint
	if err := cmp.Or(r.check(gradients), checkLength("cost seeds", costSeeds, r.lanes), checkLength("state seeds", stateSeeds, r.stateValues())); err != nil {
		return err
	}
	if a.costSeeds.SetRow(0, costSeeds); costSeeds == nil {
		a.costSeeds.Clear()
	}
	if stateSeeds != nil {
		a.stateSeeds.Scatter(stateSeeds)
	}
	if err := code.run(r.lanes); err != nil {
		return err
	}
	a.particles.Gather(gradients.Particles)
	a.start.Gather(gradients.Start)
	for i, gradient := range gradients.Parameters {
		a.parameters[i].Gather(gradient)
	}
	return nil
}

// Differentiate compiles the backward pass from the costs now, so that a missing gradient is found at the start.
func (r *Rollout) Differentiate() error {
	_, err := r.backward(false)
	return err
}

func (r *Rollout) stateValues() int {
	return r.lanes * (r.config.Horizon + 1) * r.config.Dynamics.States
}

// backward returns the backward pass, compiling it the first time.
func (r *Rollout) backward(fromStates bool) (code *executable, err error) {
	if r.adjoint == nil {
		if err := r.differentiate(); err != nil {
			return nil, err
		}
	}
	compiled := &r.adjoint.fromCosts
	if fromStates {
		compiled = &r.adjoint.fromBoth
	}
	if *compiled == nil {
		*compiled, err = r.compileBackward(fromStates)
	}
	return *compiled, err
}

// pullback differentiates outputs with respect to all inputs but the last two, the sample and the step.
func (m *model) pullback(inputs, outputs graph.Vec) (*graph.Function, error) {
	f, err := m.g.Function(inputs, outputs)
	if err != nil {
		return nil, err
	}
	return f.Pullback(upTo(len(inputs) - 2)...)
}

func (m *model) stepInputs() graph.Vec { return slices.Concat(m.particle, m.terminalInputs()) }
func (m *model) terminalInputs() graph.Vec {
	return slices.Concat(m.carried, m.fixed, graph.Vec{m.index})
}

func (r *Rollout) differentiate() (err error) {
	m, horizon := r.model, r.config.Horizon
	a := &adjoint{
		costSeeds: r.array("seeds", 1),
		particles: r.array("particle gradients", horizon*len(m.particle)), start: r.array("start gradients", r.start.Rows()),
	}
	for _, p := range r.parameters {
		a.parameters = append(a.parameters, r.array("parameter gradients", p.Rows()))
	}
	if a.step, err = m.pullback(m.stepInputs(), append(slices.Clone(m.next), m.running.Sum())); err != nil {
		return err
	}
	if a.terminal, err = m.pullback(m.terminalInputs(), graph.Vec{m.terminal.Sum()}); err != nil {
		return err
	}
	inStep, atEnd := inputsRead(a.step), inputsRead(a.terminal)
	a.kept = slices.DeleteFunc(upTo(len(m.carried)), func(i int) bool { return !inStep[len(m.particle)+i] && !atEnd[i] })
	a.history = r.array("history", (horizon+1)*len(a.kept))
	forward, err := r.compileForward(a)
	if err != nil {
		return err
	}
	if r.adjoint, r.forward = a, forward; r.ran {
		return forward.run(r.lanes)
	}
	return nil
}

func inputsRead(f *graph.Function) []bool {
	read := make([]bool, len(f.Operations))
	for _, op := range append(slices.Clip(f.Operations), graph.Operation{Args: f.Outputs}) {
		for _, i := range op.Args {
			read[i] = true
		}
	}
	return read[:f.Inputs]
}

func (a *adjoint) keptOf(carried graph.Vec) (kept graph.Vec) {
	for _, i := range a.kept {
		kept = append(kept, carried[i])
	}
	return kept
}

func (r *Rollout) compileBackward(fromStates bool) (*executable, error) {
	m, a, horizon := r.model, r.adjoint, r.config.Horizon
	n, width, states := len(m.carried), len(m.particle), r.start.Rows()
	seed, outer := m.fresh(1), m.fresh(n+len(m.fixed)-1) // outer: the gradients of the next carried values and the parameters
	stateSeeds := make(graph.Vec, len(outer))
	if fromStates {
		a.stateSeeds = r.array("state seeds", (horizon+1)*states)
		copy(stateSeeds, m.fresh(states))
	}
	visit := func(s *Stage, step, direction int) {
		s.read(a.keptOf(m.carried), a.history, step*len(a.kept), direction*len(a.kept))
		s.read(seed, a.costSeeds, 0, 0)
		r.readFixed(s)
		if fromStates {
			s.read(stateSeeds[:states], a.stateSeeds, step*states, direction*states)
		}
	}

	end := slices.Concat(m.carried, m.fixed, graph.Consts(float64(horizon)), seed)
	terminal := &Stage{Next: append(m.g.Apply(a.terminal, end).Add(stateSeeds), graph.Const(float64(horizon-1)))}
	visit(terminal, horizon, 0)

	inner := m.g.Apply(a.step, slices.Concat(m.stepInputs(), outer[:n], seed))
	accumulated := inner[width:].Add(stateSeeds).Add(slices.Concat(make(graph.Vec, n), outer[n:]))
	step := &Stage{Carried: append(slices.Clone(outer), m.index), Next: append(accumulated, m.index.Sub(1))}
	step.Repeats = horizon
	step.read(m.particle, r.particles, (horizon-1)*width, -width)
	step.write(inner[:width], a.particles, (horizon-1)*width, -width)
	visit(step, horizon-1, -1)

	start := &Stage{Carried: step.Carried}
	start.write(outer[:states], a.start, 0, 0)
	rest := outer[n:]
	for _, array := range a.parameters {
		start.write(rest[:array.Rows()], array, 0, 0)
		rest = rest[array.Rows():]
	}
	return r.compile(terminal, step, start)
}
