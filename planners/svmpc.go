package planners

import (
	"errors"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
)

// SVMPC is the paper's Algorithm 1, with a Gaussian policy around each particle. It needs no gradients.
type SVMPC struct {
	Stein
	Samples    int // for each particle
	Likelihood Likelihood
}

// Build implements [Algorithm].
func (a SVMPC) Build(b *Belief) (func() error, error) {
	sampler, err := b.NewSampler(a.Particles, a.Samples, a.Likelihood)
	if err != nil {
		return nil, err
	}
	precision := make([]float64, len(b.Particles))
	for i := range precision {
		deviation := b.Settings.Noise[i%len(b.Settings.Noise)]
		precision[i] = finiteOrZero(1 / (deviation * deviation))
	}
	// ∇ log E[L] = Σ w·(sample − θ)/σ². With correlated noise this is the gradient smoothed by that correlation.
	return a.build(b, sampler, false, func(gradient []float64) error {
		err := sampler.MeanOffsets(gradient)
		floats.Mul(gradient, precision)
		return err
	})
}

// Stein holds what both forms of SV-MPC share. Particles and Step are required.
type Stein struct {
	Particles int
	Kernel    Kernel    // nil for the summed factored kernel
	Step      Optimizer // its size applies to the control with the most noise

	// PriorDeviation is the standard deviation of each control in the mixture prior about the last step's
	// weighted particles. If it is nil, the prior is uniform.
	PriorDeviation []float64

	// Prior, if set, is a further factor of the prior.
	Prior priors.Prior

	// Restarts is how many of the lightest particles each step replaces by noisy copies of the heaviest.
	Restarts int
}

// build returns one pass through the loop of Algorithm 1. With reweigh, the moved particles are rolled out again
// for their weights; otherwise these use the likelihoods from before the move, as in the paper.
func (a Stein) build(b *Belief, sampler *Sampler, reweigh bool, likelihoodGradient func([]float64) error) (func() error, error) {
	prior, err := a.prior(b)
	if err != nil {
		return nil, err
	}
	if b.scatter = true; a.Kernel == nil {
		a.Kernel = Factored{}
	}
	g := newBuilder(b.Settings.Options)
	θ := g.variable(b.Particles, a.Particles, b.Settings.Horizon, b.Problem.Dynamics.Controls)
	logPrior := g.logDensity(prior, θ)
	logPosterior := g.sum(sampler.logLikelihood(g, θ, likelihoodGradient), logPrior)
	moved, forget := g.move(mover{a.Kernel, a.Step, b.Settings.Noise}, θ, g.gradient(logPosterior, θ))
	update, weigh := g.runner(moved), g.runner(logPrior)

	b.conclude = func() error {
		if reweigh {
			if err := sampler.Sample(); err != nil {
				return err
			}
		}
		if err := weigh.Run(); err != nil {
			return err
		}
		floats.AddTo(b.Weights, sampler.LogLikelihoods, weigh.Values(logPrior))
		if notFinite(normalise(b.Weights)) {
			return ErrNoFiniteCost
		}
		return nil
	}
	ranks := make([]float64, a.Particles)
	return func() error {
		if b.Iteration == 0 {
			forget()
			a.restart(b, ranks)
		}
		err := update.Run()
		copy(b.Particles, update.Values(moved))
		return err
	}, g.err
}

func (a Stein) prior(b *Belief) (priors.Product, error) {
	var product priors.Product
	if a.Step == nil || a.Restarts < 0 || a.Restarts >= a.Particles {
		return nil, errors.New("SV-MPC needs a step, and fewer restarts than particles")
	}
	if a.PriorDeviation != nil {
		if err := b.Problem.checkDeviations("the prior's deviation", a.PriorDeviation); err != nil {
			return nil, err
		}
		variance := slices.Clone(a.PriorDeviation)
		floats.Mul(variance, variance)
		product = append(product, priors.Mixture{Means: b.PriorMeans, Weights: b.PriorWeights, Variance: variance})
	}
	if a.Prior != nil {
		product = append(product, a.Prior)
	}
	return product, nil
}

// restart ranks particles by their least cost, since the weights of all but the best few underflow.
func (a Stein) restart(b *Belief, ranks []float64) {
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
