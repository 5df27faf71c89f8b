package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// armGuard keeps an arm's commands within its limits on jerk and effort, checks by the true shapes that it could still
// stop after each, and brings it to rest at its goal. It allocates nothing, unless the arm touches something.
type armGuard struct {
	*helm
	workspace *workspace
	sweeper   *costs.Sweeper
	kept      [][2]float64 // the joints' limits
	margin    float64
	rests     bool // whether it is to stop at the goal

	wanted, aim, actual, from, to []float64
	speeds, moments               [][]float64 // three steps' worth of each

	away      int  // steps for which a resting arm has been off its goal; −1 unless it is resting
	overruled bool // whether the last command was not the planner's
}

func newArmGuard(h *helm, margin float64, rests bool) *armGuard {
	n, rest := len(h.start), h.robot.rest
	g := &armGuard{
		helm: h, workspace: h.space.(*workspace), kept: h.robot.softLimits(), margin: margin, rests: rests,
		wanted: rest(), aim: rest(), actual: rest(), from: rest(), to: rest(), speeds: numbers.Matrix(3, n), moments: numbers.Matrix(3, 3*n),
	}
	g.survey()
	return g
}

// survey takes in the obstacles as they now are, with the least margin of any course.
func (g *armGuard) survey() {
	if g != nil {
		g.sweeper = g.workspace.Sweeper(attempts[len(attempts)-1].share * g.margin)
	}
}

func (g *armGuard) reset() {
	if g != nil {
		g.away, g.overruled = -1, false
	}
}

// review changes a command if it must, and returns the status. If barred is set, no way to the goal is known.
func (g *armGuard) review(command, state []float64, status Status, barred bool) Status {
	copy(g.wanted, command)
	status = g.decide(command, state, status, barred)
	g.controller.Clamp(command, g.command)
	g.overruled = floats.Distance(command, g.wanted, 2) > 0.01*floats.Norm(g.wanted, 2)
	return status
}

func (g *armGuard) decide(command, state []float64, status Status, barred bool) Status {
	switch {
	case !g.sweeper.IsFree(state, state, 0):
		g.backOut(command, state)
		return InContact
	case g.isResting(state, status):
	case barred && status != Reached:
		status = Blocked
	default:
		for _, share := range [...]float64{1, 0.7, 0.4, 0.15, 0.05} {
			if g.approach(command, floats.ScaleTo(g.aim, share, g.wanted), g.ahead.state, g.command, g.earlier); g.canStop(command, nil) {
				return status
			}
		}
		if status != Reached {
			status = Blocked
		}
	}
	clear(g.aim)
	g.approach(command, g.aim, g.ahead.state, g.command, g.earlier)
	return status
}

// backOut creeps the way that parts the shapes soonest, or brakes if none does.
func (g *armGuard) backOut(command, state []float64) {
	const creep = 0.05 // of each joint's top speed
	contacts, here := g.workspace.Contacts(state), slices.Clone(state)
	depth := func() (sum float64) {
		for _, c := range contacts {
			sum += g.workspace.Depth(here, c)
		}
		return sum
	}
	now := depth()
	for j, speeds := range g.drives.Speeds {
		here[j] += creep * speeds[1] * g.dt
		g.aim[j], here[j] = now-depth(), state[j]
	}
	steepest := floats.Norm(g.aim, math.Inf(1))
	for j, speeds := range g.drives.Speeds {
		if g.aim[j] *= creep * speeds[1] / max(steepest, 1e-9); !g.keeps(j, state[j], state[j]+g.aim[j]*rampTime) {
			g.aim[j] = 0
		}
	}
	g.approach(command, g.aim, g.ahead.state, g.command, g.earlier)
}

// isResting begins once the course has ended well inside the goal's tolerances. A noisy reading does not end it at once.
func (g *armGuard) isResting(state []float64, status Status) bool {
	const inside = 0.6
	switch {
	case !g.rests:
	case g.away >= 0:
		g.away = g.goal.stepsAway(g.away, state, status)
	case status == Reached && g.armPilot.hasEnded():
		clear(g.aim)
		g.approach(g.aim, g.aim, g.ahead.state, g.command, g.earlier)
		if g.canStop(g.aim, nil) && g.goal.within(g.ahead.state, inside) && g.goal.within(g.to, inside) {
			g.away = 0
		}
	}
	return g.away >= 0
}

// approach is [drives.approach], and gentler if the effort would be too much. The command may be the aim.
func (g *armGuard) approach(command, aim, state, last, earlier []float64) {
	g.drives.approach(command, aim, last, earlier)
	for try := 0; try < 8 && g.drives.overstrains(g.moments, state, last, command); try++ {
		for j := range command {
			command[j] = last[j] + 0.7*(command[j]-last[j])
		}
		g.drives.approach(command, command, last, earlier)
	}
}

// canStop follows a command and then brakes, to g.to. It reports whether that touches nothing and leaves no limit.
// A command that keeps to the course needs only its own step checked, since the course is a free way to a stop.
func (g *armGuard) canStop(command []float64, visit func(state []float64)) bool {
	const room, still = 0.1, 1e-6 // of the margins, which is half what a course keeps; radians
	earlier, last, next := g.speeds[0], g.speeds[1], g.speeds[2]
	copy(earlier, g.command)
	copy(last, command)
	copy(g.to, g.ahead.state)
	copy(g.actual, g.ahead.actual)
	for step := 0; step < mostBrakingSteps && (floats.Norm(last, 1) > 0 || g.robot.Lag*floats.Norm(g.actual, 1) > still); step++ {
		copy(g.from, g.to)
		if g.actuators.follow(g.actual, last, g.dt, g.to, g.dt); visit != nil {
			visit(g.to)
		}
		for j := range g.to {
			if !g.keeps(j, g.from[j], g.to[j]) {
				return false
			}
		}
		if !g.sweeper.IsFree(g.from, g.to, room) && (g.sweeper.IsFree(g.from, g.from, room) || !g.sweeper.IsFree(g.from, g.to, 0)) {
			return false
		}
		if step == 0 && visit == nil && g.armPilot.isKeptTo(g.ahead.state, command) {
			break
		}
		clear(next)
		g.approach(next, next, g.to, last, earlier)
		earlier, last, next = last, next, earlier
	}
	return true
}

// keeps reports whether a joint's motion stays within its limits, or comes back towards them.
func (g *armGuard) keeps(joint int, from, to float64) bool {
	limits := g.kept[joint]
	if g.armPilot != nil && g.armPilot.limits != nil { // The goal may be past the soft ones.
		limits = g.armPilot.limits[joint]
	}
	return min(limits[0], from) <= to && to <= max(limits[1], from)
}

// plan is the last command, and then a stop.
func (g *armGuard) plan() [][]float64 {
	states := [][]float64{slices.Clone(g.ahead.state)}
	g.canStop(g.command, func(state []float64) { states = append(states, slices.Clone(state)) })
	return states
}
