package autodiff

import (
	"errors"
	"slices"

	"gorgonia.org/gorgonia"
)

// Costs adds the rollout to a Gorgonia graph, as a vector with the cost of each sample. The inputs hold
// what [RolloutInputs] does, in any shape. The result can be differentiated with respect to each of them.
func (r *Rollout) Costs(particles, start *gorgonia.Node, parameters ...*gorgonia.Node) (*gorgonia.Node, error) {
	return r.node(Op{
		Name: "rollout costs", Shape: []int{r.lanes},
		Do: func(costs []float64, in [][]float64) error { return r.Forward(costs, named(in)) },
	}, false, append(gorgonia.Nodes{particles, start}, parameters...))
}

// States is like [Rollout.Costs], for the states as a tensor of [sample][step][state].
func (r *Rollout) States(particles, start *gorgonia.Node, parameters ...*gorgonia.Node) (*gorgonia.Node, error) {
	if err := r.compileTrace(); err != nil {
		return nil, err
	}
	return r.node(Op{
		Name: "rollout states", Shape: []int{r.lanes, r.config.Horizon + 1, r.config.Dynamics.States},
		Do: func(states []float64, in [][]float64) error {
			if err := r.Forward(nil, named(in)); err != nil {
				return err
			}
			return r.Trace(Trace{States: states})
		},
	}, true, append(gorgonia.Nodes{particles, start}, parameters...))
}

func named(in [][]float64) RolloutInputs { return RolloutInputs{in[0], in[1], in[2:]} }

func (r *Rollout) node(op Op, ofStates bool, inputs gorgonia.Nodes) (*gorgonia.Node, error) {
	if slices.Contains(inputs, nil) {
		return nil, errors.New("a rollout's input is nil")
	}
	sized := make([][]float64, len(inputs))
	for i, input := range inputs {
		sized[i] = make([]float64, max(1, input.Shape().TotalSize()))
	}
	if err := r.check(named(sized)); err != nil {
		return nil, err
	}
	op.Gradient = func(input int, outer *gorgonia.Node) (*gorgonia.Node, error) {
		return r.gradientNode(inputs, input, outer, ofStates)
	}
	return op.Apply(inputs...)
}

func (r *Rollout) gradientNode(inputs gorgonia.Nodes, input int, outer *gorgonia.Node, ofStates bool) (*gorgonia.Node, error) {
	if _, err := r.backward(ofStates); err != nil {
		return nil, err
	}
	r.last = make([][]float64, 2+len(r.parameters))
	gradients := make([][]float64, len(inputs))
	return Op{Name: "rollout gradient", Shape: inputs[input].Shape(), Do: func(out []float64, in [][]float64) error {
		seeds, in := in[0], in[1:]
		if !r.lastRanOn(in) { // Another node of this rollout ran in between.
			if err := r.Forward(nil, named(in)); err != nil {
				return err
			}
		}
		if gradients[input] = out; ofStates {
			return r.Backward(named(gradients), nil, seeds)
		}
		return r.Backward(named(gradients), seeds, nil)
	}}.Apply(append(gorgonia.Nodes{outer}, inputs...)...)
}

func (r *Rollout) remember(in RolloutInputs) {
	for i := range r.last {
		var values []float64
		switch {
		case i == 0:
			values = in.Particles
		case i == 1:
			values = in.Start
		case i-2 < len(in.Parameters):
			values = in.Parameters[i-2]
		}
		r.last[i] = append(r.last[i][:0], values...)
	}
}

func (r *Rollout) lastRanOn(in [][]float64) bool {
	for i, last := range r.last {
		if i >= len(in) && len(last) > 0 || i < len(in) && !slices.Equal(last, in[i]) {
			return false
		}
	}
	return true
}
