package task

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// undoList takes changes back, the last first.
type undoList []func() error

func (u *undoList) add(undo func() error) { *u = append(*u, undo) }

func (u undoList) run() (err error) {
	for _, undo := range slices.Backward(u) {
		err = cmp.Or(undo(), err)
	}
	return err
}

func (u *undoList) set(p *graph.Param, values ...float64) error {
	old := slices.Clone(p.Values())
	u.add(func() error { return p.Set(old...) })
	return p.Set(values...)
}

// change applies a request's parameters, obstacles and goal, and then finds the way afresh.
func (c *Controller) change(r Request, undo *undoList) error {
	s := c.task.stage
	if r.Parameters != nil {
		if err := s.robot.setParameters(r.Parameters, undo); err != nil {
			return err
		}
	}
	if r.World != nil {
		restore, err := s.space.replace(*r.World)
		if err != nil {
			return err
		}
		undo.add(restore)
	}
	if r.Goal != nil {
		if err := s.goal.move(*r.Goal, s, undo); err != nil {
			return err
		}
	}
	if r.Goal == nil && r.World == nil || s.routes() == nil {
		return nil
	}
	return c.aim(slices.Clone(numbers.Or(r.State, c.state)), undo)
}

func (c *Controller) aim(from []float64, undo *undoList) error {
	navigator, before := c.task.stage.navigator, c.aimedFrom
	if _, err := navigator.aimFrom(from, 1); err != nil {
		return err
	}
	c.aimedFrom = from
	*undo = slices.Insert(*undo, 0, func() error { // This must come last, once the goal and the obstacles are back.
		c.aimedFrom = before
		_, err := navigator.aimFrom(before, 1)
		return err
	})
	return nil
}

func (r *robot) setParameters(values map[string]float64, undo *undoList) error {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		field := "parameters." + name
		if r.parameters[name] == nil {
			return input.Errorf(field, "the robot has no such parameter; %s", input.Suggest(name, slices.Sorted(maps.Keys(r.parameters))))
		}
		if err := cmp.Or(input.Rules{}.CheckNumber(values[name], fmt.Sprint(values[name])), undo.set(r.parameters[name], values[name])); err != nil {
			return input.Errorf(field, "%w", err)
		}
	}
	return nil
}

// move gives the goal another target, of the same kind.
func (g *goal) move(to Goal, s *stage, undo *undoList) error {
	if !g.hasTarget() || to.Condition != "" {
		return input.Errorf("goal", "only a position or a state that the scenario gives can be changed")
	}
	if err := input.Validate(Spec{Goal: &to}); err != nil {
		return err
	}
	if to.Yaw != nil && g.Yaw == nil {
		return input.Errorf("goal.yaw", "it cannot be given unless the scenario's goal has one")
	}
	old := g.Goal
	undo.add(func() error { g.Goal = old; return nil })
	to.Tolerance = cmp.Or(to.Tolerance, g.Tolerance)
	g.Yaw = cmp.Or(to.Yaw, g.Yaw)
	g.Tolerance, g.AngleTolerance = to.Tolerance, cmp.Or(to.AngleTolerance, g.AngleTolerance)
	values, err := g.targetOf(to, s)
	if err != nil {
		return err
	}
	if q := to.Quaternion; q != nil {
		if g.tip == nil || g.tip.orientation == nil || *q == [4]float64{} {
			return input.Errorf("goal.quat_xyzw", "it cannot be zero, or be given unless the scenario's goal has one")
		}
		err = undo.set(g.tip.orientation, q[:]...)
	}
	return cmp.Or(err, undo.set(g.target, values...))
}
