package task

import (
	"context"
	"slices"

	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// tailored plans a course by the user's cost and constraints, which the search knows nothing of. It is the same problem as a
// task of its own, from a posture at rest to the goal as it now is. It returns nil if that finds no plan.
func (p *armPilot) tailored(ctx context.Context, from []float64) [][]float64 {
	spec, goal := *p.problem, p.goal.Goal
	spec.Start, spec.Goal, spec.World.Solids, spec.World.Crash = from, &goal, p.workspace.Solids(), "end"
	spec.Steps, spec.Plant, spec.Planner = 0, nil, methods.Settings{Name: methods.SVTrajOpt, Margin: spec.Planner.Margin}
	if !p.guided {
		spec.Cost, spec.Formulas.Cost = nil, Terms{}
	}
	if target := slices.Clone(p.goal.target.Values()); goal.Position != nil {
		goal.Position, goal.Hold = target, 0
	} else {
		goal.State, goal.Hold = target, 0
	}
	if goal.Quaternion != nil {
		goal.Quaternion = new([4]float64(p.goal.tip.orientation.Values()))
	}
	r := &spec.Robot
	r.ControlLimits, r.RateLimits, r.Parameters = p.pace.Speeds, nil, map[string]float64{}
	r.ControlNoise, r.StateNoise, r.Delay, r.Lag = nil, nil, 0, 0
	for j, rise := range p.pace.Rises {
		r.RateLimits = append(r.RateLimits, []float64{-p.pace.Falls[j], rise})
	}
	for name, parameter := range p.robot.parameters {
		r.Parameters[name] = parameter.Values()[0]
	}
	t, err := New(spec)
	if err != nil {
		return nil
	}
	if plan, err := t.Solve(ctx, p.helm.seed); err == nil && plan.Success {
		return plan.Controls
	}
	return nil
}
