package task

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// goal is a [Goal] that is checked against a robot.
type goal struct {
	Goal
	quantities []robots.Quantity // that the target gives values for
	states     []int             // the index of each, unless they are a tip
	periodic   []bool            // for each
	target     *graph.Param      // nil if there is only a condition
	tip        *tipGoal          // nil unless the target is for a tip

	path     *path    // nil if there is none
	whole    *path    // as it was given, before the robot joined it
	follower follower // of a controller along that

	formula   *formula   // of the condition; nil if there is none
	condition *function  // whether it holds, and if not, by how much
	clock     [2]float64 // its last two inputs
}

const defaultAngleTolerance, defaultYawTolerance = 0.05, 0.1

func newGoal(stated Goal, s *stage) (g *goal, err error) {
	g = &goal{Goal: stated, quantities: s.robot.States}
	g.Stop = cmp.Or(g.Stop, new(g.Hold == 0))
	_, isArm := s.space.(*workspace)
	if stated.Path != nil {
		if _, inPlane := s.space.(*plane); !inPlane || s.positionDims() != 2 {
			return nil, input.Errorf("goal.path", "it is for a robot in the plane, whose first two states are its position")
		}
		if g.path, err = g.endOfPath(s.robot.heading() >= 0); err != nil {
			return nil, err
		}
		stated = g.Goal
	}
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
	case g.Position != nil && (isArm || s.robot.HasTip()):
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
	if g.Position != nil && (isArm || s.robot.HasTip()) {
		g.tip, err = newTipGoal(s, g)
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

// place is where a body is to end, or nil if the goal does not say.
func (g *goal) place(b *body) []float64 {
	switch {
	case !g.hasTarget():
	case g.tip != nil:
		return slices.Clone(g.target.Values())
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
