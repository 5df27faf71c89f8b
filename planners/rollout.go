package planners

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Ensemble is what is known of an uncertain parameter: a set of equally likely values. A planner rolls each
// sample out with every one of them, and takes the mean cost. The trajectories of a plan use the parameter's own value.
type Ensemble struct {
	Param *graph.Param

	// Members is [member][value]. A planner keeps the slice, and reads it afresh at each step or plan.
	Members []float64
}

func (e Ensemble) size() (int, error) {
	if e.Param == nil && e.Members == nil {
		return 1, nil
	}
	if e.Param == nil || len(e.Param.Values()) == 0 || len(e.Members) == 0 || len(e.Members)%len(e.Param.Values()) != 0 {
		return 0, fmt.Errorf("the ensemble needs a parameter, and one or more whole members; it has %d values", len(e.Members))
	}
	return len(e.Members) / len(e.Param.Values()), nil
}

// rollout is how every planner runs its problem: each sample once for each member of the ensemble.
type rollout struct {
	*autodiff.Rollout
	problem                     Problem
	horizon, particles, members int
	parameters                  [][]float64 // empty, or the member of each run
	runs                        []float64   // a cost or a weight for each
}

func (p Problem) newRollout(c autodiff.RolloutConfig) (r *rollout, err error) {
	r = &rollout{problem: p, horizon: c.Horizon, particles: c.Particles}
	if r.members, err = p.Ensemble.size(); err != nil {
		return nil, err
	}
	c.Dynamics, c.Cost, c.Samples = p.Dynamics, p.Cost, c.Samples*r.members
	if act := c.Actor.Act; act != nil && r.members > 1 {
		c.Actor.Act = func(d autodiff.Decision) autodiff.Action { // All members get the same noise.
			d.Sample = graph.Floor(d.Sample.Div(r.members))
			return act(d)
		}
	}
	if p.Ensemble.Param != nil {
		c.Parameters = []*graph.Param{p.Ensemble.Param}
	}
	if r.Rollout, err = autodiff.NewRollout(c); err != nil {
		return nil, err
	}
	if param := p.Ensemble.Param; param != nil && !p.reads(param) {
		return nil, fmt.Errorf("neither the dynamics nor the cost reads the ensemble's parameter %q", param.Name())
	}
	r.Previous, r.runs = p.rest(), make([]float64, c.Particles*c.Samples)
	for _, param := range c.Parameters {
		r.parameters = append(r.parameters, make([]float64, len(r.runs)*len(param.Values())))
	}
	return r, nil
}

// undecidedStep starts a graph whose inputs are all that is known before a control is chosen.
func (p Problem) undecidedStep() (s graph.Step, inputs graph.Vec) {
	g := graph.New()
	s = graph.Step{Graph: g, Time: g.Input("t"), State: g.Inputs("x", p.Dynamics.States), Previous: g.Inputs("previous", p.Dynamics.Controls)}
	return s, slices.Concat(graph.Vec{s.Time}, s.State, s.Previous)
}

func (p Problem) reads(param *graph.Param) bool {
	end, inputs := p.undecidedStep()
	s := end
	s.Control, s.Noise = s.Inputs("u", p.Dynamics.Controls), s.Inputs("z", p.Dynamics.Noise)
	s.Next = p.Dynamics.Next(s)
	f, err := s.Function(slices.Concat(inputs, s.Control, s.Noise), slices.Concat(s.Next, p.Cost.Running(s), p.Cost.Terminal(end)))
	return err == nil && slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return op.Param == param })
}

// nominal is the problem with its uncertain parameter at its own value.
func (p Problem) nominal() Problem {
	p.Ensemble = Ensemble{}
	return p
}

func (r *rollout) readMembers() {
	for _, values := range r.parameters {
		for len(values) > 0 {
			values = values[copy(values, r.problem.Ensemble.Members):]
		}
	}
}

// forward writes the cost of each sample, unless costs is nil.
func (r *rollout) forward(costs, particles, start []float64) error {
	r.readMembers()
	err := r.Forward(r.runs, autodiff.RolloutInputs{Particles: particles, Start: start, Parameters: r.parameters})
	r.average(costs, r.runs)
	return err
}

func (r *rollout) average(samples, runs []float64) {
	if r.members == 1 {
		copy(samples, runs)
		return
	}
	for i := range samples {
		samples[i] = floats.Sum(part(runs, i, len(samples))) / float64(r.members)
	}
}

// share divides each sample's weight among its runs.
func (r *rollout) share(weights []float64) []float64 {
	if r.members == 1 {
		return weights
	}
	for i := range r.runs {
		r.runs[i] = weights[i/r.members] / float64(r.members)
	}
	return r.runs
}

// costs adds the cost of each sample to a graph, which sees the members as they were last read.
func (r *rollout) costs(b *builder, particles, start *gorgonia.Node) *gorgonia.Node {
	if r.parameters == nil {
		return b.keep(r.Costs(particles, start))
	}
	runs := b.keep(r.Costs(particles, start, b.variable(r.parameters[0], len(r.parameters[0]))))
	share := autodiff.Op{Name: "share", Shape: []int{len(r.runs)}, Do: func(out []float64, in [][]float64) error {
		copy(out, r.share(in[0]))
		return nil
	}}
	return b.keep(autodiff.Op{
		Name: "mean over members", Shape: []int{len(r.runs) / r.members},
		Do:       func(out []float64, in [][]float64) error { r.average(out, in[0]); return nil },
		Gradient: func(_ int, outer *gorgonia.Node) (*gorgonia.Node, error) { return share.Apply(outer) },
	}.Apply(runs))
}

// trajectories returns each run of the last forward pass.
func (r *rollout) trajectories() ([]Trajectory, error) { return r.firstRuns(len(r.runs)) }

// firstRuns returns at most some of each particle's.
func (r *rollout) firstRuns(most int) ([]Trajectory, error) {
	each := min(most, len(r.runs)/r.particles)
	d, n := r.problem.Dynamics, each*r.particles
	trace := autodiff.Trace{States: make([]float64, n*(r.horizon+1)*d.States), Controls: make([]float64, n*r.horizon*d.Controls), First: each}
	if err := r.Trace(trace); err != nil {
		return nil, err
	}
	all := make([]Trajectory, n)
	for i := range all {
		all[i] = Trajectory{States: rows(part(trace.States, i, n), d.States), Controls: rows(part(trace.Controls, i, n), d.Controls)}
	}
	return all, nil
}

// follow returns where each particle leads.
func (r *rollout) follow(particles, start []float64) ([]Trajectory, error) {
	forwardErr := r.forward(nil, particles, start)
	all, err := r.trajectories()
	return all, cmp.Or(forwardErr, err)
}
