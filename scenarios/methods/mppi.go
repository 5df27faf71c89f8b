package methods

import (
	"cmp"

	"github.com/steinmpc/steinmpc/planners"
)

func mppi() method {
	return method{
		name:  MPPI,
		batch: oneParticle,
		resolve: func(s *Settings, f Facts) error {
			rollouts, err := s.resolveSampler(f)
			s.Samples = cmp.Or(s.Samples, rollouts)
			s.resolveUtility(f)
			return err
		},
		reads:     func(s Settings) string { return samplerKeys + s.utilityKeys() },
		algorithm: func(s Settings) planners.Algorithm { return planners.MPPI{Samples: s.Samples, Likelihood: s.utility()} },
		knobs:     func(s Settings) []Knob { return append(s.noiseKnobs(), s.utilityKnob()) },
	}
}
