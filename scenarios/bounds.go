package scenarios

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
)

// allConstraints is what the Newton step keeps to: the stated constraints, and smooth stand-ins for the limits, the
// obstacles and the goal, which the referee judges exactly.
func (t *Task) allConstraints() []planners.Constraint {
	standIns := slices.Concat(t.limitConstraints(), t.obstacleConstraints(), t.goalConstraints())
	for i := range standIns {
		standIns[i].Approximate = true
	}
	return slices.Concat(t.constraints.stated, standIns)
}

func (t *Task) limitConstraints() []planners.Constraint {
	return []planners.Constraint{{Name: "robot.state_limits", Running: func(s graph.Step) (beyond graph.Vec) {
		for i, limits := range t.robot.StateLimits {
			if !math.IsInf(limits[0], 0) {
				beyond = append(beyond, graph.Const(limits[0]).Sub(s.State[i]))
			}
			if !math.IsInf(limits[1], 0) {
				beyond = append(beyond, s.State[i].Sub(limits[1]))
			}
		}
		return beyond
	}}}
}

func (t *Task) obstacleConstraints() []planners.Constraint {
	switch w := t.world; {
	case w.workspace != nil:
		// The exact check follows the whole motion, so the two postures of each step keep a little room.
		margin, room := t.file.Planner.Margin, t.armRoom(t.file.Planner.Margin/4)
		return []planners.Constraint{{Name: "world", Scale: 5 * margin, Running: func(s graph.Step) graph.Vec {
			gaps := w.workspace.Gaps(s.Graph, s.Next, margin)
			if w.swept {
				gaps = append(gaps, w.workspace.Gaps(s.Graph, s.State.Add(s.Next).Scale(0.5), margin)[:len(gaps)-1]...)
			}
			return graph.Fill(len(gaps), room).Sub(gaps)
		}}}
	case w.solid(false):
		return []planners.Constraint{{Name: "world", Running: func(s graph.Step) graph.Vec {
			if !w.swept {
				s.State = s.Next
			}
			return w.solids.Overlaps(s.Graph, s.State[:2], s.Next[:2], w.radius)
		}}}
	}
	return nil
}

// armRoom is the clearance that is wanted, or less if the start or a goal posture has little.
func (t *Task) armRoom(wanted float64) float64 {
	room := min(wanted, t.world.workspace.ClearanceAt(t.file.Start)/2)
	if t.pathfinder != nil {
		for _, goal := range t.pathfinder.goals {
			room = min(room, t.world.workspace.ClearanceAt(goal)/2)
		}
	}
	return room
}

func (t *Task) goalConstraints() []planners.Constraint {
	if t.goal == nil {
		return nil
	}
	all := []planners.Constraint{{Name: "goal", Terminal: t.goalExcesses}}
	if t.goal.Hold > 0 {
		all = append(all, planners.Constraint{Name: "goal.hold", Running: func(s graph.Step) graph.Vec {
			excesses, dt := t.goalExcesses(s), s.Seconds(t.file.Dt)
			first := dt.Mul(t.file.Planner.Horizon - 1).Sub(t.goal.Hold).Add(dt.Mul(1e-9)) // The referee rounds the hold up to whole steps.
			return graph.SelectVec(s.Time.Greater(first), excesses, graph.Fill(len(excesses), math.Inf(-1)))
		}})
	}
	return all
}

// goalExcesses are at most 0 where the goal holds.
func (t *Task) goalExcesses(s graph.Step) (excesses graph.Vec) {
	share := 1.0
	if t.reaches() { // An arm is expected at its goal, not at the edge of the tolerance.
		share = 0.02
	}
	switch g := t.goal; {
	case g.tipMiss != nil:
		miss := t.tipMiss(s.Graph, s.State)
		if excesses = append(excesses, outside(miss[:3], share*g.Tolerance)); g.orientation != nil {
			excesses = append(excesses, outside(miss[3:], share*math.Sqrt(8)*math.Sin(min(g.AngleTolerance, math.Pi)/2)))
		}
	case g.target != nil:
		miss := s.State[:len(g.quantities)].Sub(s.Param(g.target))
		for i, q := range g.quantities {
			if q.Name == "yaw" {
				miss[i] = graph.Wrap(miss[i])
			}
		}
		excesses = append(excesses, outside(miss, share*g.Tolerance))
	}
	if condition := t.goal.formula; condition != nil {
		excesses = append(excesses, condition.tree.Excesses(t.scope(t.robot, s))...)
	}
	return excesses
}

// outside has the sign of |miss| − radius, and grows like it, but has no kink at the centre. A tiny ball is
// magnified, since a constraint holds only to its tolerance.
func outside(miss graph.Vec, radius float64) graph.Expr {
	magnification := max(1, 1000*planners.ConstraintTolerance/radius)
	return graph.Sqrt(miss.SquaredNorm().Add(radius * radius)).Sub(math.Sqrt2 * radius).Mul(magnification)
}
