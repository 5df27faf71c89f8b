package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// goal is a [Goal] that is checked against a robot.
type goal struct {
	Goal
	quantities []robots.Quantity // that the target gives values for
	states     []int             // the index of each, unless they are an arm's tip
	periodic   []bool            // for each
	target     *graph.Param      // nil if there is only a condition
	tip        *tipGoal          // nil unless the target is for an arm's tip

	formula   *formula  // of the condition; nil if there is none
	condition *function // whether it holds, and if not, by how much
}

const defaultAngleTolerance, defaultYawTolerance = 0.05, 0.1

func newGoal(stated Goal, s *stage) (g *goal, err error) {
	g = &goal{Goal: stated, quantities: s.robot.States}
	g.Stop = cmp.Or(g.Stop, new(g.Hold == 0))
	w, isArm := s.space.(*workspace)
	if q := g.Quaternion; q != nil && (!isArm || g.Position == nil || *q == [4]float64{}) {
		return nil, input.Errorf("goal.quat_xyzw", "it goes with the position of an arm's tip, and cannot be zero")
	}
	if g.Yaw != nil && (g.Position == nil || s.robot.heading() < len(g.Position) || isArm) {
		return nil, input.Errorf("goal.yaw", "it goes with a position, for a robot that also has a state named yaw")
	}
	if g.Condition != "" {
		parsed, err := parseAll("goal", []robots.Formula{{Name: "condition", Text: g.Condition}})
		if err != nil {
			return nil, err
		}
		g.formula = &parsed[0]
	}
	switch {
	case g.Position == nil && g.State == nil && g.formula != nil:
		return g, nil
	case g.Position != nil && isArm:
		g.quantities = tipAxes
	case g.Position != nil && s.robot.isPlain():
		g.quantities = g.quantities[:min(max(len(g.Position), 1), 3, len(g.quantities))]
	case g.Position != nil:
		g.quantities = g.quantities[:min(2, len(g.quantities))]
	}
	g.listStates(s.robot)
	values, err := g.targetOf(stated, s)
	if err != nil {
		return nil, err
	}
	g.target = graph.NewParam("goal", values...)
	if g.Position != nil && isArm {
		g.tip, err = newTipGoal(w.arm, g)
	}
	return g, err
}

func (g *goal) listStates(r *robot) {
	for i := range g.quantities {
		g.states = append(g.states, i)
	}
	if g.Yaw != nil {
		g.quantities, g.states = append(slices.Clip(g.quantities), r.States[r.heading()]), append(g.states, r.heading())
		g.AngleTolerance = cmp.Or(g.AngleTolerance, defaultYawTolerance)
	}
	for k, i := range g.states {
		g.periodic = append(g.periodic, i < len(r.States) && r.States[i] == g.quantities[k] && r.isPeriodic(i))
	}
}

// targetOf returns the position or state of a goal like this one, if the robot can be there.
func (g *goal) targetOf(stated Goal, s *stage) ([]float64, error) {
	if (stated.Position == nil) == (stated.State == nil) {
		return nil, input.Errorf("goal", "give either a position or a state")
	}
	field, values := "goal.state", stated.State
	if stated.Position != nil {
		field, values = "goal.position", stated.Position
	}
	listed := g.quantities
	if g.Yaw != nil {
		listed = listed[:len(listed)-1]
	}
	if err := checkLength(field, len(values), listed); err != nil {
		return nil, err
	}
	if g.Yaw != nil {
		values = append(slices.Clip(values), *cmp.Or(stated.Yaw, g.Yaw))
	}
	if _, isArm := s.space.(*workspace); isArm && g.Position != nil { // A tip's goal is checked when postures are found for it.
		return values, nil
	}
	if why := g.obstruction(s, values, stated.Tolerance); why != "" {
		return nil, input.Errorf(field, "the goal is %s", why)
	}
	return values, nil
}

// obstruction says why the robot cannot be at a target, or is empty if it can. Shapes are tried a tolerance to each side,
// and at every heading that the goal allows.
func (g *goal) obstruction(s *stage, target []float64, tolerance float64) (why string) {
	const headings, sides = 72, 8
	if !s.hasShapes() {
		return s.obstruction(target[:max(len(g.Position), len(g.State))], tolerance)
	}
	if !s.body().placed && g.State == nil {
		return ""
	}
	for turn := range headings {
		state := g.stateAt(s, target, 2*math.Pi*float64(turn)/headings)
		for side := range sides + 1 {
			moved := slices.Clone(state)
			if sin, cos := math.Sincos(2 * math.Pi * float64(side) / sides); side > 0 && s.body().placed {
				floats.AddScaled(moved[:2], tolerance, []float64{cos, sin})
			}
			reason := s.obstruction(moved, 0)
			if reason == "" {
				return ""
			}
			why = cmp.Or(why, reason)
		}
	}
	return why
}

// stateAt returns a state that meets a target, and is otherwise the start. Its angles turn together: with
// the heading if the target has one, and else by the given angle.
func (g *goal) stateAt(s *stage, target []float64, turn float64) []float64 {
	state := slices.Clone(s.start)
	if g.Yaw != nil {
		turn = target[len(target)-1] - state[s.robot.heading()]
	}
	for i := range state {
		if s.robot.isPeriodic(i) {
			state[i] += turn
		}
	}
	for k, i := range g.states {
		state[i] = target[k]
	}
	return state
}

// place is where a body is to end, or nil if the goal does not say.
func (g *goal) place(b *body) []float64 {
	switch {
	case !g.hasTarget():
	case g.State != nil && (!b.placed || len(g.State) >= b.dims):
		return slices.Clone(b.place(g.target.Values()))
	case b.placed && len(g.Position) >= b.dims:
		return slices.Clone(g.target.Values()[:b.dims])
	}
	return nil
}

