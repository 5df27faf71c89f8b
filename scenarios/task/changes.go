package task

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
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

// change applies a request's parameters, limits, obstacles and goal. The guidance catches up over the next steps.
func (c *Controller) change(r Request, undo *undoList) error {
	h := c.helm
	if r.Parameters != nil {
		if err := h.robot.setParameters(r.Parameters, undo); err != nil {
			return err
		}
	}
	if r.ControlLimits != nil {
		if err := c.setLimits(r.ControlLimits, undo); err != nil {
			return err
		}
	}
	moved, err := c.replaceObstacles(r.World, undo)
	if err == nil && r.Goal != nil {
		err = c.moveGoal(*r.Goal, numbers.Or(r.State, c.state), undo)
	}
	if err == nil && moved {
		h.worldChanged()
	}
	return err
}

func (c *Controller) setLimits(limits [][2]float64, undo *undoList) error {
	h, old := c.helm, c.helm.limits
	if err := checkLimits("control_limits", limits, h.robot.Controls); err != nil {
		return err
	}
	if err := h.controller.SetLimits(limits); err != nil {
		return input.Errorf("control_limits", "they must be finite, and the scenario's robot must have some")
	}
	if !slices.Equal(limits, old) {
		h.armPilot.forget()
	}
	h.limits = slices.Clone(limits)
	undo.add(func() error { h.limits = old; return h.controller.SetLimits(old) })
	return nil
}

// replaceObstacles reports whether those that stand still are not as they were. With no world, it takes an obstacle
// that was guessed to move, and has not been heard of since, to have stopped where it was last given.
func (c *Controller) replaceObstacles(w *World, undo *undoList) (moved bool, err error) {
	const patience = 5 // steps
	h, before := c.helm, c.spotter
	if w == nil && (!before.guessed || h.now() < before.time+patience*h.dt) {
		return false, nil
	}
	if w == nil {
		w = &World{Obstacles: before.shapes}
		for _, m := range before.stated {
			w.Moving = append(w.Moving, m.After(h.now()-before.time))
		}
	}
	given, same := *w, false
	if p, ok := h.space.(*plane); ok {
		c.spotter, given.Obstacles, given.Moving = before.sort(given, h.now())
		same = slices.EqualFunc(given.Obstacles, p.solids.Obstacles(), func(a, b costs.Shape) bool { return reflect.DeepEqual(a, b) })
		movers := p.traffic.At(0)
		undo.add(func() error { c.spotter = before; return p.traffic.Set(0, movers...) })
		if err := p.traffic.Set(h.now(), given.Moving...); err != nil {
			return false, input.Errorf("obstacles", "%w", err)
		}
	} else if w.Moving != nil {
		return false, input.Errorf("obstacles", movesInPlane)
	}
	restore, err := h.space.replace(given)
	if err == nil {
		undo.add(restore)
	}
	return !same, err
}

// moveGoal leaves the course alone if the goal is as it was, since a caller may well send it with every state.
func (c *Controller) moveGoal(to Goal, state []float64, undo *undoList) error {
	h := c.helm
	if !h.goal.hasTarget() || to.Condition != "" {
		return input.Errorf("goal", "only a position or a state that the scenario gives can be changed")
	}
	if to.Path != nil && h.tracker == nil {
		return input.Errorf("goal.path", "the scenario's goal must be a position in the plane, and a cost of your own needs the term off_course")
	}
	if h.goal.isAlready(to) {
		return nil
	}
	if err := h.goal.move(to, state, h.stage, undo); err != nil {
		return err
	}
	if h.navigates() && h.goal.path == nil {
		if err := h.navigator.moveGoal(state, undo); err != nil {
			return err
		}
	}
	h.leaveCourse()
	if h.guard != nil {
		h.guard.away = -1
	}
	h.armGuard.reset()
	return nil
}

func (r *robot) setParameters(values map[string]float64, undo *undoList) error {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		field := "parameters." + name
		if r.parameters[name] == nil {
			return input.Errorf(field, "the robot has no such parameter; %s", input.Suggest(name, slices.Sorted(maps.Keys(r.parameters))))
		}
		if _, uncertain := r.Uncertain[name]; uncertain {
			return input.Errorf(field, "it is being inferred; leave it out of robot.uncertain to set it")
		}
		if err := cmp.Or(input.Rules{}.CheckNumber(values[name], fmt.Sprint(values[name])), undo.set(r.parameters[name], values[name])); err != nil {
			return input.Errorf(field, "%w", err)
		}
	}
	return nil
}

// isAlready reports whether a request asks for just what the goal is.
func (g *goal) isAlready(to Goal) bool {
	keeps := func(given, own float64) bool { return given == 0 || given == own }
	target, place := g.target.Values(), numbers.Or(to.Position, to.State)
	if g.Yaw != nil {
		target = target[:len(target)-1]
	}
	samePlace := g.Path == nil && to.Path == nil && slices.Equal(place, target) && (to.Position == nil || to.State == nil)
	samePath := g.Path != nil && place == nil && reflect.DeepEqual(to.Path, g.Path)
	sameTurn := to.Quaternion == nil && (to.Yaw == nil || g.Yaw != nil && *to.Yaw == *g.Yaw)
	return (samePlace || samePath) && sameTurn && keeps(to.Tolerance, g.Tolerance) && keeps(to.AngleTolerance, g.AngleTolerance) && keeps(to.PathTolerance, g.PathTolerance)
}

// move gives the goal another target, of the same kind.
func (g *goal) move(to Goal, state []float64, s *stage, undo *undoList) error {
	if err := input.Validate(Spec{Goal: &to}); err != nil {
		return err
	}
	if to.Yaw != nil && g.Yaw == nil {
		return input.Errorf("goal.yaw", "it cannot be given unless the scenario's goal has one")
	}
	old := *g
	undo.add(func() error { *g = old; return nil })
	g.Path, g.path, g.follower, g.PathTolerance = to.Path, nil, follower{}, cmp.Or(to.PathTolerance, g.PathTolerance)
	if to.Path != nil {
		if g.Position == nil {
			return input.Errorf("goal.path", "the scenario's goal must be a position")
		}
		whole, err := to.endOfPath(g.Yaw != nil)
		if err != nil {
			return err
		}
		g.whole, g.path = whole, whole.from([2]float64(state), g.PathTolerance, true)
	}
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
