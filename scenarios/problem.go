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
// and whatever the planner adds to keep clear of obstacles and limits. It shares the task's data, so do not
// use it while the task is solving.
func (t *Task) Problem() planners.Problem {
	s, r := t.file.Planner, t.robot
	p := planners.Problem{Dynamics: r.dynamics(t.file.Dt), Limits: r.ControlLimits, RateLimits: r.RateLimits}
	if t.OpenLoop() {
		p.Dynamics = r.noiseless(t.file.Dt)
	}
	// A frozen state has no gradient to lead it out, so planners that use gradients see only the smooth costs.
	switch crash := t.file.World.Crash; {
	case s.usesGradients():
	case crash == "block":
		p.Dynamics = t.blocking(p.Dynamics)
	case crash == "freeze" && t.world.solids != nil:
		p.Dynamics = t.world.solids.Freezing(p.Dynamics, r.Radius, t.world.swept)
	}
	cost := slices.Clone(t.cost)
	if weight := *s.Avoidance; weight > 0 {
		cost = append(cost, costs.Term{Name: "avoidance", Running: func(step graph.Step) graph.Expr { return t.trespass(step).Mul(weight) }})
	}
	if weight := *s.CrashCost; weight > 0 {
		cost = append(cost, costs.Term{Name: "crash", Running: func(step graph.Step) graph.Expr { return t.nearer(step, nearMiss).Mul(weight) }})
	}
	if s.Guidance != nil && *s.Guidance > 0 && t.navigates() {
		cost = append(cost, costs.Term{Name: "guidance", Running: func(step graph.Step) graph.Expr { return t.togo(step, step.Next[:2]).Mul(*s.Guidance) }})
	}
	if p.Cost, p.Constraints = cost, t.constraints.stated; s.takesNewtonSteps() {
		if p.Constraints = t.allConstraints(); s.wantsPrior() {
			p.Cost = append(cost, costs.Term{Name: "prior", Running: s.priorCost})
		}
	}
	return p
}

// blocking returns dynamics that do not take a step which would collide.
func (t *Task) blocking(d graph.Dynamics) graph.Dynamics {
	free := d.Next
	d.Next = func(s graph.Step) graph.Vec {
		s.Next = free(s)
		ahead := s
		if !t.world.swept || t.world.workspace != nil { // An arm's swept clearance would block steps that are free.
			ahead.State = s.Next
		}
		return graph.SelectVec(t.nearer(ahead, 0), s.State, s.Next)
	}
	return d
}

// nearMiss is the share of a margin that counts as a crash. It covers the error of a distance field.
const nearMiss = 0.1

func (s settings) usesGradients() bool { return s.Name == SVTrajOpt || s.Name == Nonparametric }

// trespass is 0 well clear of obstacles and state limits, and 1 on reaching either.
func (t *Task) trespass(s graph.Step) (sum graph.Expr) {
	rooms := t.limitRooms(s)
	if w := t.world.workspace; w != nil && t.file.Planner.takesNewtonSteps() {
		gaps := w.Gaps(s.Graph, s.Next, t.file.Planner.Margin) // The last, within the arm, is dear, and has its constraint.
		rooms = append(rooms, gaps[:len(gaps)-1].Scale(1/t.file.Planner.Margin)...)
	} else if w != nil && t.file.Planner.usesGradients() { // Every sphere needs its own push.
		sum = w.Intrusion(s.Graph, s.Next, t.file.Planner.Margin)
	} else {
		rooms = append(rooms, t.obstacleRoom(s))
	}
	for _, room := range rooms {
		sum = sum.Add(costs.Intrusion(room, 1))
	}
	return sum
}

// nearer counts the obstacles and limits that a step comes within a share of a margin of.
func (t *Task) nearer(s graph.Step, share float64) (count graph.Expr) {
	for _, room := range append(t.limitRooms(s), t.obstacleRoom(s)) {
		count = count.Add(room.LessEq(share))
	}
	return count
}

// obstacleRoom is how far a step is from the obstacles, in margins. It is exact up to 1.
func (t *Task) obstacleRoom(s graph.Step) graph.Expr {
	if !t.inPlane() && t.world.workspace == nil {
		return graph.Const(math.Inf(1))
	}
	return t.world.clearance(s, t.file.Planner.Margin).Mul(1 / t.file.Planner.Margin)
}

// limitRooms is how far a step ends from each state's limits, in margins of a tenth of its range.
// An arm often works near its limits, so its margins are a hundredth.
func (t *Task) limitRooms(s graph.Step) (rooms graph.Vec) {
	margins := 10.0
	if t.robot.arm != nil {
		margins = 100
	}
	for i, limits := range t.robot.StateLimits {
		size := limits[1] - limits[0]
		if math.IsInf(size, 0) {
			size = 2 * max(min(math.Abs(limits[0]), math.Abs(limits[1])), math.Abs(t.file.Start[i]))
		}
		if !math.IsInf(size, 0) {
			room := graph.Min(s.Next[i].Sub(limits[0]), graph.Const(limits[1]).Sub(s.Next[i]))
			rooms = append(rooms, room.Mul(margins/cmp.Or(size, 1)))
		}
	}
	return rooms
}
