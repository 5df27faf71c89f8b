package planners

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
)

// Nonparametric is SV-MPC whose particles are the control sequences themselves. It back-propagates through
// the rollouts, so the dynamics and cost must have gradients. [ControllerSettings.Noise] only spreads
// the particles. A zero takes the default.
type Nonparametric struct {
	Stein
	Alpha   float64 // the likelihood is exp(−Alpha·cost); 1
	Samples int     // of noisy dynamics, for each particle; 1

	// Smoothness, if set, is the standard deviation of each control's change in one step, as a factor of the prior.
	Smoothness []float64

	// ScoreFunction takes the paper's gradient for noisy dynamics, with the states held fixed, in place of the
	// pathwise one, with the noise held fixed. The noise must act on all that the controls do, with a size
	// that does not depend on them.
	ScoreFunction bool
}

// Build implements [Algorithm].
func (a Nonparametric) Build(b *Belief) (_ func() error, err error) {
	if a.Particles, a.Alpha = cmp.Or(a.Particles, 16), cmp.Or(a.Alpha, 1); a.Optimizer == nil {
		a.Optimizer = Adam{cmp.Or(slices.Max(b.Settings.Noise), 1) / 15}
	}
	if b.Settings.Policy.given() && (a.ScoreFunction || a.Smoothness != nil) {
		return nil, errors.New("the score function and the smoothness are for particles that are controls, not for a policy")
	}
	actor := b.exactActor()
	if a.ScoreFunction {
		if actor, err = scoreActor(b.Problem, b.Settings.Horizon, a.Alpha); err != nil {
			return nil, err
		}
	}
	sampler, err := b.newSampler(a.Particles, cmp.Or(a.Samples, 1), EU{Alpha: a.Alpha}, actor)
	if err != nil {
		return nil, err
	}
	gradient := sampler.pathwiseGradient(a.Alpha)
	if a.ScoreFunction {
		gradient = sampler.scoreGradient()
	} else if err := sampler.rollout.Differentiate(); err != nil {
		return nil, needsGradients(err)
	}
	if a.Smoothness == nil {
		return a.build(b, sampler, gradient, true)
	}

	if err := checkDeviations("the smoothness", a.Smoothness, b.Problem.Dynamics.Controls); err != nil {
		return nil, err
	}
	walk, last := priors.RandomWalk(a.Smoothness...), graph.NewParam("last control", b.previous...)
	walk.Origin = last
	factors := priors.Product{walk}
	if a.Prior != nil {
		factors = append(factors, a.Prior)
	}
	a.Prior = factors
	improve, err := a.build(b, sampler, gradient, true)
	return func() error { return cmp.Or(last.Set(b.previous...), improve()) }, err
}

func needsGradients(err error) error {
	return fmt.Errorf("nonparametric SV-MPC needs gradients: %w", err)
}

// pathwiseGradient is −α·Σ w·∇cost, with the noise held fixed.
func (s *Sampler) pathwiseGradient(alpha float64) func([]float64) error {
	seeds := make([]float64, len(s.Weights))
	return func(gradient []float64) error {
		s.belief.stats.Rollouts += 2 * len(s.rollout.runs)
		return s.rollout.Backward(autodiff.RolloutInputs{Particles: gradient}, s.rollout.share(floats.ScaleTo(seeds, -alpha, s.Weights)), nil)
	}
}
