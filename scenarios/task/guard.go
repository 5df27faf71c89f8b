package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// guard checks that a robot could still stop after each command, and brings it to rest at its goal. It allocates nothing.
type guard struct {
	*brakes
	sluggish *actuators // those of a plant that is slower than declared
	gaps     *function  // of a step: from what stands still, and from what moves
	margin   float64
	rests    bool // whether it is to stop at the goal

	slowAhead, future       forecast
	before                  []float64
	wanted, braking, tested []float64
	next                    []float64
	clock                   [1]float64

	crept    float64      // how far it has gone where no scan has shown
	forwards [][2]float64 // the limits, with no reversing
	shy      int          // steps for which it is still to plan no reversing

	retreat
	away      int  // steps for which a resting robot has been off its goal; −1 unless it is resting
	overruled bool // whether the last command was not the planner's
}

// newGuard returns nil for a robot that cannot stop.
func newGuard(h *helm, sizes scales, p methods.Settings, rests bool) (g *guard, err error) {
	b, r := newBrakes(h, sizes), h.robot
	if b == nil {
		return nil, nil
	}
	g = &guard{
		brakes: b, margin: p.Margin, rests: rests && !b.coasts, slowAhead: newForecast(r), future: newForecast(r),
		before: slices.Clone(h.start), wanted: r.rest(), braking: r.rest(), tested: r.rest(), next: r.rest(),
	}
	const slower, leastSteps = 0.25, 3.5 // It allows for a reaction that much longer than declared, and of at least so many steps.
	tick, declared := min(h.dt, 0.1), r.Delay+r.Lag
	g.sluggish = newActuators(r.Delay, r.Lag+max(slower*declared+tick/2, leastSteps*tick-declared), h.dt, r.rest())
	g.retreat = newRetreat(g, sizes)
	step, _ := h.anyStep()
	step.Stretch = graph.Const(0)
	gaps := graph.Vec{h.safeClearance(step, p.Margin), h.movingClearance(step, p.Margin)}
	g.gaps, err = newFunction(step.Graph, slices.Concat(graph.Vec{step.Time}, step.State, step.Next), gaps, h.helperOptions())
	return g, err
}

func (g *guard) reset() {
	if g != nil {
		g.sluggish.reset(g.rest)
		g.away, g.overruled, g.hasTrail, g.crept, g.shy = -1, false, false, 0, min(g.shy, 1)
		g.watchBehind(g.rest)
	}
}

// outlook is what a motion comes to.
type outlook struct {
	standing, moving float64 // the least gaps from each kind of obstacle
	first            float64 // the length of its first step
	travel           float64 // from its start to its end
	seen             bool    // whether scans have shown where it goes
}

// gapsAt measures one state.
func (g *guard) gapsAt(state []float64, time float64) (standing, moving float64) {
	g.clock[0] = time
	gaps := g.gaps.at(g.clock[:], state, state)
	return gaps[0], gaps[1]
}

// imagine moves g.future from a forecast by some commands, and then brakes until it stands. It watches for at least some steps.
func (g *guard) imagine(from forecast, a *actuators, commands []float64, steps int, visit func(state []float64)) outlook {
	drift, creep := 0.1, 0.3                      // Beyond a creep, it may be off by a share of how far it has gone, up to a third of the margin.
	if g.live && g.robot.Delay+g.robot.Lag == 0 { // A real robot has some, so the planner will ask for too much.
		drift, creep = 0.2, 0.15
	}
	dims, m := g.positionDims(), len(g.next)
	o := outlook{standing: math.Inf(1), moving: math.Inf(1), seen: true}
	g.future.set(from)
	for step := range mostBrakingSteps + len(commands)/m {
		if step*m < len(commands) {
			copy(g.next, commands[step*m:])
		} else {
			g.brake(g.next, g.future.state, g.next)
		}
		copy(g.before, g.future.state)
		g.clock[0] = g.future.time
		g.simulator.advance(&g.future, a, g.next, g.dt)
		gaps := g.gaps.at(g.clock[:], g.before, g.future.state)
		moved := floats.Distance(g.before[:dims], g.future.state[:dims], 2)
		if o.travel += moved; step == 0 {
			o.first = moved
		}
		o.standing, o.moving = min(o.standing, gaps[0]-min(drift*max(0, o.travel-creep*g.length), g.margin/3)), min(o.moving, gaps[1])
		if o.seen = o.seen && g.seesAhead(); visit != nil {
			visit(g.future.state)
		}
		if !g.coasts {
			moved = floats.Distance(g.before, g.future.state, 2)
		}
		if step*m >= len(commands) && step >= steps && !(moved > g.still) && (g.coasts || g.next[0] == g.rest[0]) {
			break
		}
	}
	o.travel = floats.Distance(from.state[:dims], g.future.state[:dims], 2)
	return o
}

