package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
)

// Problem returns what the task's planner solves, for use with a planner of your own. Its cost is the scenario's,
// and whatever the planner adds to keep clear of obstacles and limits.
func (t *Task) Problem() planners.Problem {
	s, r := t.file.Planner, t.robot
	p := planners.Problem{Dynamics: r.dynamics(t.file.Dt), Limits: r.ControlLimits, RateLimits: r.RateLimits}
	if t.OpenLoop() {
		p.Dynamics = r.noiseless(t.file.Dt)
	}
	// A frozen state has no gradient to lead it out, so planners that use gradients see only the smooth costs.
	if t.file.World.Crash == "freeze" && t.world.solids != nil && !s.usesGradients() {
		p.Dynamics = t.world.solids.Freezing(p.Dynamics, r.Radius, t.world.swept)
	}
	cost := slices.Clone(t.cost)
	if weight := *s.Avoidance; weight > 0 {
		cost = append(cost, costs.Term{Name: "avoidance", Running: func(step graph.Step) graph.Expr { return t.trespass(step).Mul(weight) }})
	}
	if weight := *s.CrashCost; weight > 0 {
		cost = append(cost, costs.Term{Name: "crash", Running: func(step graph.Step) graph.Expr { return t.crashes(step).Mul(weight) }})
	}
	if s.Guidance != nil && *s.Guidance > 0 && t.navigates() {
		cost = append(cost, costs.Term{Name: "guidance", Running: func(step graph.Step) graph.Expr { return t.togo(step, step.Next[:2]).Mul(*s.Guidance) }})
	}
	p.Cost = cost
	return p
}

func (s settings) usesGradients() bool { return s.Name == SVTrajOpt || s.Name == Nonparametric }

// trespass is 0 well clear of obstacles and state limits, and 1 on reaching either.
func (t *Task) trespass(s graph.Step) graph.Expr {
	var sum graph.Expr
	for _, room := range t.rooms(s) {
		sum = sum.Add(costs.Intrusion(room, 1))
	}
	return sum
}

// crashes counts the obstacles and limits that a step touches, or comes within a tenth of a margin of.
// That tenth covers the error of a map's distance field.
func (t *Task) crashes(s graph.Step) graph.Expr {
	return t.rooms(s).Map(func(room graph.Scalar) graph.Expr { return graph.Const(0.1).GreaterEq(room) }).Sum()
}

// rooms lists how far a step is from the obstacles and from each state's limits, in margins.
func (t *Task) rooms(s graph.Step) (rooms graph.Vec) {
	if t.inPlane() {
		rooms = graph.Vec{t.world.clearance(s).Mul(1 / t.file.Planner.Margin)}
	}
	for i, limits := range t.robot.StateLimits {
		size := limits[1] - limits[0]
		if math.IsInf(size, 0) {
			size = 2 * max(min(math.Abs(limits[0]), math.Abs(limits[1])), math.Abs(t.file.Start[i]))
		}
		if !math.IsInf(size, 0) {
			room := graph.Min(s.Next[i].Sub(limits[0]), graph.Const(limits[1]).Sub(s.Next[i]))
			rooms = append(rooms, room.Mul(10/cmp.Or(size, 1)))
		}
	}
	return rooms
}
