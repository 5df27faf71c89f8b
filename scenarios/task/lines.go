package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"gonum.org/v1/gonum/floats"
)

// lineAlong places a plan's positions along a route, and leaves the rest to the planner.
func lineAlong(route costs.Route, s *stage, horizon int) planners.Trajectory {
	along := []float64{0}
	for i, p := range route.Points[1:] {
		along = append(along, along[i]+floats.Distance(route.Points[i][:], p[:], 2))
	}
	at := func(share float64) []float64 {
		distance := along[len(along)-1] * min(max(share, 0), 1)
		i, _ := slices.BinarySearch(along, distance)
		i = min(max(i, 1), len(along)-1)
		from, to := route.Points[i-1][:], route.Points[i][:]
		return floats.AddScaledTo(make([]float64, 2), from, (distance-along[i-1])/cmp.Or(along[i]-along[i-1], 1), floats.SubTo(make([]float64, 2), to, from))
	}
	_, isVehicle := s.robot.Model.(robots.Vehicle)
	states := [][]float64{s.start}
	for step := 1; step <= horizon; step++ {
		share, state := float64(step)/float64(horizon), slices.Repeat([]float64{math.NaN()}, len(s.start))
		copy(state, at(share))
		if isVehicle && len(state) > 2 && isHeading(s.robot.States[2]) {
			ahead, behind, last := at(share+0.02), at(share-0.02), states[step-1][2]
			state[2] = last + math.Remainder(math.Atan2(ahead[1]-behind[1], ahead[0]-behind[0])-last, 2*math.Pi)
		}
		states = append(states, state)
	}
	return planners.Trajectory{States: states}
}
