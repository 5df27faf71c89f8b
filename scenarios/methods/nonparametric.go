package methods

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

func nonparametric() method {
	return method{
		name:      Nonparametric,
		gradients: true,
		batch:     samplesOfEach,
		resolve:   resolveNonparametric,
		reads:     func(s Settings) string { return controllerKeys + s.steinKeys() + "samples alpha smoothness gradient" },
		algorithm: func(s Settings) planners.Algorithm {
			return planners.Nonparametric{Stein: s.stein(), Alpha: s.Alpha, Samples: s.Samples, Smoothness: s.Smoothness, ScoreFunction: s.Gradient == "score"}
		},
		knobs: func(s Settings) []Knob {
			return slices.Concat(s.noiseKnobs(), []Knob{alphaKnob}, s.steinKnobs(), []Knob{smoothnessKnob})
		},
	}
}

func resolveNonparametric(s *Settings, f Facts) error {
	if err := cmp.Or(s.resolveController(f, 5), s.resolveStein(16, "adam")); err != nil {
		return err
	}
	if s.Gradient == "score" && !f.Noisy {
		return input.Errorf("planner.gradient", "the score function needs robot.control_noise or robot.state_noise")
	}
	samples := 1
	if f.Noisy {
		samples = 8
	}
	s.Samples, s.Gradient = cmp.Or(s.Samples, samples), cmp.Or(s.Gradient, "pathwise")
	s.Alpha = cmp.Or(s.Alpha, numbers.Tidy(sharpness/f.Cost))
	s.StepSize = cmp.Or(s.StepSize, numbers.Tidy(numbers.Largest(s.Noise)/15))
	s.Smoothness = numbers.Or(s.Smoothness, numbers.Positive(numbers.Tidied(f.Controls, 0.5)))
	return nil
}
