package task

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// lines are first particles that follow the ways round the obstacles, and know nothing of the dynamics.
func (r *racer) lines(start []float64, seed uint64) (lines []planners.Trajectory) {
	const steps, leisure = 200, 2
	if r.guess == "prior" {
		return nil
	}
	ways := r.ways()
	if v, ok := r.space.(*volume); ok && r.hasSolids() && v.body.placed && r.goal.place(v.body) != nil {
		ways = r.waysThrough(v, start, rand.New(rand.NewPCG(seed, 12)))
	} else if !slices.Equal(start, r.start) {
		return nil
	}
	for _, way := range ways {
		line := lineAlong(way, start, r.robot, steps)
		line.Dt = max(leisure*search.Length(way...)/r.speed, r.dt) / steps
		lines = append(lines, line)
	}
	return lines
}

// ways are the points of the routes round the obstacles in the plane, if there are any.
func (s *stage) ways() (ways [][][]float64) {
	for _, route := range s.routes() {
		var way [][]float64
		for _, point := range route.Points {
			way = append(way, point[:])
		}
		ways = append(ways, way)
	}
	return ways
}

// waysThrough moves the robot to the goal without turning it, in ever more room.
func (r *racer) waysThrough(v *volume, start []float64, rng *rand.Rand) (ways [][][]float64) {
	const tries, budget, looks = 4, 4000, 4
	from, to := start[:3], r.goal.place(v.body)
	at := func(a, b []float64, share float64) []float64 {
		state := slices.Clone(start)
		floats.AddScaledTo(state[:3], a, share, floats.SubTo(state[:3], b, a))
		return state
	}
	freeShare := func(a, b []float64) float64 {
		free := 0.0
		for free < looks && !v.collides(at(a, b, free/looks), at(a, b, (free+1)/looks)) {
			free++
		}
		return free / looks
	}
	for try := range tries {
		space := search.Space{Speeds: []float64{1, 1, 1}, FreeShare: freeShare, IsFree: func(a, b []float64) bool { return freeShare(a, b) == 1 }, Budget: budget}
		for i := range from {
			room := float64(1+try) / 2 * floats.Distance(from, to, 2)
			limits := [2]float64{min(from[i], to[i]) - room, max(from[i], to[i]) + room}
			if stated := r.robot.StateLimits; stated != nil {
				limits = [2]float64{max(limits[0], stated[i][0]), min(limits[1], stated[i][1])}
			}
			space.Limits = append(space.Limits, limits)
		}
		if way := space.Path(from, [][]float64{to}, rng); way != nil {
			way = space.Shorten(way, usualRounds, rng)
			if ways = append(ways, way); len(way) == 2 {
				break
			}
		}
	}
	slices.SortStableFunc(ways, func(a, b [][]float64) int { return cmp.Compare(search.Length(a...), search.Length(b...)) })
	return ways
}

// lineAlong places a plan's positions along a way, and leaves the rest to the planner.
func lineAlong(way [][]float64, start []float64, r *robot, horizon int) planners.Trajectory {
	along := []float64{0}
	for i, p := range way[1:] {
		along = append(along, along[i]+floats.Distance(way[i], p, 2))
	}
	at := func(share float64) []float64 {
		distance := along[len(along)-1] * min(max(share, 0), 1)
		i, _ := slices.BinarySearch(along, distance)
		i = min(max(i, 1), len(along)-1)
		return blend(way[i-1], way[i], (distance-along[i-1])/cmp.Or(along[i]-along[i-1], 1))
	}
	_, isVehicle := r.Model.(robots.Vehicle)
	states := [][]float64{start}
	for step := 1; step <= horizon; step++ {
		share, state := float64(step)/float64(horizon), slices.Repeat([]float64{math.NaN()}, len(start))
		copy(state, at(share))
		if isVehicle && len(state) > 2 && isHeading(r.States[2]) {
			ahead, behind, last := at(share+0.02), at(share-0.02), states[step-1][2]
			state[2] = last + math.Remainder(math.Atan2(ahead[1]-behind[1], ahead[0]-behind[0])-last, 2*math.Pi)
		}
		states = append(states, state)
	}
	return planners.Trajectory{States: states}
}

// blend is a share of the way from a to b.
func blend(a, b []float64, share float64) []float64 {
	between := floats.SubTo(make([]float64, len(a)), b, a)
	return floats.AddScaledTo(between, a, share, between)
}

func durationOf(t planners.Trajectory) float64 { return t.Dt * float64(len(t.States)-1) }

// resampled is a trajectory at other times. Beyond its end it keeps the last state and control.
func resampled(t planners.Trajectory, steps int, dt float64) planners.Trajectory {
	at := func(rows [][]float64, index float64) []float64 {
		index = min(max(index, 0), float64(len(rows)-1))
		return blend(rows[int(index)], rows[min(int(index)+1, len(rows)-1)], index-math.Floor(index))
	}
	other, ratio := planners.Trajectory{Dt: dt}, dt/t.Dt
	for step := range steps + 1 {
		other.States = append(other.States, at(t.States, float64(step)*ratio))
		if t.Controls != nil && step < steps {
			other.Controls = append(other.Controls, at(t.Controls, (float64(step)+0.5)*ratio-0.5))
		}
	}
	return other
}
