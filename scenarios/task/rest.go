package task

// isResting begins once braking would end well inside the goal's tolerances, or the planner has nothing left to do there.
// A noisy pose does not end it at once.
func (g *guard) isResting(state []float64, status Status) bool {
	const inside = 0.6
	switch {
	case !g.rests:
		return false
	case g.away >= 0:
		g.away = g.goal.stepsAway(g.away, state, status)
	case status == Reached:
		idle := g.imagine(g.ahead, g.actuators, g.wanted, 0, nil).travel < 3*g.still
		g.imagine(g.slowAhead, g.sluggish, g.braking, 0, nil)
		if g.goal.within(g.future.state, inside) && g.goal.within(g.ahead.state, 1) || idle && g.goal.within(g.future.state, 1) {
			g.away = 0
		}
	}
	return g.away >= 0
}

// stepsAway counts one more step for which a resting robot has been off its goal. It is −1 once the rest must end.
func (g *goal) stepsAway(away int, state []float64, status Status) int {
	const patience = 5
	switch {
	case status == Reached:
		return 0
	case away >= patience || g.beyond(state) > g.Tolerance/2:
		return -1
	}
	return away + 1
}
