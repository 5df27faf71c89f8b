// Package planners finds controls by Stein variational inference, and by the sampling methods it generalises.
//
// [TrajOpt] plans a whole trajectory. A [Controller] replans at every step, with [NewtonMPC], [SVMPC], [Nonparametric],
// [MPPI] or [CEM]. The pieces that they are made of, [SVGD], [SGD] and [Adam], are Gorgonia operations that
// also work in a graph of your own.
//
// A planner belongs to one goroutine at a time. Problems, settings, algorithms, kernels, likelihoods and optimisers
// are only descriptions: any number of planners may be built from the same ones, and run at once.
package planners

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Problem is what to plan for.
type Problem struct {
	Dynamics graph.Dynamics
	Cost     autodiff.Cost
	Limits   [][2]float64 // the lowest and highest value of each control; nil for none

	// RateLimits are the most that each control may change in a second; nil for none.
	// The control before the first is 0, or the limit nearest to it.
	RateLimits []float64
	// FallLimits, if set, are the most that each may fall in a second. RateLimits are then only for rising.
	FallLimits []float64

	Ensemble  Ensemble   // if it is zero, the model is certain
	Ensembles []Ensemble // of more parameters, which the model need not read. The i-th members of all go together
	Repeats   int        // how many times each member is run, with other noise in the dynamics; 0 means 1

	// Risk, if below 1, makes a sample's cost the mean of only that share of its runs, the worst (CVaR). 0 means 1.
	Risk float64

	Constraints []Constraint

	liveLimits *graph.Param // the same as Limits, if those may change
}

// ErrNoFiniteCost means that every rollout's cost was NaN or infinite. The planner can still be used.
var ErrNoFiniteCost = errors.New("no rollout has a finite cost")

func (p Problem) validate() error {
	if err := p.Dynamics.Validate(); err != nil {
		return err
	}
	if p.Cost == nil {
		return errors.New("the problem has no cost")
	}
	if p.Limits != nil && len(p.Limits) != p.Dynamics.Controls {
		return fmt.Errorf("got %d control limits for %d controls", len(p.Limits), p.Dynamics.Controls)
	}
	if p.RateLimits != nil && (len(p.RateLimits) != p.Dynamics.Controls || !(slices.Min(p.RateLimits) > 0)) {
		return fmt.Errorf("the rate limits %v must be positive, one for each of %d controls", p.RateLimits, p.Dynamics.Controls)
	}
	if p.FallLimits != nil && (len(p.FallLimits) != len(p.RateLimits) || len(p.FallLimits) == 0 || !(slices.Min(p.FallLimits) > 0)) {
		return fmt.Errorf("the fall limits %v must be positive, one for each rate limit", p.FallLimits)
	}
	for _, c := range p.Constraints {
		if err := c.validate(); err != nil {
			return err
		}
	}
	for i, limits := range p.Limits {
		if !(limits[0] <= limits[1]) || math.IsInf(limits[0], 1) || math.IsInf(limits[1], -1) {
			return fmt.Errorf("the limits of control %d are %v; the lower must come first", i, limits)
		}
	}
	return nil
}

// noiseless returns the problem with its noise at zero.
func (p Problem) noiseless() Problem {
	next, noise := p.Dynamics.Next, p.Dynamics.Noise
	p.Dynamics.Noise, p.Dynamics.Next = 0, func(s graph.Step) graph.Vec {
		s.Noise = make(graph.Vec, noise)
		return next(s)
	}
	return p
}

func (p Problem) checkState(state []float64) error {
	if len(state) != p.Dynamics.States {
		return fmt.Errorf("the state has %d values, want %d", len(state), p.Dynamics.States)
	}
	if i := slices.IndexFunc(state, notFinite); i >= 0 {
		return fmt.Errorf("value %d of the state is %v", i, state[i])
	}
	return nil
}

func notFinite(x float64) bool { return math.IsNaN(x - x) }

func allFinite(values []float64) bool {
	return !notFinite(floats.Sum(values)) || !slices.ContainsFunc(values, notFinite) // The sum is quicker, but may overflow.
}

// part returns the i-th of n equal parts of values.
func part(values []float64, i, n int) []float64 {
	size := len(values) / n
	return values[i*size : (i+1)*size : (i+1)*size]
}

// rows views values as rows of the given width.
func rows(values []float64, width int) [][]float64 {
	return slices.Collect(slices.Chunk(values, width))
}

func checkPositive(name string, value float64) error {
	if !(value > 0) || notFinite(value) {
		return fmt.Errorf("%s is %v; it must be positive and finite", name, value)
	}
	return nil
}

func checkDeviations(name string, deviations []float64, want int) error {
	if len(deviations) != want || !allFinite(deviations) || slices.Min(deviations) < 0 {
		return fmt.Errorf("%s is %v; it needs %d finite values that are not negative", name, deviations, want)
	}
	return nil
}
