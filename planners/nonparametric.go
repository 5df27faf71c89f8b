package planners

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/priors"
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
func (a Nonparametric) Build(b *Belief) (func() error, error) {
	a.Particles, a.Samples, a.Alpha = cmp.Or(a.Particles, 16), cmp.Or(a.Samples, 1), cmp.Or(a.Alpha, 1)
	if b.Settings.Policy.given() && (a.ScoreFunction || a.Smoothness != nil) {
		return nil, errors.New("the score function and the smoothness are for particles that are controls, not for a policy")
	}
	sampler, gradient, err := a.newSampler(b)
	if err != nil {
		return nil, err
	}
	last := graph.NewParam("last control", b.Previous...)
	if a.Smoothness != nil {
		if a.Prior, err = a.smoothPrior(last); err != nil {
			return nil, err
		}
	}
	improve, err := a.Update(b, sampler, gradient)

	// Unlike the paper, this rolls the moved particles out again for their weights.
	weigh := b.Weigh
	b.Weigh = func() error {
		if err := sampler.Sample(); err != nil {
			return err
		}
		return weigh()
	}
	return func() error { return cmp.Or(last.Set(b.Previous...), improve()) }, err
}

// newSampler also returns the gradient of the log-likelihood. The pathwise one is −α·Σ w·∇cost.
func (a Nonparametric) newSampler(b *Belief) (s *Sampler, gradient func([]float64) error, err error) {
	var actor autodiff.Actor
	if a.ScoreFunction {
		if actor, err = scoreActor(b.Problem, b.Settings.Horizon, a.Alpha); err != nil {
			return nil, nil, err
		}
	}
	if s, err = b.NewSamplerOf(actor, a.Particles, a.Samples, EU{Alpha: a.Alpha}); err != nil {
		return nil, nil, err
	}
	if a.ScoreFunction {
		return s, scoreGradient(b, s), nil
	}
	if gradient, err = s.Differentiate(-a.Alpha); err != nil {
		return nil, nil, fmt.Errorf("nonparametric SV-MPC needs gradients: %w", err)
	}
	return s, gradient, nil
}

// smoothPrior multiplies the prior by a random walk from the last control.
func (a Nonparametric) smoothPrior(last *graph.Param) (priors.Prior, error) {
	walk := priors.RandomWalk(a.Smoothness...)
	walk.Origin = last
	factors := priors.Product{walk}
	if a.Prior != nil {
		factors = append(factors, a.Prior)
	}
	return factors, checkDeviations("the smoothness", a.Smoothness, len(last.Values()))
}
