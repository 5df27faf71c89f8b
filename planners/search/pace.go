package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Pace times the paths of a robot whose controls are the velocities of its state. On each leg its speed rises
// and falls as a sine, so it stops at every corner.
type Pace struct {
	Limits     [][2]float64 // of each velocity
	RateLimits []float64    // of each acceleration; nil for none
	Dt         float64
}

// Steps returns how many steps a path needs.
func (p Pace) Steps(path [][]float64) int { return int(floats.Sum(p.legs(path))) }

// legs returns the whole number of steps that each leg needs.
func (p Pace) legs(path [][]float64) (steps []float64) {
	const headroom = 1.08
	for i, to := range path[1:] {
		var seconds float64
		for j, limits := range p.Limits {
			change, fastest := to[j]-path[i][j], limits[0]
			if change > 0 {
				fastest = limits[1]
			}
			if fastest != 0 {
				seconds = max(seconds, math.Pi/2*math.Abs(change/fastest))
			}
			if p.RateLimits != nil {
				seconds = max(seconds, math.Pi*math.Sqrt(math.Abs(change)/2/p.RateLimits[j]))
			}
		}
		steps = append(steps, min(math.Ceil(headroom*seconds/p.Dt)+4, 1e6))
	}
	return steps
}

// Controls returns velocities that follow a path exactly, stretched over a horizon. The first and last are 0.
func (p Pace) Controls(path [][]float64, horizon int) [][]float64 {
	dims, legs := len(path[0]), p.legs(path)
	controls := slices.Collect(slices.Chunk(make([]float64, horizon*dims), dims))
	ends := floats.CumSum(legs, legs)
	step := 1
	for leg, end := range ends {
		steps := 1 + int(end/ends[len(ends)-1]*float64(horizon-2)) - step
		for i := range steps {
			share := (math.Cos(math.Pi*float64(i)/float64(steps)) - math.Cos(math.Pi*float64(i+1)/float64(steps))) / 2
			floats.Scale(share/p.Dt, floats.SubTo(controls[step], path[leg+1], path[leg]))
			step++
		}
	}
	return controls
}