// hasTarget reports whether there is a goal, and it has a position or a state.
func (g *goal) hasTarget() bool { return g != nil && g.target != nil }

// compileCondition needs the stage's time step.
func (g *goal) compileCondition(s *stage) (err error) {
	if g == nil || g.formula == nil {
		return nil
	}
	in := graph.New()
	step := graph.Step{Graph: in, Time: in.Input("t"), Stretch: in.Input("stretch"), State: in.Inputs("x", len(s.robot.States))}
	scope := s.scope(s.robot, step)
	holds, excess := graph.Abs(g.formula.build(scope)).Greater(0), graph.Const(0)
	for _, part := range g.formula.tree.Excesses(scope) {
		excess = graph.Max(part, excess)
	}
	g.condition, err = newFunction(in, append(slices.Clone(step.State), step.Time, step.Stretch), graph.Vec{holds, excess}, s.options)
	return err
}

func isHeading(q robots.Quantity) bool { return q.Name == "yaw" }

// judgesAngle reports whether the target has a heading or an orientation with a tolerance of its own.
func (g *goal) judgesAngle() bool {
	if g.tip != nil {
		return g.tip.orientation != nil
	}
	return g.target != nil && g.AngleTolerance > 0 && slices.Contains(g.periodic, true)
}

// misses returns a state's distance from the target, and the angle by which it is off if that has its own tolerance.
// The distance is Euclidean, and includes any other heading, compared the short way round.
func (g *goal) misses(state []float64) (distance, angle float64) {
	if g.tip != nil {
		both := g.tip.misses.at(state)
		return both[0], both[1]
	}
	for i, target := range g.target.Values() {
		miss := state[g.states[i]] - target
		if g.periodic[i] {
			miss = math.Remainder(miss, 2*math.Pi)
		}
		if g.periodic[i] && g.AngleTolerance > 0 {
			angle = max(angle, math.Abs(miss))
		} else {
			distance += miss * miss
		}
	}
	return math.Sqrt(distance), angle
}

func (g *goal) distance(state []float64) float64 {
	distance, _ := g.misses(state)
	return distance
}

// beyond is how far a state is outside the tolerances. It is at most 0 inside them.
func (g *goal) beyond(state []float64) float64 {
	if g.target == nil {
		return 0
	}
	distance, angle := g.misses(state)
	return max(distance-g.Tolerance, angle-g.AngleTolerance)
}

// holds is the exact check of the goal.
func (g *goal) holds(state []float64, time, stretch float64) bool {
	return g.beyond(state) <= 0 && (g.condition == nil || g.condition.at(state, []float64{time, stretch})[0] == 1)
}

// shortfall is how far a state is outside the tolerances, or from meeting a comparison of the condition.
func (g *goal) shortfall(state []float64, time, stretch float64) float64 {
	amount := max(0, g.beyond(state))
	if g.condition != nil {
		if excess := g.condition.at(state, []float64{time, stretch})[1]; excess > amount {
			amount = excess
		}
	}
	return min(amount, math.MaxFloat64)
}

// excesses are smooth, and at most 0 where the goal holds with a share of its tolerances.
func (g *goal) excesses(s *stage, step graph.Step, share float64) (excesses graph.Vec) {
	switch {
	case g.tip != nil:
		miss := g.tip.miss(step.Graph, step.State)
		excesses = append(excesses, outside(miss[:3], share*g.Tolerance))
		if g.tip.orientation != nil {
			excesses = append(excesses, outside(miss[3:], share*math.Sqrt(8)*math.Sin(min(g.AngleTolerance, math.Pi)/2)))
		}
	case g.target != nil:
		miss := g.miss(step)
		for i, periodic := range g.periodic {
			if periodic && g.AngleTolerance > 0 {
				excesses, miss[i] = append(excesses, outside(miss[i:i+1], share*g.AngleTolerance)), graph.Const(0)
			}
		}
		excesses = append(excesses, outside(miss, share*g.Tolerance))
	}
	if g.formula != nil {
		excesses = append(excesses, g.formula.tree.Excesses(s.scope(s.robot, step))...)
	}
	return excesses
}

// miss is how far a step's state is from the target, in each of its quantities.
func (g *goal) miss(step graph.Step) graph.Vec {
	miss := step.Param(g.target)
	for k, i := range g.states {
		miss[k] = step.State[i].Sub(miss[k])
		if g.periodic[k] {
			miss[k] = graph.Wrap(miss[k])
		}
	}
	return miss
}

// offCentre is the squared miss of the target, in tolerances.
func (g *goal) offCentre(step graph.Step) (sum graph.Expr) {
	if g.target == nil {
		return sum
	}
	for k, miss := range g.miss(step) {
		tolerance := g.Tolerance
		if g.periodic[k] {
			tolerance = cmp.Or(g.AngleTolerance, tolerance)
		}
		sum = sum.Add(miss.Mul(1 / tolerance).Square())
	}
	return sum
}

// outside has the sign of |miss| − radius, and grows like it, but has no kink at the centre. A tiny ball is
// magnified, since a constraint holds only to its tolerance.
func outside(miss graph.Vec, radius float64) graph.Expr {
	magnification := max(1, 1000*planners.ConstraintTolerance/radius)
	return graph.Sqrt(miss.SquaredNorm().Add(radius * radius)).Sub(math.Sqrt2 * radius).Mul(magnification)
}

// heldSteps is the hold, rounded up to whole steps.
func (g *goal) heldSteps(dt float64) int { return int(min(math.Ceil(g.Hold/dt-1e-9), math.MaxInt32)) }
