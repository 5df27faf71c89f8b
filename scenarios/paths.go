package scenarios

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/planners/search"
	"gonum.org/v1/gonum/floats"
)

// pathfinder gives an arm's plan its first particles: paths in joint space, timed to start and end at rest.
type pathfinder struct {
	*Task
	goals [][]float64
	first [][]float64 // the path that set the horizon; nil if there is none
}

// The checks of a motion that the first search may use, and the later ones together.
const firstBudget, laterBudget = 60_000, 1500

// reaches reports whether the task is to plan an arm's way to a goal.
func (t *Task) reaches() bool {
	return t.OpenLoop() && t.robot.arm != nil && t.goal != nil && t.goal.target != nil && t.file.Planner.Guess != "controller"
}

// findPath searches once, and returns the horizon that its path needs.
func (t *Task) findPath() (horizon int, err error) {
	began, rng := time.Now(), rand.New(rand.NewPCG(0, 7))
	p := &pathfinder{Task: t}
	if p.goals, err = t.goalPostures(rng); err != nil {
		return 0, err
	}
	if t.pathfinder = p; t.file.Planner.Guess == "search" {
		p.first = p.space(firstBudget).Path(t.file.Start, p.goals, rng)
	}
	t.planningTime = time.Since(began)
	if p.first == nil { // Leave time for a detour.
		return 2*int(floats.Sum(p.durations([][]float64{t.file.Start, p.goals[0]}))) + 12, nil
	}
	return int(floats.Sum(p.durations(p.first))) + 2, nil
}

// space keeps a small gap where the ends allow one, so that the exact check need not look very closely.
func (p *pathfinder) space(budget int) *search.Space {
	w := p.world.workspace
	margin := p.armRoom(p.file.Planner.Margin / 8)
	ranges := p.jointRanges()
	low, high := inside(slices.Repeat([]float64{math.Inf(-1)}, len(ranges)), ranges), inside(slices.Repeat([]float64{math.Inf(1)}, len(ranges)), ranges)
	for j := range ranges {
		ranges[j] = [2]float64{low[j], high[j]}
	}
	return &search.Space{Limits: ranges, Budget: budget, Free: func(from, to []float64) float64 { return w.FreeShare(from, to, margin) }}
}

// durations returns the whole number of steps that each leg needs, with a speed that rises and falls as a sine.
func (p *pathfinder) durations(path [][]float64) (steps []float64) {
	const headroom = 1.08
	for i, to := range path[1:] {
		var seconds float64
		for j, limits := range p.robot.ControlLimits {
			change := to[j] - path[i][j]
			if fastest := limits[count(change > 0)]; fastest != 0 {
				seconds = max(seconds, math.Pi/2*math.Abs(change/fastest))
			}
			if p.robot.RateLimits != nil {
				seconds = max(seconds, math.Pi*math.Sqrt(math.Abs(change)/2/p.robot.RateLimits[j]))
			}
		}
		steps = append(steps, min(math.Ceil(headroom*seconds/p.file.Dt)+4, 1e6))
	}
	return steps
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// timed returns controls that follow a path exactly, stopping at each corner, over the whole horizon.
func (p *pathfinder) timed(path [][]float64) []float64 {
	dims, horizon, durations := len(p.file.Start), p.file.Planner.Horizon, p.durations(path)
	controls, ends := make([]float64, horizon*dims), floats.CumSum(slices.Clone(durations), durations)
	step := 1
	for leg, end := range ends {
		steps := 1 + int(end/ends[len(ends)-1]*float64(horizon-2)) - step
		for i := range steps {
			share := (math.Cos(math.Pi*float64(i)/float64(steps)) - math.Cos(math.Pi*float64(i+1)/float64(steps))) / 2
			floats.Scale(share/p.file.Dt, floats.SubTo(controls[step*dims:][:dims], path[leg+1], path[leg]))
			step++
		}
	}
	return controls
}

// guesses returns searched paths for up to half the particles. The rest go straight, or by a random waypoint.
func (p *pathfinder) guesses(ctx context.Context, seed uint64) (guesses [][]float64) {
	s, start, rng := p.file.Planner, p.file.Start, rand.New(rand.NewPCG(seed, 8))
	if p.first != nil {
		guesses = append(guesses, p.timed(p.first))
	}
	for space := p.space(laterBudget); len(p.first) > 2 && len(guesses) < s.Particles/2 && space.Budget > 0 && ctx.Err() == nil; {
		if path := space.Path(start, p.goals, rng); path != nil && floats.Sum(p.durations(path)) <= 1.08*float64(s.Horizon) {
			guesses = append(guesses, p.timed(path))
		}
	}
	ranges := p.jointRanges()
	for first := len(guesses); len(guesses) < s.Particles; {
		goal := p.goals[len(guesses)%len(p.goals)]
		path := [][]float64{start, goal}
		for spread := rng.Float64() / 6; len(guesses) > first && len(path) == 2 && spread > 1e-3; spread *= 0.8 { // until it fits the horizon
			waypoint := make([]float64, len(start))
			for j, limits := range ranges {
				waypoint[j] = (start[j]+goal[j])/2 + spread*(limits[1]-limits[0])*rng.NormFloat64()
			}
			if detour := [][]float64{start, inside(waypoint, ranges), goal}; floats.Sum(p.durations(detour)) <= float64(s.Horizon) {
				path = detour
			}
		}
		guesses = append(guesses, p.timed(path))
	}
	return guesses
}

func (t *Task) resolveReaching() {
	s := &t.file.Planner
	particles, iterations := 8, 30
	if t.pathfinder.first == nil {
		particles, iterations = 32, 100
	}
	s.Particles, s.Iterations, s.Refinements = cmp.Or(s.Particles, particles), cmp.Or(s.Iterations, &iterations), cmp.Or(s.Refinements, new(30))
	s.Optimizer, s.ShareGradients = cmp.Or(s.Optimizer, "bridge"), cmp.Or(s.ShareGradients, new(false))
	if s.Optimizer == "bridge" { // A step moves the fastest joint as far as it goes in 40 ms.
		s.StepSize = cmp.Or(s.StepSize, tidy(0.04*slices.Max(positive(t.scales.controls))/t.file.Dt))
	}
}
