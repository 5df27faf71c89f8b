package planners

import (
	"fmt"
	"math"

	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
)

// Stein holds what both forms of SV-MPC share. A zero takes the default.
type Stein struct {
	Particles int    // 4, or 16 for [Nonparametric]
	Kernel    Kernel // the averaged factored kernel

	// Optimizer's step size applies to the control with the most noise. By default it is [SGD] that goes about
	// as far as MPPI, or for [Nonparametric], [Adam] at a fifteenth of the noise.
	Optimizer Optimizer

	// PriorStd is the standard deviation of each control in the mixture prior about the last step's
	// weighted particles. If it is nil, the prior is uniform.
	PriorStd []float64

	// Prior, if set, is a further factor of the prior.
	Prior priors.Prior

	// Restarts is how many of the worst particles each step replaces by noisy copies of the best.
	Restarts int
}

// resolve checks the settings, and returns the whole prior.
func (a *Stein) resolve(b *Belief) (prior priors.Product, err error) {
	if a.Restarts < 0 || a.Restarts >= a.Particles {
		return nil, fmt.Errorf("got %d restarts; they must be fewer than the %d particles", a.Restarts, a.Particles)
	}
	if b.scatter = true; a.Kernel == nil {
		a.Kernel = Factored{Average: true}
	}
	if a.PriorStd != nil {
		prior = append(prior, priors.Mixture{Means: b.PriorMeans, Weights: b.PriorWeights, Std: a.PriorStd})
		err = checkDeviations("the prior's deviation", a.PriorStd, b.Settings.Policy.Width)
	}
	if a.Prior != nil {
		prior = append(prior, a.Prior)
	}
	return prior, err
}

// restarter ranks particles by their least cost, since the weights of all but the best few underflow.
func (a Stein) restarter(b *Belief) func() {
	ranks := make([]float64, a.Particles)
	return func() {
		if a.Restarts == 0 || b.time == 0 {
			return
		}
		copy(ranks, b.leastCosts)
		best := floats.MaxIdx(b.Weights)
		ranks[best] = math.Inf(-1)
		for range a.Restarts {
			worst := floats.MaxIdx(ranks)
			ranks[worst] = math.Inf(-1)
			copy(b.Particle(worst), b.Particle(best))
			b.perturb(b.Particle(worst), math.Pow(b.Settings.NoiseRange, -b.Rand.Float64()))
		}
		b.clamp()
	}
}
