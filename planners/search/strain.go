package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Strain is where a motion uses most of a limit.
type Strain struct {
	Share       float64 // of the limit; above 1 it is broken
	Excess      float64 // over it, in its own units
	Joint, Step int
}

// Strains has one for each kind of limit.
type Strains struct{ Speed, Rate, Jerk, Effort Strain }

func (s *Strain) note(value, low, high float64, joint, step int) {
	const rounding = 1e-9
	limit := high
	if value < 0 {
		limit = low
	}
	if share := math.Abs(value/limit) - rounding; math.Abs(value) > rounding*rounding && share > s.Share || math.IsNaN(value) {
		*s = Strain{share, math.Abs(value) - math.Abs(limit), joint, step}
	}
}

// Strains measures some controls that follow a rest, and the state that each begins at.
func (p Pace) Strains(states, controls [][]float64) (s Strains) {
	joints := len(p.Speeds)
	before, rates := make([]float64, joints), make([]float64, joints)
	var motions [][]float64
	for step, u := range controls {
		for j, speed := range u {
			rate := (speed - before[j]) / p.Dt
			s.Speed.note(speed, p.Speeds[j][0], p.Speeds[j][1], j, step)
			if s.Rate.note(rate, -p.Falls[j], p.Rises[j], j, step); p.Jerks != nil {
				s.Jerk.note((rate-rates[j])/p.Dt, -p.Jerks[j], p.Jerks[j], j, step)
			}
			rates[j] = rate
		}
		if p.Efforts != nil {
			motions = append(motions, rows(3, 3*joints)...)
			p.Moments(motions[3*step:], states[step], before, u)
		}
		before = u
	}
	for j := 0; j < len(p.Jerks) && !slices.ContainsFunc(before, func(x float64) bool { return x != 0 }); j++ { // It stays at rest.
		s.Jerk.note(-rates[j]/p.Dt, -p.Jerks[j], p.Jerks[j], j, len(controls))
	}
	if motions != nil {
		for i, torques := range p.Torques(motions) {
			for j, torque := range torques {
				s.Effort.note(torque, -p.Efforts[j], p.Efforts[j], j, i/3)
			}
		}
	}
	return s
}

// Moments fills three rows of positions, velocities and accelerations, for the change from one control to the next at a state.
// A real drive spreads that change over the steps on either side, so they are a step before, at the state, and a step after.
func (p Pace) Moments(motions [][]float64, state, before, after []float64) {
	joints := len(state)
	for i, row := range motions[:3] {
		q, velocities, accelerations := row[:joints], row[joints:2*joints], row[2*joints:]
		floats.Scale(1/p.Dt, floats.SubTo(accelerations, after, before))
		floats.AddScaledTo(velocities, before, float64(i)*p.Dt/2, accelerations)
		floats.AddScaledTo(q, state, float64(i-1)*p.Dt, velocities)
	}
}
