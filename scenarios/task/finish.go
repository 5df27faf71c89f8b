package task

import (
	"context"
	"math"

	"github.com/steinmpc/steinmpc/planners"
)

// finish turns a sketch into a plan of whole steps of dt.
func (r *racer) finish(ctx context.Context, plan *planners.Plan, effort planners.TrajOptSettings) (*planners.Plan, error) {
	const mostPolishes, manySteps, worthwhile = 4, 600, 0.98
	for range mostPolishes {
		best := bestOf(plan)
		seconds := durationOf(best.Trajectory)
		steps, alike := int(math.Ceil(seconds/r.dt)), math.Abs(best.Dt/r.dt-1) < 0.25 // Other steps change how long it takes.
		if !best.Feasible || plan.Converged && alike || steps > manySteps {
			break
		}
		polished, err := r.rerun(ctx, plan, heat{steps, seconds, [2]float64{seconds / 3, 2 * seconds}, 1, effort})
		if polished == nil {
			return nil, err
		}
		if !isSolved(polished) || alike && durationOf(bestOf(polished).Trajectory) > seconds {
			plan.Iterations = polished.Iterations
			break
		}
		if plan = polished; durationOf(bestOf(plan).Trajectory) > worthwhile*seconds {
			break
		}
	}
	return r.fitSteps(ctx, plan, effort)
}

// fitSteps lets the duration grow from that of some whole steps, so a heat that has too few tells how many are needed.
func (r *racer) fitSteps(ctx context.Context, plan *planners.Plan, effort planners.TrajOptSettings) (*planners.Plan, error) {
	const mostHeats, hurried = 5, 8
	for heats, fewest := 0, 1; ; heats++ {
		best := bestOf(plan)
		steps := min(max(fewest, int(math.Ceil(durationOf(best.Trajectory)/r.dt-0.3))), mostPlanSteps)
		seconds, last := float64(steps)*r.dt, !best.Feasible || heats == mostHeats || ctx.Err() != nil
		h := heat{steps, seconds, [2]float64{seconds, 2 * seconds}, hurried, effort}
		if last {
			h.duration[1] = seconds
		}
		fitted, err := r.rerun(ctx, plan, h)
		if fitted == nil || last || fitted.Dt == r.dt && isSolved(fitted) {
			return fitted, err
		}
		if fewest, plan.Iterations = steps+1, fitted.Iterations; isSolved(fitted) {
			plan = fitted
		} else {
			fewest += steps * (heats + 1) / 50
		}
	}
}
