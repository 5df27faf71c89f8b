package methods

import (
	"cmp"

	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// Body is what the defaults of an MJCF file depend on.
type Body struct {
	Walks    bool // on a floor
	Flies    bool // on thrusts
	Servos   bool // whether most controls are positions
	Rollouts int  // that a control step can afford
}

const bodyIterations = 4

// resolveBody makes few rollouts go far. A walker needs bold steps, and any other body needs fine ones too.
func (s *Settings) resolveBody(f Facts) error {
	knots, noise, noiseRange, annealing, correlation := 5, 0.4, 100.0, 3.0, 0.7
	if f.Body.Walks {
		knots, noiseRange, annealing, correlation = 7, 3, 1.5, 0
	}
	if f.Body.Flies { // Their sizes are known from the weight, so the noise need not span so many.
		noiseRange, annealing = 10, 1.5
	}
	if f.Body.Walks && !f.Body.Servos {
		knots, noise = 9, 0.85
	}
	if s.Correlation == nil { // Whoever states that has shaped the noise already.
		s.Knots, s.Annealing, s.Correlation = cmp.Or(s.Knots, &knots), cmp.Or(s.Annealing, annealing), &correlation
	}
	if f.Body.Walks || !f.Body.Servos { // Each plan then ends standing, hovering or limp, so postures do not drift. An arm's servos must stay where they are.
		s.Shift = cmp.Or(s.Shift, "initial")
	}
	s.Noise, s.NoiseRange = numbers.Or(s.Noise, numbers.Tidied(f.Controls, noise)), cmp.Or(s.NoiseRange, noiseRange)
	return s.resolveController(f, bodyIterations)
}
