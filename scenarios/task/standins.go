package task

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// standIns are smooth constraints for the limits, the obstacles and the goal, which the judge checks exactly.
func (o *objective) standIns(p methods.Settings) []planners.Constraint {
	all := []planners.Constraint{{Name: "robot.state_limits", Running: o.beyondLimits}}
	if o.space.solid() {
		overlaps, scale := o.space.overlaps(p.Margin, append([][]float64{o.start}, o.ends...))
		all = append(all, planners.Constraint{Name: "world", Running: overlaps, Scale: scale})
	}
	if o.goal != nil {
		all = append(all, o.goalConstraints(p.Horizon)...)
	}
	for i := range all {
		all[i].Approximate = true
	}
	return all
}

func (o *objective) beyondLimits(s graph.Step) (beyond graph.Vec) {
	for i, limits := range o.robot.StateLimits {
		if !math.IsInf(limits[0], 0) {
			beyond = append(beyond, graph.Const(limits[0]).Sub(s.State[i]))
		}
		if !math.IsInf(limits[1], 0) {
			beyond = append(beyond, s.State[i].Sub(limits[1]))
		}
	}
	return beyond
}

func (o *objective) goalConstraints(horizon int) []planners.Constraint {
	share := 1.0
	if o.ends != nil { // An arm is expected at its goal, not at the edge of the tolerance.
		share = 0.02
	}
	excesses := func(s graph.Step) graph.Vec { return o.goal.excesses(o.stage, s, share) }
	all := []planners.Constraint{{Name: "goal", Terminal: excesses}}
	if o.goal.Hold > 0 {
		all = append(all, planners.Constraint{Name: "goal.hold", Running: func(s graph.Step) graph.Vec {
			values, dt := excesses(s), s.Seconds(o.dt)
			first := dt.Mul(horizon - 1).Sub(o.goal.Hold).Add(dt.Mul(1e-9)) // The judge rounds the hold up to whole steps.
			return graph.SelectVec(s.Time.Greater(first), values, graph.Fill(len(values), math.Inf(-1)))
		}})
	}
	return all
}
