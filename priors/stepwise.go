package priors

import (
	"errors"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Stepwise is a prior written as its formula for one step, which is differentiated and compiled.
type Stepwise struct {
	// Log is the log density of the step's Control, up to a constant. It may also read Previous, and any parameter.
	Log func(s graph.Step) graph.Expr

	Origin *graph.Param // the control before the first; nil for zero
}

// LogDensity implements [Prior]. It is a rollout whose state is the previous control.
func (s Stepwise) LogDensity(particles *gorgonia.Node, options autodiff.Options) (*gorgonia.Node, error) {
	count, horizon, dims, err := shapeOf(particles)
	if err != nil {
		return nil, err
	}
	if s.Log == nil {
		return nil, errors.New("a stepwise prior needs a Log function")
	}
	options.Precision = 64 // Its terms are small differences.
	remember := graph.Dynamics{States: dims, Controls: dims, Dt: 1, Next: func(s graph.Step) graph.Vec { return s.Control }}
	walk, err := autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: remember, Cost: stepDensity(s), Horizon: horizon, Particles: count, Options: options})
	if err != nil {
		return nil, err
	}
	origin, err := autodiff.Variable(particles.Graph(), valuesOrZeros(s.Origin, dims), dims)
	if err != nil {
		return nil, err
	}
	return walk.Costs(particles, origin)
}

// Sample fails, since a formula has no general sampler. Where samples are needed, make it a later factor of a [Product].
func (Stepwise) Sample([]float64, int, *rand.Rand) error {
	return errors.New("a stepwise prior cannot be sampled: put it in a priors.Product, after one that can")
}

func valuesOrZeros(p *graph.Param, dims int) []float64 {
	if p == nil {
		return make([]float64, dims)
	}
	return p.Values()
}

// stepDensity puts the log density in the place of a cost.
type stepDensity Stepwise

func (d stepDensity) Running(s graph.Step) graph.Vec {
	return graph.Vec{d.Log(graph.Step{Graph: s.Graph, Previous: s.State, Control: s.Control})}
}
func (stepDensity) Terminal(graph.Step) graph.Vec { return graph.Consts(0) }
