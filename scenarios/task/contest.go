package task

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph/solid"
	"github.com/steinmpc/steinmpc/planners/search"
)

// attempt is one search: its share of the margin, how many motions it may check, and whether any goal will do.
type attempt struct {
	share  float64
	budget int
	any    bool
}

// attempts give up the margin, and then the short way, bit by bit. An arm with few joints has less to search, and gets less.
var attempts = []attempt{{1, 600, false}, {0.3, 2500, false}, {0.3, 5000, true}, {0.1, 20_000, true}, {0.02, 60_000, true}}

// ways returns those of up to count searches, the quickest first. They run side by side, each with a seed of its own.
func (p *pathfinder) ways(ctx context.Context, seed uint64, count, rounds int, tries []attempt) []way {
	c := &contest{pathfinder: p, rounds: rounds}
	for _, try := range tries {
		goals := p.nearGoals()
		if try.any {
			goals = slices.Clone(p.goals)
		}
		ends := append([][]float64{p.from}, goals...)
		for i := 0; i < len(p.goals) && try.any; i++ {
			goals = append(goals, p.otherWaysRound(p.goals[i], p.from)...)
		}
		c.legs = append(c.legs, leg{min(try.budget, 100<<min(len(p.from), 7)<<len(c.legs)), goals, sync.OnceValue(func() *costs.Sweeper { return p.workspace.Sweeper(try.share*p.margin, ends...) })})
	}
	c.fewest.Store(math.MaxInt32)
	all := make([]way, count)
	var group sync.WaitGroup
	turns := make(chan struct{}, cmp.Or(p.options.Workers, count))
	for i := range all {
		group.Go(func() {
			turns <- struct{}{}
			all[i] = c.find(ctx, rand.New(rand.NewPCG(seed, uint64(i))))
			<-turns
		})
	}
	group.Wait()
	all = slices.DeleteFunc(all, func(w way) bool { return w.controls == nil || c.isLate(w.checks) })
	slices.SortStableFunc(all, func(a, b way) int { return cmp.Compare(len(a.controls), len(b.controls)) })
	return slices.CompactFunc(all, func(a, b way) bool { return slices.EqualFunc(a.path, b.path, slices.Equal) })
}

// contest is some searches for the same ways. One that needs far more checks than the best gives up. It would be left out even
// if it had finished first, so the result does not depend on which runs when.
type contest struct {
	*pathfinder
	legs   []leg
	rounds int
	fewest atomic.Int64 // checks that any has found a way with
}

// leg is an attempt, made ready.
type leg struct {
	budget  int
	goals   [][]float64
	sweeper func() *costs.Sweeper
}

func (c *contest) isLate(checks int) bool { return int64(checks) > c.fewest.Load()*5/4+100 }

// find asks that the arm can hold itself up everywhere only if its first way is one where it cannot, since that is seldom so.
func (c *contest) find(ctx context.Context, rng *rand.Rand) (w way) {
	for _, heavy := range []bool{false, c.pace.Efforts != nil} {
		space := c.newSpace()
		space.IsFree = func(from, to []float64) bool {
			return (!heavy || c.heldShare(from, to) == 1) && w.sweeper.IsFree(from, to, 1)
		}
		space.FreeShare = func(from, to []float64) float64 {
			if w.checks++; ctx.Err() != nil || c.isLate(w.checks) {
				space.Budget = 0
			}
			if heavy {
				return min(c.heldShare(from, to), w.sweeper.FreeShare(from, to))
			}
			return w.sweeper.FreeShare(from, to)
		}
		w.path = nil
		for i := 0; i < len(c.legs) && w.path == nil && ctx.Err() == nil && !c.isLate(w.checks); i++ {
			leg := c.legs[i]
			w.sweeper, space.Limits, space.Budget = leg.sweeper().Twin(), c.searchLimits(leg.goals), leg.budget
			w.path = space.Path(c.from, leg.goals, rng)
		}
		if w.path == nil {
			break
		}
		w.path = space.Shorten(w.path, c.rounds, rng)
		if w.controls = c.pace.Time(w.path, w.sweeper.IsFree, 0); w.controls != nil {
			for fewest := c.fewest.Load(); int64(w.checks) < fewest && !c.fewest.CompareAndSwap(fewest, int64(w.checks)); {
				fewest = c.fewest.Load()
			}
			break
		}
	}
	return w
}

// newSpace has regions by the place of the tip. It steadies a step by taking out any turn of the tip, since a hand must
// mostly slide out of a shelf.
func (p *pathfinder) newSpace() *search.Space {
	chain, cell := p.workspace.arm, p.reach/15
	poses, turns := make([]solid.Pose, len(chain.Bodies)), make([]r3.Vec, len(chain.Joints))
	region := func(q []float64) int {
		chain.Poses(poses, q)
		at := r3.Scale(1/cell, chain.TipMotion(nil, poses))
		return int(math.Floor(at.X)) + int(math.Floor(at.Y))<<16 + int(math.Floor(at.Z))<<32
	}
	steady := func(step, q []float64) {
		chain.Poses(poses, q)
		chain.TipMotion(turns, poses)
		for range 3 { // Steepest descent on the turn's square.
			var turn, change r3.Vec
			for j, axis := range turns {
				turn = r3.Add(turn, r3.Scale(step[j], axis))
			}
			for _, axis := range turns {
				change = r3.Add(change, r3.Scale(r3.Dot(axis, turn), axis))
			}
			for j, axis := range turns {
				step[j] -= r3.Dot(axis, turn) * r3.Dot(turn, change) / max(r3.Norm2(change), 1e-12)
			}
		}
	}
	return &search.Space{Speeds: p.speeds, Region: region, Steady: steady}
}

// heldShare is about how much of a motion the arm has the strength to stand still on, with a little to spare.
func (p *pathfinder) heldShare(from, to []float64) float64 {
	const looks, spare = 12, 0.97
	var motions [][]float64
	for i := range looks + 1 {
		q := floats.AddScaledTo(make([]float64, len(to), 3*len(to)), from, float64(i)/looks, floats.SubTo(make([]float64, len(to)), to, from))
		motions = append(motions, q[:cap(q)])
	}
	torques := p.pace.Torques(motions)
	for i := 1; i < looks; i++ {
		for j, torque := range torques[i] {
			if math.Abs(torque) > max(spare*p.pace.Efforts[j], min(math.Abs(torques[0][j]), math.Abs(torques[looks][j]))) || math.Abs(torques[i+1][j]) >= p.pace.Efforts[j] {
				return float64(i-1) / looks
			}
		}
	}
	return 1
}
