package methods

import (
	"cmp"

	"github.com/steinmpc/steinmpc/planners"
)

func cem() method {
	return method{
		name:  CEM,
		batch: oneParticle,
		resolve: func(s *Settings, f Facts) error {
			rollouts, err := s.resolveSampler(f)
			s.Samples = cmp.Or(s.Samples, rollouts)
			s.EliteFraction = cmp.Or(s.EliteFraction, s.countingShare(f))
			return err
		},
		reads: func(Settings) string { return samplerKeys + "elite_fraction" },
		algorithm: func(s Settings) planners.Algorithm {
			return planners.CEM{Samples: s.Samples, EliteFraction: s.EliteFraction}
		},
		knobs: func(s Settings) []Knob { return append(s.noiseKnobs(), eliteKnob) },
	}
}
