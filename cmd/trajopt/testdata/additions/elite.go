package methods

import (
	"cmp"

	"github.com/steinmpc/steinmpc/planners"
)

// elite is CEM with a hundredth of the samples as its elites.
func elite() method {
	return method{
		name:  "elite",
		batch: oneParticle,
		resolve: func(s *Settings, f Facts) error {
			rollouts, err := s.resolveSampler(f)
			s.Samples = cmp.Or(s.Samples, rollouts)
			return err
		},
		reads:     func(Settings) string { return samplerKeys },
		algorithm: func(s Settings) planners.Algorithm { return planners.CEM{Samples: s.Samples, EliteFraction: 0.01} },
		knobs:     Settings.noiseKnobs,
	}
}
