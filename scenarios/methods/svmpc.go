package methods

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

func svmpc() method {
	return method{name: SVMPC, batch: samplesOfEach, resolve: resolveSVMPC, reads: svmpcKeys, algorithm: svmpcAlgorithm, knobs: svmpcKnobs}
}

func resolveSVMPC(s *Settings, f Facts) error {
	if s.ShareGradients == nil && s.Kernel == "" && s.Noise == nil { // Whoever chooses one of those wants the repulsion as it is.
		s.SpareBest = cmp.Or(s.SpareBest, new(true))
	}
	rollouts, err := s.resolveSampler(f)
	if f.Body != nil && s.Samples == 0 && s.Restarts == nil { // There are too few rollouts for more.
		s.Particles = cmp.Or(s.Particles, 2)
	}
	if err = cmp.Or(err, s.resolveStein(4, "sgd")); err != nil {
		return err
	}
	if s.Prior == "smoothness" {
		return input.Errorf("planner.prior", "%s takes mixture or uniform", SVMPC)
	}
	s.Samples = cmp.Or(s.Samples, max(8, rollouts/s.Particles))
	s.StepSize = cmp.Or(s.StepSize, numbers.Tidy(s.mppiStepSize()))
	s.Likelihood = cmp.Or(s.Likelihood, "eu")
	if s.Likelihood == "plc" {
		s.EliteFraction = cmp.Or(s.EliteFraction, s.countingShare(f))
	} else {
		s.resolveUtility(f)
	}
	return nil
}

// mppiStepSize takes a particle about as far as MPPI would.
func (s Settings) mppiStepSize() float64 {
	noise := numbers.Largest(s.Noise)
	step := noise * noise
	switch {
	case s.Optimizer == "adam":
		return noise / 4
	case !*s.ShareGradients:
		return step
	case s.Kernel == "factored-sum":
		step /= float64(2*s.Horizon - 1)
	}
	m := float64(s.Particles)
	return step * m / (2 - 1/m) // The median heuristic makes a row of the kernel add up to about 2 − 1/m.
}

func svmpcKeys(s Settings) string {
	plc := s.Likelihood == "plc"
	return samplerKeys + s.steinKeys() + "likelihood " + when(plc, "elite_fraction") + when(!plc, s.utilityKeys())
}

func svmpcAlgorithm(s Settings) planners.Algorithm {
	algorithm := planners.SVMPC{Stein: s.stein(), Samples: s.Samples, Likelihood: s.utility()}
	if s.Likelihood == "plc" {
		algorithm.Likelihood = planners.PLC{EliteFraction: s.EliteFraction}
	}
	return algorithm
}

func svmpcKnobs(s Settings) []Knob {
	likelihood := s.utilityKnob()
	if s.Likelihood == "plc" {
		likelihood = eliteKnob
	}
	return slices.Concat(s.noiseKnobs(), []Knob{likelihood}, s.steinKnobs())
}
