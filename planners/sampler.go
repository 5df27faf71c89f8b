package planners

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
)

// Sampler rolls out samples around a belief's particles, and weighs them.
type Sampler struct {
	Costs          []float64 // [particle][sample]; +Inf where not finite
	Weights        []float64 // of the same; each particle's add up to 1, or are all 0
	LogLikelihoods []float64 // of each particle: the log of the mean likelihood of its samples

	belief  *Belief
	rollout *rollout

	// A likelihood that ranks samples must do so within a particle for its gradient, and over all for its weight.
	within, overall LikelihoodFunc
	pooled          []float64
}

// maxParticles keeps a mistaken size from taking all memory.
const maxParticles = 1 << 16

// NewSampler allocates the belief's particles, and compiles rollouts of Gaussian samples around each.
func (b *Belief) NewSampler(particles, samples int, likelihood Likelihood) (*Sampler, error) {
	return b.NewSamplerOf(b.gaussianActor(samples), particles, samples, likelihood)
}

// NewSamplerOf is like [Belief.NewSampler], but an actor of your own makes each sample's controls, and says what
// [Sampler.MeanOffsets] averages. The zero actor executes each particle as it is, with the noise of the dynamics.
func (b *Belief) NewSamplerOf(actor autodiff.Actor, particles, samples int, likelihood Likelihood) (s *Sampler, err error) {
	if actor.Act == nil {
		actor = b.exactActor()
	}
	if actor.Width != b.Settings.Policy.Width {
		return nil, fmt.Errorf("the actor's width is %d, but a particle has %d values at each step", actor.Width, b.Settings.Policy.Width)
	}
	if particles < 1 || particles > maxParticles || samples < 1 || likelihood == nil {
		return nil, fmt.Errorf("got %d particles of %d samples; need a likelihood, a sample or more, and from 1 to %d particles", particles, samples, maxParticles)
	}
	b.Weights, b.PriorWeights = make([]float64, particles), make([]float64, particles)
	s = &Sampler{belief: b, LogLikelihoods: make([]float64, particles)}
	if s.rollout, err = b.Problem.newRollout(b.rolloutConfig(samples, actor)); err != nil {
		return nil, err
	}
	if s.within, err = likelihood.Prepare(samples); err != nil {
		return nil, err
	}
	if s.overall, err = likelihood.Prepare(particles * samples); err != nil {
		return nil, err
	}
	size := particles * b.Settings.Horizon * b.Settings.Policy.Width
	b.Particles, b.PriorMeans, b.sampler = make([]float64, size), make([]float64, size), s
	s.Costs, s.Weights, s.pooled = make([]float64, particles*samples), make([]float64, particles*samples), make([]float64, particles*samples)
	s.rollout.Previous = b.Previous
	floats.AddConst(1/float64(particles), b.PriorWeights)
	return s, nil
}

// Sample draws fresh noise, rolls it out from the belief's state, and fills in the sampler's fields.
// It returns [ErrNoFiniteCost] if no sample has any weight.
func (s *Sampler) Sample() error {
	b, m := s.belief, len(s.LogLikelihoods)
	s.rollout.Time, s.rollout.Key = b.Time, b.Rand.Uint32()
	b.scheduleNoise()
	if err := s.rollout.forward(s.Costs, b.Particles, b.State); err != nil {
		return err
	}
	b.stats.Rollouts += len(s.rollout.runs)
	for i, cost := range s.Costs {
		if notFinite(cost) {
			s.Costs[i] = math.Inf(1)
			b.stats.NonFinite++
		}
	}
	s.overall.logs(s.pooled, s.Costs)
	copy(s.Weights, s.pooled)
	for i := range m {
		weights := part(s.Weights, i, m)
		if s.LogLikelihoods[i] = normalise(weights); m > 1 {
			s.within.logs(weights, part(s.Costs, i, m))
			normalise(weights)
		}
	}
	if m == 1 {
		copy(s.pooled, s.Weights)
	} else {
		normalise(s.pooled)
	}
	if b.stats.EffectiveSamples = 1 / floats.Dot(s.pooled, s.pooled); notFinite(b.stats.EffectiveSamples) {
		return ErrNoFiniteCost
	}
	return nil
}

// MeanOffsets writes, for each particle, the weighted mean of its samples less the particle itself.
// An algorithm may change the weights first.
func (s *Sampler) MeanOffsets(offsets []float64) error {
	return s.rollout.SumRecords(offsets, s.rollout.share(s.Weights))
}

// Differentiate compiles the backward pass. The function that it returns writes, for each particle, the gradient of
// its last samples' costs, with the noise held fixed: summed by weight, and times a factor.
func (s *Sampler) Differentiate(factor float64) (func(gradient []float64) error, error) {
	seeds := make([]float64, len(s.Weights))
	return func(gradient []float64) error {
		s.belief.stats.Rollouts += 2 * len(s.rollout.runs)
		floats.ScaleTo(seeds, factor, s.Weights)
		return s.rollout.Backward(autodiff.RolloutInputs{Particles: gradient}, s.rollout.share(seeds), nil)
	}, s.rollout.Differentiate()
}

// logLikelihood adds the particles' log-likelihoods to a graph. gradient gives theirs, for the last samples.
func (s *Sampler) logLikelihood(b *builder, particles *gorgonia.Node, gradient func(out []float64) error) (node *gorgonia.Node) {
	backward := autodiff.Op{Name: "likelihood gradient", Shape: particles.Shape(), Do: func(out []float64, in [][]float64) error {
		err := gradient(out)
		for i, outer := range in[0] {
			floats.Scale(outer, part(out, i, len(in[0])))
		}
		return err
	}}
	node = b.keep(autodiff.Op{
		Name: "likelihood", Shape: []int{len(s.LogLikelihoods)},
		Do: func(out []float64, _ [][]float64) error {
			err := s.Sample()
			copy(out, s.LogLikelihoods)
			return err
		},
		Gradient: func(_ int, outer *gorgonia.Node) (*gorgonia.Node, error) { return backward.Apply(outer, node) },
	}.Apply(particles))
	return node
}
