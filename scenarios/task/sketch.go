package task

import (
	"context"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
)

// sketch returns the best trajectories from a start, in steps that may be longer than dt. While none is feasible,
// it searches again in another way.
func (r *racer) sketch(ctx context.Context, start []float64, effort planners.TrajOptSettings) (plan *planners.Plan, err error) {
	looks := []look{{fineness: 1}, {fineness: 1.5}, {fineness: 0.8, leniency: 0.7}, {fineness: 2}}
	lines, most := r.lines(start, effort.Seed), max(effort.Particles, effort.Draws*3/4)
	var tried [][]float64
	r.cover = usualCover
	for attempt := range looks {
		how := looks[attempt]
		if how.paths = max(1, most-len(lines)); attempt > 1 { // A gap can hide the need for a long detour.
			how.tried = tried
		}
		paths, err := r.scout(ctx, start, how, effort.Seed+uint64(attempt)<<32)
		switch {
		case err != nil:
			return nil, err
		case paths != nil:
			const marks = 32
			tried = append(tried, resampled(paths[0], marks, durationOf(paths[0])/marks).States...)
		case attempt == 0: // It may have drowned in detail.
			looks[1], looks[2] = looks[2], looks[1]
		default:
			continue
		}
		if plan, err = r.shorten(ctx, start, slices.Concat(paths, lines), plan, effort); err != nil || isSolved(plan) {
			return plan, err
		}
		r.cover = fineCover
	}
	return plan, nil
}

// shorten optimises some guesses, and the best of a plan that failed, if there is one: that may need only more time.
func (r *racer) shorten(ctx context.Context, start []float64, guesses []planners.Trajectory, failed *planners.Plan, effort planners.TrajOptSettings) (*planners.Plan, error) {
	const doubt = 8 // the factor by which a guess's duration may be wrong
	seconds := 3 * r.seconds
	if len(guesses) > 0 {
		seconds = durationOf(guesses[0])
	}
	if failed != nil {
		nearest := bestOf(failed).Trajectory
		nearest.Dt *= 1.2
		guesses = append(guesses, nearest)
	}
	steps := r.sketchSteps(seconds)
	plan, err := r.run(ctx, start, heat{steps, seconds, [2]float64{seconds / doubt, doubt * seconds}, 1, effort}, guesses)
	if err == nil && isSolved(plan) && plan.Dt > 2*max(r.dt, seconds/float64(steps)) { // Such long steps may cheat.
		seconds = durationOf(bestOf(plan).Trajectory)
		return r.rerun(ctx, plan, heat{r.sketchSteps(seconds), seconds, [2]float64{seconds / doubt, 2 * seconds}, 1, effort})
	}
	return plan, err
}

// sketchSteps are as long as dt if that takes few of them, and never so long that they lose the dynamics or the obstacles.
func (r *racer) sketchSteps(seconds float64) int {
	const fewest, affordable, most = 20, 150, 4000
	longest := r.longestStep
	if r.positionDims() > 0 {
		longest = min(longest, r.cells[0]/r.speed)
	}
	return int(min(max(min(seconds/r.dt, max(affordable, seconds/longest)), fewest), most))
}