// roomToStop is the least gap from what stands still if the robot stops after a command, as declared or if it is slower.
// Where it has not looked, it must be able to stop within a fraction of its size, and goes no further than its size in all.
func (g *guard) roomToStop(command []float64) float64 {
	const creep = 0.5
	slow := g.imagine(g.slowAhead, g.sluggish, command, 0, nil)
	if !slow.seen && (slow.travel > creep*g.length || g.crept > 2*creep*g.length && slow.travel > g.still) {
		return math.Inf(-1)
	}
	return min(slow.standing, g.imagine(g.ahead, g.actuators, command, 0, nil).standing)
}

// review changes a command if it must, and returns the status. If barred is set, no way to the goal is known.
func (g *guard) review(command, state []float64, status Status, barred bool) Status {
	copy(g.wanted, command)
	g.simulator.predict(&g.slowAhead, g.sluggish, state, g.now())
	g.brake(g.braking, g.ahead.state, g.command)
	status = g.decide(command, state, status, barred)
	g.controller.Clamp(command, g.command)
	g.watchBehind(command)
	g.overruled = !slices.Equal(command, g.wanted)
	g.sluggish.send(command, g.spare)
	return status
}

func (g *guard) decide(command, state []float64, status Status, barred bool) Status {
	const spare, watch = 0.02, 2.0 // of a margin; seconds
	standing, moving := g.gapsAt(state, g.now())
	if g.touches(state, min(standing, moving)) {
		g.backOut(command, state)
		return InContact
	}
	plan, steps := g.controller.Particle(g.controller.Stats().Chosen), int(min(watch/g.dt, mostBrakingSteps))
	var going, stopping outlook
	if going.moving, stopping.moving = math.Inf(1), math.Inf(1); barred || g.hasTraffic() {
		going = g.imagine(g.ahead, g.actuators, plan[:min(len(plan), steps*len(command))], steps, nil)
		stopping = g.imagine(g.ahead, g.actuators, g.braking, steps, nil)
	}
	threatened := stopping.moving < g.margin // Standing still would be no safer.
	switch {
	case g.isResting(state, status) && !threatened:
		copy(command, g.braking)
		return status
	case going.moving < spare*g.margin && stopping.moving > going.moving, barred && going.travel < g.length && !threatened && status != Reached:
		copy(command, g.braking)
		return Blocked
	}
	room := min(spare*g.margin, standing-1e-6*g.margin) // A robot that is nearer than that may still move away.
	if !g.slowDown(command, room) && status != Reached {
		return Blocked
	}
	return status
}

// slowDown cuts a command until the robot has room to stop after it, and reports whether any of it is left. If it is
// too late for that, it brakes, but keeps any turn that leaves more room.
func (g *guard) slowDown(command []float64, room float64) (drives bool) {
	if g.roomToStop(command) >= room {
		return true
	}
	for _, shares := range easings {
		if g.ease(g.tested, g.wanted, g.braking, shares) && g.roomToStop(g.tested) >= room {
			copy(command, g.tested)
			return true
		}
	}
	copy(command, g.braking)
	if left := g.roomToStop(command); left < room && g.ease(g.tested, g.wanted, g.braking, [2]float64{0, 1}) && g.roomToStop(g.tested) > left+room/2 {
		copy(command, g.tested)
	}
	return false
}

// plan is the last command, and then a stop.
func (g *guard) plan() (states [][]float64) {
	states = append(states, slices.Clone(g.ahead.state))
	g.imagine(g.ahead, g.actuators, g.command, 0, func(state []float64) { states = append(states, slices.Clone(state)) })
	return states
}
