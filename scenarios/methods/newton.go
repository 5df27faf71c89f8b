package methods

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

func newtonMPC() method {
	return method{
		name:  NewtonMPC,
		batch: samplesOfEach,
		resolve: func(s *Settings, f Facts) error {
			s.Particles, s.Samples, s.NewtonSteps = cmp.Or(s.Particles, 4), cmp.Or(s.Samples, s.shared(32, f)), cmp.Or(s.NewtonSteps, new(2))
			s.Warmup = cmp.Or(s.Warmup, new(20))
			return s.resolveController(f, 2)
		},
		reads: func(Settings) string { return controllerKeys + "particles samples annealing newton_steps" },
		algorithm: func(s Settings) planners.Algorithm {
			return planners.NewtonMPC{Particles: s.Particles, Samples: s.Samples, Steps: cmp.Or(*s.NewtonSteps, -1)}
		},
		knobs: Settings.noiseKnobs,
	}
}

// DescribeSampler reports whether settings that name no controller give a key that means something else, or nothing,
// to one that takes Newton steps. They are then for SV-MPC.
func (s Settings) DescribeSampler() bool {
	neutral := strings.Fields("risk members horizon margin initial avoidance crash_cost guidance penalty budget_ms newton_steps knots annealing timestep " +
		"guess guess_file routes draws repulsion refinements refine_step_size tolerance")
	for key, value := range input.Keys(reflect.ValueOf(s)) {
		if !value.IsZero() && !slices.Contains(neutral, key.Name) {
			return true
		}
	}
	return false
}
