package task

import (
	"cmp"
	"math"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// costScale is what is known of the size and shape of a cost.
type costScale struct {
	unit   float64 // how much the running cost differs, in one step, between a good plan and a poor one
	own    bool    // whether it is the user's own
	pulled bool    // whether it is lower nearer the goal
}

func (o *objective) hasHazards() bool { return o.robot.StateLimits != nil || o.space.solid() }

// needsProbe reports whether a default depends on the scale of the user's cost, or on that of unlimited controls.
func (o *objective) needsProbe(p methods.Settings) bool {
	if p.TakesNewtonSteps() {
		return o.hasHazards() && p.Avoidance == nil || p.WantsPrior() && (p.Alpha == 0 || p.Smoothness == nil)
	}
	unguided := !p.OpenLoop() && p.Guidance == nil
	penalties := o.constraints != nil && p.Penalty == 0 || o.hasHazards() && (p.Avoidance == nil || p.CrashCost == nil || unguided)
	sized := p.OpenLoop() && p.Smoothness != nil && p.StepSize > 0 || !p.OpenLoop() && p.Noise != nil
	return penalties || unguided && o.navigates() || p.UsesGradients() && p.Alpha == 0 || o.robot.ControlLimits == nil && !sized
}

// resolvePenalties fills in the weights of what a planner adds to the cost.
func (o *objective) resolvePenalties(p *methods.Settings, cost costScale, speed float64) {
	var avoidance, crash, guidance float64
	if o.hasHazards() {
		avoidance, crash = 2*cost.unit, 1000*cost.unit
		if o.navigates() { // Any steeper than the cost-to-go, and it would block narrow gaps.
			avoidance = 3 * cost.unit * p.Margin / speed
		}
	}
	if p.Name == methods.NewtonMPC && o.hasShapes() { // togo keeps only its centre away, and a course gets it through any narrow gap.
		avoidance *= 8
	}
	if dominance := o.dominance(*p, cost); dominance > 0 {
		guidance, avoidance, crash = dominance*cost.unit/speed, dominance*avoidance, dominance*crash
	}
	if o.guided { // It is capped so that a heavier weight gains on it. The pilot raises it if the arm makes no headway.
		guidance = min(3*cost.unit, o.dt)
	}
	if p.UsesGradients() { // They cannot feel the cost of a crash coming.
		avoidance *= 10
	}
	if o.postures != nil { // For an arm's plan, the exact check does the work of a crash cost.
		avoidance, crash = 20*cost.unit, 0
	}
	p.Avoidance, p.CrashCost = cmp.Or(p.Avoidance, new(numbers.Tidy(avoidance))), cmp.Or(p.CrashCost, new(numbers.Tidy(crash)))
	if o.constraints != nil && !p.TakesNewtonSteps() {
		p.Penalty = cmp.Or(p.Penalty, numbers.Tidy(max(crash, 1000*cost.unit)))
		for i, c := range o.constraints {
			o.constraints[i].Penalty = cmp.Or(c.Penalty, p.Penalty)
		}
	}
	if !p.OpenLoop() {
		p.Guidance = cmp.Or(p.Guidance, new(numbers.Tidy(guidance)))
	}
}

// pullsToGoal reports whether a controller is led to the goal's target by togo or a course, whose tips a noisy pose would chase.
func (o *objective) pullsToGoal(p methods.Settings) bool {
	if !o.goal.hasTarget() {
		return false
	}
	guided := o.onCourse || weighs(p.Guidance)
	if !guided && o.navigates() {
		_, guided = o.readsGoal(o.cost)
	}
	return guided
}

// dominance is how far a controller's guidance must outweigh the user's cost: more if that may pull towards a trap
// than if it is blind to the goal. It is 0 if the cost leads the way itself.
func (o *objective) dominance(p methods.Settings, cost costScale) float64 {
	if !cost.own || !o.navigates() || p.OpenLoop() {
		return 0
	}
	switch target, way := o.readsGoal(o.cost); {
	case way:
		return 0
	case len(o.routes()) > 0 || o.goal.path != nil:
		return 6
	case target || cost.pulled:
		return 0
	}
	return 3
}

func weighs(weight *float64) bool { return weight != nil && *weight > 0 }

// penalties are the terms that a planner adds to the cost.
func (o *objective) penalties(p methods.Settings) (terms costs.Sum) {
	const nearMiss = 0.1 // of a margin. It covers the error of a distance field.
	add := func(name string, weight *float64, value func(s graph.Step) graph.Expr) {
		if weighs(weight) {
			terms = append(terms, costs.Term{Name: name, Running: func(s graph.Step) graph.Expr { return value(s).Mul(*weight) }})
		}
	}
	add("avoidance", p.Avoidance, func(s graph.Step) graph.Expr { return o.trespass(s, p) })
	add("crash", p.CrashCost, func(s graph.Step) graph.Expr { return o.nearer(s, p.Margin, nearMiss) })
	if o.guided {
		add("guidance", p.Guidance, func(s graph.Step) graph.Expr { return o.course.off(s).Mul(o.course.found(s)) })
	}
	if o.navigates() {
		add("guidance", p.Guidance, func(s graph.Step) graph.Expr {
			way := o.navigator.togo(s.Graph, s.Next[:2])
			if o.goal.path != nil {
				return graph.Select(o.course.found(s), o.course.off(s).Div(s.Param(o.course.weights)[0]), way)
			}
			return way
		})
	}
	return terms
}

// trespass is 0 well clear of obstacles and state limits, and 1 on reaching either.
func (o *objective) trespass(s graph.Step, p methods.Settings) (sum graph.Expr) {
	rooms := o.limitRooms(s)
	if p.Name == methods.NewtonMPC { // Its constraints keep it off the limits, so a narrower margin will do.
		rooms = rooms.Scale(3)
	}
	if o.traffic() != nil {
		const steeper = 5 // since it will not wait
		sum = costs.Intrusion(o.movingClearance(s, moverMargins*p.Margin), moverMargins*p.Margin).Mul(moverMargins * steeper)
	}
	switch w, isArm := o.space.(*workspace); {
	case isArm && p.TakesNewtonSteps():
		gaps := w.Gaps(s.Graph, s.Next, p.Margin) // The last, within the arm, is dear, and has its constraint.
		rooms = append(rooms, gaps[:len(gaps)-1].Scale(1/p.Margin)...)
	case isArm && p.UsesGradients(): // Every sphere needs its own push.
		sum = w.Intrusion(s.Graph, s.Next, p.Margin)
	default:
		rooms = append(rooms, o.obstacleRoom(s, p.Margin))
	}
	for _, room := range rooms {
		sum = sum.Add(costs.Intrusion(room, 1))
	}
	return sum
}

// nearer counts the obstacles and limits that a step comes within a share of a margin of.
func (o *objective) nearer(s graph.Step, margin, share float64) (count graph.Expr) {
	for _, room := range append(o.limitRooms(s), graph.Min(o.obstacleRoom(s, margin), o.movingClearance(s, margin).Mul(1/margin))) {
		count = count.Add(room.LessEq(share))
	}
	return count
}

// obstacleRoom is how far a step is from the obstacles, in margins. It is exact up to 1. The margin shrinks where
// the course has less room, or else near a goal that has.
func (o *objective) obstacleRoom(s graph.Step, margin float64) graph.Expr {
	clearance, narrowed := o.safeClearance(s, margin), graph.Const(margin)
	switch {
	case !o.space.solid():
	case o.navigates() && !o.hasShapes() && o.navigator.goalMayBeTight():
		narrowed = o.navigator.marginAt(s.Graph, s.Next[:2])
	}
	if o.onCourse {
		narrowed = graph.Min(narrowed, o.course.margin(s, margin))
	}
	if o.onCourse && o.drives != nil {
		clearance = clearance.Add(o.course.allowance(s))
	}
	return clearance.Mul(graph.Const(1).Div(narrowed))
}

// safeClearance is never more than the true one.
func (s *stage) safeClearance(step graph.Step, enough float64) graph.Expr {
	if !s.hasShapes() {
		return s.space.clearance(step, enough)
	}
	doubt := s.body().slack() / 2
	return s.space.clearance(step, enough+doubt).Sub(doubt)
}

// limitsAhead keeps Newton steps off the state limits, a little before the crash cost, which they cannot feel coming.
func (o *objective) limitsAhead() planners.Constraint {
	const room = 0.2 // of a margin
	return planners.Constraint{Name: "robot.state_limits", Approximate: true, Scale: 5, Penalty: math.SmallestNonzeroFloat64, Running: func(s graph.Step) graph.Vec {
		rooms := o.limitRooms(s)
		return graph.Fill(len(rooms), room).Sub(rooms)
	}}
}

// limitRooms is how far a step ends from each state's limits, in margins of a tenth of its range.
// An arm often works near its limits, so its margins are a hundredth.
func (o *objective) limitRooms(s graph.Step) (rooms graph.Vec) {
	margins := 10.0
	if _, isArm := o.space.(*workspace); isArm {
		margins = 100
	}
	for i, limits := range o.keptLimits() {
		size := limits[1] - limits[0]
		if math.IsInf(size, 0) {
			size = 2 * max(min(math.Abs(limits[0]), math.Abs(limits[1])), math.Abs(o.start[i]))
		}
		if !math.IsInf(size, 0) {
			room := graph.Min(s.Next[i].Sub(limits[0]), graph.Const(limits[1]).Sub(s.Next[i]))
			rooms = append(rooms, room.Mul(margins/cmp.Or(size, 1)))
		}
	}
	return rooms
}
