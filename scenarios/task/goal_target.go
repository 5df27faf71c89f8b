package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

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
	if v, ok := s.space.(*volume); ok && s.robot.HasTip() && g.Position != nil {
		if radius := v.body.width(); v.Clearance([3]float64(values), radius, radius) <= 0 {
			return nil, obstructed(field, "inside an obstacle, or nearer to one than the robot's radius")
		}
		return values, nil
	}
	if s.robot.joints() != nil { // An arm may stop at a limit that is within the tolerance.
		if inside := s.robot.clamped(values); floats.Distance(inside, values, 2) < 0.9*cmp.Or(stated.Tolerance, s.robot.jointTolerance(), 1e-6) {
			return values, obstructed(field, s.obstruction(inside, 0))
		}
	}
	return values, obstructed(field, g.obstruction(s, values, stated.Tolerance))
}

// checkRoom makes sure that the robot can still be at the target.
func (g *goal) checkRoom(s *stage) (err error) {
	switch {
	case !g.hasTarget():
	case g.Position != nil:
		_, err = g.targetOf(Goal{Position: g.target.Values()[:len(g.Position)], Tolerance: g.Tolerance}, s)
	default:
		_, err = g.targetOf(Goal{State: g.target.Values(), Tolerance: g.Tolerance}, s)
	}
	return err
}

func obstructed(field, why string) error {
	if why == "" {
		return nil
	}
	return input.Errorf(field, "the goal is %s", why)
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

// endOfPath checks the path, and makes its last point the position, and if that is wanted, the heading.
func (g *Goal) endOfPath(withYaw bool) (*path, error) {
	p, err := newPath(g.Path)
	if err != nil {
		return nil, err
	}
	last := g.Path[len(g.Path)-1]
	if g.State != nil || g.Position != nil && !slices.Equal(g.Position, last[:2]) {
		return nil, input.Errorf("goal.path", "its last point is the goal, so give no position or state beside it")
	}
	if g.Position = last[:2:2]; len(last) == 3 && withYaw {
		g.Yaw = cmp.Or(g.Yaw, &last[2])
	}
	return p, nil
}
