package task

import "math"

// seesAhead reports whether scans have shown the place just beyond the last imagined step.
func (g *guard) seesAhead() bool {
	p, ok := g.space.(*plane)
	if !ok {
		return true
	}
	x, y := g.future.state[0]-g.before[0], g.future.state[1]-g.before[1]
	reach := g.length / max(math.Hypot(x, y), g.still, math.SmallestNonzeroFloat64)
	return p.solids.HasSeen([2]float64{g.future.state[0] + reach*x, g.future.state[1] + reach*y})
}

// watchBehind counts how far the robot goes blind. If a base means to back so, the planner is told for a while
// that it cannot reverse, so that it turns round instead.
func (g *guard) watchBehind(command []float64) {
	const steps = 30
	if !g.live || g.steps == 0 || g.imagine(g.slowAhead, g.sluggish, g.wanted, 0, nil).seen {
		g.crept = 0
	} else if g.crept += g.imagine(g.ahead, g.actuators, command, 0, nil).first; g.steered && g.wanted[0] < 0 && g.limits[0][1] > 0 && !g.keeps {
		g.shy = steps
	}
	if g.shy == 0 {
		return
	}
	g.shy--
	if g.forwards = append(g.forwards[:0], g.limits...); g.shy > 0 {
		g.forwards[0][0] = max(g.forwards[0][0], min(0, g.forwards[0][1]))
	}
	_ = g.controller.SetLimits(g.forwards) // A robot with scans has limits that can change.
}
