package task

// isResting begins once braking would end well inside the goal's tolerances, or the planner has nothing left to do there.
// A noisy pose does not end it at once.
func (g *guard) isResting(state []float64, status Status) bool {
	const inside, patience = 0.6, 5
	switch {
	case !g.rests:
		return false
	case g.away >= 0 && status == Reached:
		g.away = 0
	case g.away >= 0:
		if g.away++; g.away > patience || g.goal.beyond(state) > g.goal.Tolerance/2 {
			g.away = -1
		}
	case status == Reached:
		idle := g.imagine(g.ahead, g.actuators, g.wanted, 0, nil).travel < 3*g.still
		g.imagine(g.slowAhead, g.sluggish, g.braking, 0, nil)
		if g.goal.within(g.future.state, inside) && g.goal.within(g.ahead.state, 1) || idle && g.goal.within(g.future.state, 1) {
			g.away = 0
		}
	}
	return g.away >= 0
}
