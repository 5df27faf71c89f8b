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

// rollout is how every planner runs its problem: each sample once for each member of the ensemble.
type rollout struct {
	*autodiff.Rollout
	problem                     Problem
	horizon, particles, members int
	parameters                  [][]float64 // empty, or the member of each run
	runs, shares                []float64   // for each: its cost, and its share of its sample's
	weights                     []float64
	tail                        tail
	ensembles                   []Ensemble
}

func (p Problem) newRollout(c autodiff.RolloutConfig) (r *rollout, err error) {
	r = &rollout{problem: p, horizon: c.Horizon, particles: c.Particles}
	if r.members, err = p.runs(); err != nil {
		return nil, err
	}
	c.Dynamics, c.Cost, c.Samples = p.Dynamics, p.Cost, c.Samples*r.members
	if act := c.Actor.Act; act != nil && r.members > 1 {
		c.Actor.Act = func(d autodiff.Decision) autodiff.Action { // A sample is the same in all its runs, and all samples meet the same disturbances.
			sample := graph.Floor(d.Sample.Add(0.5).Div(r.members))
			d.Sample = d.Sample.Sub(sample.Mul(r.members)).Add(c.Particles * c.Samples)
			d.Noise = d.Gaussians(p.Dynamics.Noise)
			d.Sample = sample
			action := act(d)
			if action.Noise == nil {
				action.Noise = d.Noise
			}
			return action
		}
	}
	for _, e := range p.ensembles() {
		c.Parameters, r.ensembles = append(c.Parameters, e.Param), append(r.ensembles, e)
	}
	if r.Rollout, err = autodiff.NewRollout(c); err != nil {
		return nil, err
	}
	if param := p.Ensemble.Param; param != nil && !p.reads(param) {
		return nil, fmt.Errorf("neither the dynamics nor the cost reads the ensemble's parameter %q", param.Name())
	}
	r.Previous, r.runs = p.rest(), make([]float64, c.Particles*c.Samples)
	r.shares, r.weights, r.tail = slices.Clone(r.runs), slices.Clone(r.runs), newTail(p.Risk, r.members)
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

func (r *rollout) readMembers() {
	for k, values := range r.parameters {
		for filled := copy(values, r.ensembles[k].Members); filled < len(values); {
			filled += copy(values[filled:], values[:filled])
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
		samples[i] = r.tail.weigh(r.shares[i*r.members:][:r.members], runs[i*r.members:][:r.members])
	}
}

// share divides each sample's weight among its runs, as its last cost was.
func (r *rollout) share(weights []float64) []float64 {
	if r.members == 1 {
		return weights
	}
	for i, weight := range weights {
		floats.ScaleTo(r.weights[i*r.members:][:r.members], weight, r.shares[i*r.members:][:r.members])
	}
	return r.weights
}

// costs adds the cost of each sample to a graph, which sees the members as they were last read.
func (r *rollout) costs(b *builder, particles, start *gorgonia.Node) *gorgonia.Node {
	if !r.problem.uncertain() {
		return b.keep(r.Costs(particles, start))
	}
	var parameters []*gorgonia.Node
	for _, values := range r.parameters {
		parameters = append(parameters, b.variable(values, len(values)))
	}
	runs := b.keep(r.Costs(particles, start, parameters...))
	var mean *gorgonia.Node
	share := autodiff.Op{Name: "share", Shape: []int{len(r.runs)}, Do: func(out []float64, in [][]float64) error {
		copy(out, r.share(in[0]))
		return nil
	}}
	mean = b.keep(autodiff.Op{
		Name: "mean over members", Shape: []int{len(r.runs) / r.members},
		Do:       func(out []float64, in [][]float64) error { r.average(out, in[0]); return nil },
		Gradient: func(_ int, outer *gorgonia.Node) (*gorgonia.Node, error) { return share.Apply(outer, mean) },
	}.Apply(runs))
	return mean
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
