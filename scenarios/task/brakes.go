package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// brakes know how a robot stops. They allocate nothing.
type brakes struct {
	*helm
	coasts  bool    // whether it goes on moving with its controls at rest
	steered bool    // whether its first control is its speed, and the others only turn it
	keeps   bool    // and they do nothing while it stands, so that it may as well stay on its arc
	still   float64 // the change of its position in a step below which it has stopped

	rest, idle, trial []float64
	drifts            [2][]float64
}

// mostBrakingSteps bounds a stop.
const mostBrakingSteps = 200

// newBrakes returns nil for a robot that they cannot stop, such as one that must keep flying.
func newBrakes(h *helm, sizes scales) *brakes {
	n, r := len(h.start), h.robot
	b := &brakes{helm: h, rest: r.rest(), idle: r.rest(), trial: r.rest(), drifts: [2][]float64{make([]float64, n), make([]float64, n)}}
	b.steered, b.keeps = sizes.handling.TurnRate+sizes.handling.TurningRadius > 0, sizes.handling.TurningRadius > 0
	const dash = 10
	prompt, f, command := &actuators{dt: h.dt}, newForecast(r), r.rest()
	f.set(forecast{state: h.start})
	for k, size := range sizes.controls {
		command[k] = min(max(command[k]+size/float64(1+k), r.ControlLimits[k][0]), r.ControlLimits[k][1])
	}
	for range dash {
		h.simulator.advance(&f, prompt, command, h.dt)
	}
	b.still = 0.02 * min(floats.Distance(f.state[:h.positionDims()], h.start[:h.positionDims()], 2)/dash, sizes.length)
	b.coasts = floats.Norm(b.drift(b.drifts[0], f.state, b.rest), 1) > 0
	for range mostBrakingSteps {
		b.brake(command, f.state, command)
		if h.simulator.advance(&f, prompt, command, h.dt); floats.Norm(b.drift(b.drifts[0], f.state, b.rest), math.Inf(1)) <= b.still {
			return b
		}
	}
	return nil
}

// drift writes how much the state would change in a step at rest, after one with a control.
func (b *brakes) drift(change, state, control []float64) []float64 {
	sim := b.simulator
	sim.clock = [2]float64{b.now(), 0}
	copy(change, sim.step.at(sim.clock[:], state, control))
	return floats.SubTo(change, sim.step.at(sim.clock[:], change, b.rest), change)
}

// brake writes the command that stops the robot soonest within its limits, after a previous one, which may be the same slice.
func (b *brakes) brake(command, state, previous []float64) {
	const gentleness = 0.6 // A full correction would overshoot on a robot that lags.
	copy(b.idle, b.rest)
	if b.keeps {
		copy(b.idle[1:], previous[1:])
	}
	for k := 0; k < len(b.idle) && b.coasts; k++ { // Each control takes the least squares of the drift in turn.
		copy(b.trial, b.idle)
		b.trial[k]++
		now, effect := b.drift(b.drifts[0], state, b.idle), b.drift(b.drifts[1], state, b.trial)
		if floats.Sub(effect, now); floats.Dot(effect, effect) > 0 {
			b.idle[k] -= gentleness * floats.Dot(now, effect) / floats.Dot(effect, effect)
		}
	}
	b.controller.Clamp(b.idle, previous)
	copy(command, b.idle)
}

// easings are the shares of its speed, and of its other controls, that a command is cut to in turn.
var easings = [][2]float64{{0.7, 1}, {0.7, 0.7}, {0.4, 1}, {0.4, 0.4}, {0.15, 1}, {0.15, 0.15}, {0.05, 1}, {0.05, 0.05}, {0.015, 1}, {0, 1}}

// ease writes a command that lies between braking and the one that is wanted, or reports that an easing does not apply.
func (b *brakes) ease(command, wanted, braking []float64, shares [2]float64) bool {
	if !b.steered && shares[0] != shares[1] {
		return false
	}
	for k := range command {
		command[k] = braking[k] + shares[min(k, 1)]*(wanted[k]-braking[k])
	}
	return !slices.Equal(command, braking)
}
