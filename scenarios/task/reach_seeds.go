package task

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// reachSeeds gives an optimiser its first particles for an arm.
type reachSeeds struct {
	*pathfinder
	first []way // found with a fixed seed, since they set the horizon
}

// horizon leaves time for a longer way than the first, or with none, for a detour.
func (p *reachSeeds) horizon() int {
	if len(p.first) == 0 {
		return 3*len(p.blind(0, p.from, p.goals[0])) + 12
	}
	return len(p.first[0].controls)*7/4 + 4
}

// guesses returns searched ways for up to half the particles. One of the rest goes straight, and the others by a random waypoint.
func (p *reachSeeds) guesses(ctx context.Context, seed uint64, settings methods.Settings) (guesses []planners.Trajectory) {
	rng, horizon, ways := rand.New(rand.NewPCG(seed, 8)), settings.Horizon, p.first
	add := func(controls [][]float64) {
		guesses = append(guesses, planners.Trajectory{Controls: squeezed(controls, horizon), Dt: p.dt})
	}
	if more := settings.Particles/2 - len(ways); more > 0 && len(ways) > 0 && len(ways[0].path) > 2 {
		ways = slices.Concat(ways, p.ways(ctx, seed, more, usualRounds, attempts[:2]))
	}
	for i, w := range ways {
		if i == 0 || len(w.controls) <= horizon && len(guesses) < settings.Particles/2 {
			add(p.stretched(w, horizon))
		}
	}
	for goals, straight := p.nearGoals(), len(guesses); len(guesses) < settings.Particles; {
		goal, spread := goals[len(guesses)%len(goals)], rng.Float64()/6
		if len(guesses) == straight {
			spread = 0
		}
		add(p.detour(goal, spread, horizon, rng))
	}
	return guesses
}

// detour goes by a waypoint that is off the middle by a share of each joint's range, or less if the horizon is too short for that.
func (p *reachSeeds) detour(goal []float64, spread float64, horizon int, rng *rand.Rand) [][]float64 {
	ranges := p.searchLimits([][]float64{goal})
	for ; spread > 1e-3; spread *= 0.7 {
		waypoint := make([]float64, len(goal))
		for j, limits := range ranges {
			waypoint[j] = (p.from[j]+goal[j])/2 + 2*spread*(limits[1]-limits[0])*rng.NormFloat64() // Rounding halves it.
		}
		if controls := p.blind(horizon, p.from, search.Inside(waypoint, ranges), goal); len(controls) == horizon {
			return controls
		}
	}
	return p.blind(horizon, p.from, goal)
}

// squeezed speeds controls up to fit some steps, whatever the limits. The first and last stay 0.
func squeezed(controls [][]float64, steps int) [][]float64 {
	if len(controls) == steps {
		return controls
	}
	fewer := numbers.Matrix(steps, len(controls[0]))
	for i := 0; i < len(controls) && steps > 2; i++ {
		floats.Add(fewer[1+i*(steps-2)/len(controls)], controls[i])
	}
	return fewer
}
