package methods

import (
	"math"

	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// Knob changes one continuous setting, as if multiplying it by a factor.
type Knob func(s *Settings, factor float64)

// Knobs lists what a tuner may turn in settings that are resolved. None but that of an arm's shortcut changes how long the planner takes.
// The margin is among them only if it applies to obstacles in the plane.
func (s Settings) Knobs(inPlane bool) []Knob {
	if s.Check() != nil || s.Avoidance == nil || s.CrashCost == nil {
		return nil
	}
	knobs := s.method().knobs(s)
	if *s.Avoidance > 0 {
		knobs = append(knobs, func(s *Settings, f float64) { s.Avoidance = new(numbers.Tidy(*s.Avoidance * f * f)) })
	}
	if *s.Avoidance+*s.CrashCost > 0 && inPlane {
		knobs = append(knobs, func(s *Settings, f float64) { s.Margin = numbers.Tidy(s.Margin * f) })
	}
	return knobs
}

// scaleOdds multiplies the odds of a share, which so stays between 0 and 1.
func scaleOdds(share, factor float64) float64 {
	return numbers.Tidy(share * factor / (1 - share + share*factor))
}

func (s Settings) noiseKnobs() []Knob {
	knobs := []Knob{
		func(s *Settings, f float64) { s.Noise = numbers.Tidied(s.Noise, f) },
		func(s *Settings, f float64) { s.Correlation = new(scaleOdds(min(max(*s.Correlation, 0.2), 0.99), f*f)) },
	}
	if s.NoiseRange > 1 {
		knobs = append(knobs, func(s *Settings, f float64) { s.NoiseRange = numbers.Tidy(math.Pow(s.NoiseRange, min(f, 5))) })
	}
	return knobs
}

func (s Settings) utilityKnob() Knob {
	if s.EffectiveSamples == 0 {
		return alphaKnob
	}
	return func(s *Settings, f float64) { s.EffectiveSamples = min(scaleOdds(s.EffectiveSamples, f), 0.99) }
}

func (s Settings) steinKnobs() []Knob {
	if s.Prior != "mixture" {
		return []Knob{stepKnob}
	}
	return []Knob{stepKnob, func(s *Settings, f float64) { s.PriorStd = numbers.Tidied(s.PriorStd, f) }}
}

func alphaKnob(s *Settings, f float64)      { s.Alpha = numbers.Tidy(s.Alpha * f * f) }
func eliteKnob(s *Settings, f float64)      { s.EliteFraction = scaleOdds(s.EliteFraction, f) }
func stepKnob(s *Settings, f float64)       { s.StepSize = numbers.Tidy(s.StepSize * f) }
func smoothnessKnob(s *Settings, f float64) { s.Smoothness = numbers.Tidied(s.Smoothness, f) }
