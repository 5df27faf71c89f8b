package task

import (
	"math"

	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

const shortestLookAhead, longestLookAhead = 20, 100

// defaultStep is 0.05 s, or the nearest multiple of a simulator's own.
//
// To navigate, it is the time to travel one length, within reason. It is longer if a horizon could not otherwise hold
// a manoeuvre, unless the vehicle cannot stop: seeing far past the goal makes that one circle it.
func (sizes scales) defaultStep(s *stage) float64 {
	dt := 0.05
	if s.navigates() {
		crossing := sizes.length / sizes.handling.Speed
		dt = min(max(crossing, 0.005), 0.1)
		if s.robot.rest()[0] == 0 {
			dt = max(dt, min(sizes.manoeuvreTime(s)/longestLookAhead, 4*crossing))
		}
		dt = numbers.Tidy(dt)
	}
	if own := s.robot.timestep; own > 0 {
		return own * max(1, math.Round(dt/own))
	}
	return dt
}

// manoeuvreTime is long enough for a vehicle to turn round or stop, and for the controls to cross their ranges.
func (sizes scales) manoeuvreTime(s *stage) (seconds float64) {
	if s.navigates() {
		seconds = sizes.handling.Manoeuvre
	}
	for k, rate := range s.robot.slowerRates() {
		seconds = max(seconds, 2*sizes.controls[k]/rate)
	}
	return seconds + 2*s.robot.Lag
}

// lookAhead is the horizon of a controller: long enough for a manoeuvre, or for a pendulum to swing.
func (sizes scales) lookAhead(s *stage) int {
	seconds := 2.5
	if s.navigates() {
		seconds = min(30*s.dt, 3)
	}
	if s.drives != nil && s.course != nil && s.course.asked { // The course does the looking ahead.
		seconds = 0
	}
	if s.robot.tree != nil {
		return int(min(max(math.Round(max(s.bodyLookAhead(sizes.controls), sizes.manoeuvreTime(s))/s.dt), 8), longestLookAhead))
	}
	return int(min(max(math.Round(max(seconds, sizes.manoeuvreTime(s))/s.dt), shortestLookAhead), longestLookAhead))
}

// controlHorizon is shorter if the goal is an unstable balance: no sampled plan can stay there for long.
func (sizes scales) controlHorizon(s *stage, p methods.Settings) int {
	const timeConstants = 8
	steps := float64(sizes.lookAhead(s))
	if p.Name == methods.NewtonMPC { // It must see a pendulum lean the wrong way and come back, which samples could not follow.
		steps = min(max(steps, math.Round(2*pendulumPeriod(s.robot.tree)/3/s.dt)), longestLookAhead)
	}
	if s.goal != nil && s.goal.State != nil {
		for _, mode := range newStability(s.robot, s).modes(s.goal.State, s.robot.firstGuess()) {
			if growth := real(mode); growth > 0 {
				steps = min(steps, max(shortestLookAhead, math.Round(timeConstants/growth/s.dt)))
			}
		}
	}
	return int(steps)
}

// episodeLength is at least 10 s, and at least four horizons, for a system that takes minutes to do anything.
func (sizes scales) episodeLength(s *stage) int {
	seconds := max(10, 4*float64(sizes.lookAhead(s))*s.dt)
	if s.navigates() {
		seconds += 4 * sizes.distance / sizes.handling.Speed
	}
	if s.goal != nil {
		seconds += s.goal.Hold
	}
	return int(min(math.Ceil(seconds/s.dt), 100_000))
}
