package planners

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// SVMPC is the paper's Algorithm 1, with Gaussian samples around each particle. It needs no gradients.
// A zero takes the default.
//
// The particles sample a posterior, so they lie about as far from a mode as the noise is wide. For finer control,
// use [Unshared], [Stein.Restarts] and [ControllerSettings.NoiseRange], as scenario files do by default.
type SVMPC struct {
	Stein
	Samples    int        // for each particle; 128
	Likelihood Likelihood // EU{}
}

// Build implements [Algorithm].
func (a SVMPC) Build(b *Belief) (func() error, error) {
	a.Particles = cmp.Or(a.Particles, 4)
	if a.Likelihood == nil {
		a.Likelihood = EU{}
	}
	if a.Optimizer == nil { // This goes about as far as MPPI, since a row of the kernel adds up to about 2 − 1/m.
		σ, m := cmp.Or(slices.Max(b.Settings.Noise), 1), float64(a.Particles)
		a.Optimizer = SGD{σ * σ * m / (2 - 1/m)}
	}
	sampler, err := b.NewSampler(a.Particles, cmp.Or(a.Samples, 128), a.Likelihood)
	if err != nil {
		return nil, err
	}

	// ∇ log E[L(τ)] = Σₛ wₛ·(Uₛ − θⁱ)/σ², over samples Uₛ ~ π(θⁱ) with weights wₛ ∝ L(τₛ).
	// With correlated noise, this is that gradient smoothed by the correlation.
	precision := make([]float64, len(b.Particles))
	for i := range precision {
		σ := b.Settings.Noise[i%len(b.Settings.Noise)]
		precision[i] = finiteOrZero(1 / (σ * σ))
	}
	return a.Update(b, sampler, func(gradient []float64) error {
		err := sampler.MeanOffsets(gradient)
		floats.Mul(gradient, precision)
		return err
	})
}

// Update returns the inner loop of Algorithm 1, and sets [Belief.Weigh]. Given a function that writes the gradient of
// each particle's log-likelihood from the sampler's last samples, it makes a Stein controller of any sampler.
func (a Stein) Update(b *Belief, sampler *Sampler, likelihoodGradient func(gradient []float64) error) (improve func() error, err error) {
	prior, err := a.resolve(b)
	if err != nil {
		return nil, err
	}
	g := newBuilder(b.Settings.Options)
	θ := g.variable(b.Particles, a.Particles, b.Settings.Horizon, b.Settings.Policy.Width)

	// ∇ log p(θⁱ) = ∇ log E[L(τ)] + ∇ log q̃(θⁱ)
	logPrior := g.logDensity(prior, θ)
	score := g.gradient(g.sum(sampler.logLikelihood(g, θ, likelihoodGradient), logPrior), θ)

	// Δθⁱ ← 1/m · Σⱼ k(θʲ, θⁱ)·∇ log p(θʲ) + ∇ⱼ k(θʲ, θⁱ)
	// θⁱ ← θⁱ + ε·Δθⁱ
	moved, forget := g.move(mover{a.Kernel, a.Optimizer, b.Settings.Noise}, θ, score)
	update, restarts := g.runner(moved), a.newRestarts(b)
	improve = func() error {
		if b.Iteration == 0 {
			forget()
			restarts.replaceWorst()
		}
		err := update.Run()
		copy(b.Particles, update.Values(moved))
		return err
	}

	// wⁱ ← p(O | θⁱ)·q̃(θⁱ)
	// wⁱ ← wⁱ / Σⱼ wʲ
	weigh := g.runner(logPrior)
	b.Weigh = func() error {
		if err := weigh.Run(); err != nil {
			return err
		}
		floats.AddTo(b.Weights, sampler.LogLikelihoods, weigh.Values(logPrior))
		if notFinite(normalise(b.Weights)) {
			return ErrNoFiniteCost
		}
		restarts.rank(sampler)
		return nil
	}
	return improve, g.err
}

// replan is the outer loop of Algorithm 1, which every [Algorithm] shares. The paper ends a step with the shift and
// the new prior. Here they begin the next one, so that the particles can be read in between.
func (c *Controller) replan() error {
	b := c.belief

	// θ̃ⁱ ← Φ(θⁱ)
	// q̃(θ) ← Σᵢ wⁱ·p(θ | θ̃ⁱ)
	if c.steps > 0 {
		c.shift()
		copy(b.PriorMeans, b.Particles)
	}
	copy(b.PriorWeights, b.Weights)

	// The inner loop, and the weights.
	if err := c.iterate(); err != nil {
		return err
	}
	if b.Weigh != nil {
		if err := b.Weigh(); err != nil {
			return err
		}
	}

	// θ* ← θⁱ, with the greatest wⁱ or drawn by it
	// u ← the first control of π(θ*)
	return c.execute(c.choose())
}
