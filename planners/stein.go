package planners

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/priors"
)

// Stein holds what both forms of SV-MPC share. A zero takes the default.
type Stein struct {
	Particles int    // 4, or 16 for [Nonparametric]
	Kernel    Kernel // the averaged factored kernel

	// Optimizer's step size applies to the control with the most noise. By default it is [SGD] that goes about
	// as far as MPPI for [SVMPC], and otherwise [Adam] at a fifteenth of the noise.
	Optimizer Optimizer

	// PriorStd is the standard deviation of each control in the mixture prior about the last step's
	// weighted particles. If it is nil, the prior is uniform.
	PriorStd []float64

	// Prior, if set, is a further factor of the prior.
	Prior priors.Prior

	// Restarts is how many of the worst particles each step replaces by noisy copies of the best.
	Restarts int

	// SpareBest keeps the repulsion off the heaviest particle, so that it does not shake the command. The first
	// particle then starts at the first guess itself.
	SpareBest bool
}

// resolve checks the settings, and returns the whole prior.
func (a *Stein) resolve(b *Belief) (prior priors.Product, err error) {
	a.Particles = len(b.Weights)
	if a.Optimizer == nil {
		a.Optimizer = Adam{cmp.Or(slices.Max(b.Settings.Noise), 1) / 15}
	}
	if a.Restarts < 0 || a.Restarts >= a.Particles {
		return nil, fmt.Errorf("got %d restarts; they must be fewer than the %d particles", a.Restarts, a.Particles)
	}
	b.Scatter = true
	if a.Kernel == nil {
		a.Kernel = Factored{Average: true}
	}
	if a.SpareBest {
		a.Kernel, b.unscattered = sparing{a.Kernel, b.Weights}, len(b.Particle(0))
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

// sparing is a kernel that does not repel the particle of greatest weight.
type sparing struct {
	Kernel
	weights []float64
}

func (s sparing) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	evaluate, err := s.Kernel.Prepare(shape, options)
	return func(gram, repulsion, particles []float64) error {
		err := evaluate(gram, repulsion, particles)
		clear(part(repulsion, floats.MaxIdx(s.weights), len(s.weights)))
		return err
	}, err
}

// restarts ranks particles by their least cost, since the weights of all but the best few underflow.
type restarts struct {
	belief            *Belief
	count             int
	leastCosts, ranks []float64
}

func (a Stein) newRestarts(b *Belief) *restarts {
	return &restarts{b, a.Restarts, make([]float64, a.Particles), make([]float64, a.Particles)}
}

func (r *restarts) rank(s *Sampler) {
	for i := range r.leastCosts {
		r.leastCosts[i] = floats.Min(part(s.Costs, i, len(r.leastCosts)))
	}
}

func (r *restarts) replaceWorst() {
	b := r.belief
	if r.count == 0 || b.Time == 0 {
		return
	}
	copy(r.ranks, r.leastCosts)
	best := floats.MaxIdx(b.Weights)
	r.ranks[best] = math.Inf(-1)
	for range r.count {
		worst := floats.MaxIdx(r.ranks)
		r.ranks[worst] = math.Inf(-1)
		copy(b.Particle(worst), b.Particle(best))
		b.Perturb(b.Particle(worst), math.Pow(b.Settings.NoiseRange, -b.Rand.Float64()))
	}
	b.Clamp()
}
