package planners

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Nonparametric is SV-MPC whose particles are the control sequences themselves. It back-propagates through
// the rollouts, so the dynamics and cost must have gradients. [Settings.Noise] only spreads the particles.
type Nonparametric struct {
	Stein
	Alpha   float64 // the likelihood is exp(−Alpha·cost)
	Samples int     // of noisy dynamics, for each particle; 0 means 1

	// Smoothness, if set, is the standard deviation of each control's change in one step, as a factor of the prior.
	Smoothness []float64

	// ScoreFunction takes the paper's gradient for noisy dynamics, with the states held fixed, in place of the
	// pathwise one, with the noise held fixed. The noise must act on all that the controls do, with a size
	// that does not depend on them.
	ScoreFunction bool
}

// Build implements [Algorithm].
func (a Nonparametric) Build(b *Belief) (_ func() error, err error) {
	policy := autodiff.Policy{Width: b.Problem.Dynamics.Controls, Act: func(d autodiff.Decision) autodiff.Action {
		return autodiff.Action{Control: d.Particle, Noise: gaussians(d, b.Problem.Dynamics.Noise)}
	}}
	if a.ScoreFunction {
		if policy, err = scorePolicy(b.Problem, b.Settings.Horizon, a.Alpha); err != nil {
			return nil, err
		}
	}
	sampler, err := b.newSampler(a.Particles, cmp.Or(a.Samples, 1), EU{Alpha: a.Alpha}, policy)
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
		return a.build(b, sampler, true, gradient)
	}

	if err := b.Problem.checkDeviations("the smoothness", a.Smoothness); err != nil {
		return nil, err
	}
	variance, last := floats.MulTo(slices.Clone(a.Smoothness), a.Smoothness, a.Smoothness), graph.NewParam("last control", b.previous...)
	factors := priors.Product{priors.Smoothness{Covariance: mat.NewDiagDense(len(variance), variance), Origin: last}}
	if a.Prior != nil {
		factors = append(factors, a.Prior)
	}
	a.Prior = factors
	improve, err := a.build(b, sampler, true, gradient)
	return func() error { return cmp.Or(last.Set(b.previous...), improve()) }, err
}

func needsGradients(err error) error {
	return fmt.Errorf("nonparametric SV-MPC needs gradients: %w", err)
}

// pathwiseGradient is −α·Σ w·∇cost, with the noise held fixed.
func (s *Sampler) pathwiseGradient(alpha float64) func([]float64) error {
	seeds := make([]float64, len(s.Weights))
	return func(gradient []float64) error {
		s.belief.stats.Rollouts += 2 * len(seeds)
		return s.rollout.Backward(autodiff.RolloutInputs{Particles: gradient}, floats.ScaleTo(seeds, -alpha, s.Weights), nil)
	}
}
