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
	if a.Particles = cmp.Or(a.Particles, 4); a.Likelihood == nil {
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
	return a.build(b, sampler, sampler.sampledGradient(), false)
}

// build is the loop of Algorithm 1, down to the weights. [Controller.Step] has the rest: it picks a particle,
// gets the control, shifts the particles and updates the prior.
//
// With resample, the moved particles are rolled out again for their weights. The paper does not do that.
func (a Stein) build(b *Belief, sampler *Sampler, likelihoodGradient func([]float64) error, resample bool) (func() error, error) {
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
	update, restart := g.runner(moved), a.restarter(b)
	improve := func() error {
		if b.Iteration == 0 {
			forget()
			restart()
		}
		err := update.Run()
		copy(b.Particles, update.Values(moved))
		return err
	}

	// wⁱ ← p(O | θⁱ)·q̃(θⁱ)
	// wⁱ ← wⁱ / Σⱼ wʲ
	weigh := g.runner(logPrior)
	b.conclude = func() error {
		if resample {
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
	return improve, g.err
}

// sampledGradient is ∇ log E[L] = Σ w·(sample − θ)/σ². With correlated noise it is smoothed by that correlation.
func (s *Sampler) sampledGradient() func([]float64) error {
	noise, precision := s.belief.Settings.Noise, make([]float64, len(s.belief.Particles))
	for i := range precision {
		σ := noise[i%len(noise)]
		precision[i] = finiteOrZero(1 / (σ * σ))
	}
	return func(gradient []float64) error {
		err := s.MeanOffsets(gradient)
		floats.Mul(gradient, precision)
		return err
	}
}
