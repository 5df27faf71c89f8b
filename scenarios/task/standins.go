package task

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// standInPlan is what the stand-ins need to know of a plan.
type standInPlan struct {
	horizon int
	dt      float64 // needed only for an arm
	margin  float64
	cover   int         // the most discs for each part of a robot with shapes
	share   float64     // of the goal's tolerances that the plan may use
	ends    [][]float64 // states that it must be able to reach
	detail  float64     // if set, the length by which a disc's overlaps count, so that a plan that starts clear stays so
}

// usualPlan is that of a planner's settings.
func (o *objective) usualPlan(p methods.Settings) standInPlan {
	plan := standInPlan{horizon: p.Horizon, dt: o.dt, margin: p.Margin, cover: usualCover, share: 1, ends: o.ends()}
	if o.postures != nil { // An arm is expected at its goal, not at the edge of the tolerance.
		plan.share = 0.02
	}
	if _, isArm := o.space.(*workspace); isArm {
		plan.ends = append([][]float64{o.start}, o.postures...)
	}
	return plan
}

// standIns are smooth constraints for the limits, the obstacles and the goal, which the judge checks exactly.
func (o *objective) standIns(plan standInPlan) []planners.Constraint {
	all := []planners.Constraint{{Name: "robot.state_limits", Running: o.beyondLimits}}
	if o.hasSolids() {
		all = append(all, o.space.overlaps(plan))
	}
	if o.hasTraffic() {
		all = append(all, planners.Constraint{Name: "world", Scale: 5 * plan.margin, Running: func(s graph.Step) graph.Vec {
			return graph.Vec{o.movingClearance(s, math.Inf(1)).Neg()}
		}})
	}
	if o.goal != nil {
		all = append(all, o.goalConstraints(plan.horizon, plan.share)...)
	}
	for i := range all {
		all[i].Approximate = true
	}
	return all
}

// keptLimits are those of the states, or an arm's soft ones.
func (o *objective) keptLimits() [][2]float64 {
	return o.robot.keptLimits(append([][]float64{o.start}, o.postures...)...)
}

func (o *objective) beyondLimits(s graph.Step) (beyond graph.Vec) {
	for i, limits := range o.keptLimits() {
		if room := 2e-3 * (limits[1] - limits[0]); o.postures != nil && !math.IsInf(room, 0) { // An arm's plan seldom converges, and must pass even so.
			limits = [2]float64{min(limits[0]+room, o.start[i]), max(limits[1]-room, o.start[i])}
			for _, q := range o.postures {
				limits = [2]float64{min(limits[0], q[i]), max(limits[1], q[i])}
			}
		}
		if !math.IsInf(limits[0], 0) {
			beyond = append(beyond, graph.Const(limits[0]).Sub(s.State[i]))
		}
		if !math.IsInf(limits[1], 0) {
			beyond = append(beyond, s.State[i].Sub(limits[1]))
		}
	}
	return beyond
}

func (o *objective) goalConstraints(horizon int, share float64) []planners.Constraint {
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
