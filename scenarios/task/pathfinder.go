package task

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// pathfinder gives an arm's plan its first particles: paths in joint space, timed to start and end at rest.
type pathfinder struct {
	*stage
	workspace *workspace
	pace      search.Pace
	margin    float64
	ranges    [][2]float64 // of the joints

	goals [][]float64 // postures that meet the goal, the nearest first
	first [][]float64 // the path that set the horizon; nil if there is none
}

// How many motions the first search may check, and all later ones together.
const firstBudget, laterBudget = 60_000, 1500

func newPathfinder(s *stage, settings methods.Settings) (p *pathfinder, err error) {
	p = &pathfinder{stage: s, workspace: s.space.(*workspace), margin: settings.Margin, ranges: jointRanges(s)}
	p.pace = search.Pace{Limits: s.robot.ControlLimits, RateLimits: s.robot.slowerRates(), Dt: s.dt}
	rng := rand.New(rand.NewPCG(0, 7))
	if p.goals, err = p.goalPostures(rng); err != nil {
		return nil, err
	}
	if settings.Guess == "search" {
		p.first = p.searchSpace(firstBudget).Path(s.start, p.goals, rng)
	}
	return p, nil
}

// horizon is what the first path needs. With none, it leaves time for a detour.
func (p *pathfinder) horizon() int {
	if p.first == nil {
		return 2*p.pace.Steps([][]float64{p.start, p.goals[0]}) + 12
	}
	return p.pace.Steps(p.first) + 2
}

// jointRanges are the limits of the joints. One with none gets half a turn beyond the start and the goal.
func jointRanges(s *stage) [][2]float64 {
	ranges := slices.Clone(s.robot.StateLimits)
	for j, limits := range ranges {
		ends := []float64{s.start[j]}
		if s.goal.State != nil {
			ends = append(ends, s.goal.State[j])
		}
		if math.IsInf(limits[1]-limits[0], 0) {
			ranges[j] = [2]float64{max(limits[0], slices.Min(ends)-math.Pi), min(limits[1], slices.Max(ends)+math.Pi)}
		}
	}
	return ranges
}

// searchSpace keeps a small gap where the ends allow one, so that the exact check need not look very closely.
func (p *pathfinder) searchSpace(budget int) *search.Space {
	gap := p.workspace.room(p.margin/8, append([][]float64{p.start}, p.goals...))
	corner := func(sign int) []float64 {
		return search.Inside(slices.Repeat([]float64{math.Inf(sign)}, len(p.ranges)), p.ranges)
	}
	space := &search.Space{Budget: budget, Free: func(from, to []float64) float64 { return p.workspace.FreeShare(from, to, gap) }}
	for _, limits := range numbers.Transpose([][]float64{corner(-1), corner(1)}) {
		space.Limits = append(space.Limits, [2]float64(limits))
	}
	return space
}

// guesses returns searched paths for up to half the particles. One of the rest goes straight, and the others by a random waypoint.
func (p *pathfinder) guesses(ctx context.Context, seed uint64, settings methods.Settings) (guesses []planners.Trajectory) {
	rng, horizon := rand.New(rand.NewPCG(seed, 8)), settings.Horizon
	add := func(path ...[]float64) {
		guesses = append(guesses, planners.Trajectory{Controls: p.pace.Controls(path, horizon)})
	}
	if p.first != nil {
		add(p.first...)
	}
	for space := p.searchSpace(laterBudget); len(p.first) > 2 && len(guesses) < settings.Particles/2 && space.Budget > 0 && ctx.Err() == nil; {
		if path := space.Path(p.start, p.goals, rng); path != nil && float64(p.pace.Steps(path)) <= 1.08*float64(horizon) {
			add(path...)
		}
	}
	for straight := len(guesses); len(guesses) < settings.Particles; {
		goal, spread := p.goals[len(guesses)%len(p.goals)], rng.Float64()/6
		if len(guesses) == straight {
			spread = 0
		}
		add(p.detour(goal, spread, horizon, rng)...)
	}
	return guesses
}

// detour goes by a waypoint that is off the middle by a share of each joint's range, or less if the horizon is too short for that.
func (p *pathfinder) detour(goal []float64, spread float64, horizon int, rng *rand.Rand) [][]float64 {
	for ; spread > 1e-3; spread *= 0.8 {
		waypoint := make([]float64, len(goal))
		for j, limits := range p.ranges {
			waypoint[j] = (p.start[j]+goal[j])/2 + spread*(limits[1]-limits[0])*rng.NormFloat64()
		}
		if path := [][]float64{p.start, search.Inside(waypoint, p.ranges), goal}; p.pace.Steps(path) <= horizon {
			return path
		}
	}
	return [][]float64{p.start, goal}
}

// goalPostures returns postures that meet the goal and are free, the nearest to the start first.
func (p *pathfinder) goalPostures(rng *rand.Rand) (postures [][]float64, err error) {
	const attempts, wanted = 400, 8
	if p.goal.tip == nil {
		return [][]float64{search.Inside(p.goal.State, p.ranges)}, nil
	}
	ik, err := p.inverseKinematics()
	if err != nil {
		return nil, err
	}
	from, reachable := slices.Clone(p.start), false
	for attempt := 0; attempt < attempts && len(postures) < wanted; attempt++ {
		if q := ik.Solve(from); p.goal.beyond(q) <= 0 {
			reachable = true
			if p.workspace.ClearanceAt(q) > 0 {
				postures = append(postures, q)
			}
		}
		for j, limits := range p.ranges {
			from[j] = limits[0] + rng.Float64()*(limits[1]-limits[0])
		}
	}
	switch {
	case !reachable:
		return nil, input.Errorf("goal", "the goal is out of the tip's reach: %d tries of inverse kinematics found no posture", attempts)
	case postures == nil:
		return nil, input.Errorf("goal", "the goal is inside an obstacle or too near one: every posture found for it collides")
	}
	far := func(q []float64) float64 { return floats.Distance(q, p.start, 2) }
	slices.SortStableFunc(postures, func(a, b []float64) int { return cmp.Compare(far(a), far(b)) })
	limit := 1.5 * far(postures[0]) // A far one may be easy to reach, but by a needlessly long way.
	return slices.DeleteFunc(postures, func(q []float64) bool { return far(q) > limit }), nil
}

// inverseKinematics counts a radian, the arm's reach and a quarter turn of the tip about equally.
func (p *pathfinder) inverseKinematics() (*search.IK, error) {
	reach, units := p.workspace.reach(p.start), slices.Repeat([]float64{1}, len(p.start))
	for j, joint := range p.workspace.arm.Joints {
		if joint.Prismatic {
			units[j] = reach
		}
	}
	return search.NewIK(func(g *graph.Graph, q graph.Vec) graph.Vec {
		miss := p.goal.tip.miss(g, q)
		return slices.Concat(miss[:3].Scale(1/reach), miss[3:].Scale(0.25))
	}, p.ranges, units)
}
