package task

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// These lead an arm on from a motion that it already has, where the pathfinder's ways begin at rest.

// headingFor gives the velocity at each posture that closes on a goal as fast as the arm can stop.
func (p *armPilot) headingFor(goal []float64) func(q []float64) []float64 {
	stopping := p.dt
	for j, speed := range p.speeds {
		stopping = max(stopping, speed/min(p.pace.Rises[j], p.pace.Falls[j])/2+p.dt+p.drives.bendTime())
	}
	return func(q []float64) []float64 {
		seconds := p.pace.Seconds(q, goal)
		if seconds < 1e-4 {
			return p.idle
		}
		return numbers.Scaled(floats.SubTo(make([]float64, len(q)), goal, q), 1/max(seconds, stopping))
	}
}

// pursue takes up the velocity that is wanted at each posture as soon as the limits allow, from the arm's present motion to rest.
func (p *armPilot) pursue(wanted func(q []float64) []float64) planners.Trajectory {
	h := p.helm
	path := planners.Trajectory{States: [][]float64{slices.Clone(h.ahead.state)}}
	for last, earlier := h.command, h.earlier; len(path.Controls) < 10*mostBrakingSteps; {
		here, next := path.States[len(path.Controls)], make([]float64, len(last))
		aim := wanted(here)
		if p.drives.approach(next, aim, last, earlier); floats.Norm(aim, 1)+floats.Norm(next, 1)+floats.Norm(last, 1) < 1e-6 {
			break
		}
		path.States, path.Controls = append(path.States, floats.AddScaledTo(slices.Clone(here), here, p.dt, next)), append(path.Controls, next)
		last, earlier = next, last
	}
	return path
}

// isSound reports whether a path is free, within the joints' limits, and ends at the goal.
func (p *armPilot) isSound(path planners.Trajectory) bool {
	end := path.States[len(path.Controls)]
	sweeper := p.workspace.Sweeper(p.margin/2, path.States[0], end)
	for i, state := range path.States[1:] {
		if !sweeper.IsFree(path.States[i], state, 1) {
			return false
		}
	}
	return p.goal.within(end, 0.5) && p.keepsLimits(path, 0)
}
