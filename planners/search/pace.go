package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Pace times the paths of a robot whose controls are the velocities of its state. Each list is by joint.
type Pace struct {
	Dt           float64
	Speeds       [][2]float64 // the least and the most; both finite
	Rises, Falls []float64    // the most that each speed may change in a second; finite
	Jerks        []float64    // nil for none
	Efforts      []float64    // nil for none

	// Torques returns a row for each row of positions, velocities and accelerations. It is needed only with Efforts.
	Torques func(motions [][]float64) [][]float64
}

// Free tells whether a straight motion is free, with some share of the room that the search kept.
type Free func(from, to []float64, share float64) bool

// mostSteps bounds a timed path.
const mostSteps = 100_000

// Time returns the controls that follow a path within the limits, from rest to rest, with its corners rounded. The first and
// the last are 0. They take about the least time, or the given steps if those are more. It returns nil if the robot cannot
// hold itself up somewhere on the path, or if no motion along it is free. With a nil free, any is.
//
// The speeds come from a pass backwards and one forwards along the path, as in TOPP-RA (Pham and Pham, 2018). A moving
// average then limits the jerk. A step is a straight line, which cuts a bend, so it slows down wherever that would touch.
func (p Pace) Time(path [][]float64, free Free, steps int) [][]float64 {
	c := p.round(path, free)
	if len(c.spans) == 0 {
		return rows(max(steps, 1), len(path[0]))
	}
	profile := p.newProfile(c)
	for try := 0; profile != nil && try < 30; try++ {
		best := p.quickest(profile, steps)
		if best.controls == nil {
			break
		}
		touched := false
		for step := 1; free != nil && step < len(best.states); step++ {
			if !free(best.states[step-1], best.states[step], 0.2) {
				touched = true
				profile.slowDown(best.places[max(0, step-best.window-1)], best.places[min(step, len(best.places)-1)], best.squares)
			}
		}
		if !touched {
			return best.controls
		}
	}
	return nil
}

// sampling is a curve in whole steps.
type sampling struct {
	states, controls [][]float64 // the first leaves out the two steps of rest
	places           []float64   // on the curve, of the states before they were averaged
	window           int         // of the average
	squares          []float64   // the profile's speeds
}

// quickest tries gentler accelerations too, since under a limit on jerk those need less averaging.
func (p Pace) quickest(profile *profile, steps int) (best sampling) {
	for vigour := 1.0; vigour > 1e-3; vigour *= 0.75 {
		s := p.sample(profile, profile.squares(vigour), steps-2)
		if s.controls == nil || best.controls != nil && len(s.controls) > len(best.controls)+1 {
			break
		}
		if best.controls == nil || len(s.controls) < len(best.controls) {
			best = s
		}
		if s.window == 1 || len(best.controls) <= steps {
			break
		}
	}
	return best
}

// sample takes the narrowest average, and then the fewest steps, with which the controls keep every limit.
// It gives up if slowing down does not help, as where the robot cannot hold itself up between two nodes.
func (p Pace) sample(profile *profile, squares []float64, least int) sampling {
	times := profile.times(squares)
	needed := math.Ceil(times[len(times)-1]/p.Dt - 1e-6)
	for window, nudge := 1, 0.005; needed+float64(window) < mostSteps && nudge < 1; {
		s := sampling{places: profile.places(squares, times, max(int(needed), 1, least-window+1)), window: window, squares: squares}
		s.states = profile.averaged(s.places, window)
		s.controls = rows(len(s.states)+1, len(p.Speeds))
		for i, state := range s.states[1:] {
			floats.Scale(1/p.Dt, floats.SubTo(s.controls[i+1], state, s.states[i]))
		}
		strains := p.Strains(append([][]float64{s.states[0]}, s.states...), s.controls)
		switch slower := max(strains.Speed.Share, math.Sqrt(strains.Rate.Share), math.Sqrt(strains.Effort.Share)); {
		case math.IsNaN(slower):
			return sampling{}
		case strains.Jerk.Share > 1:
			window = max(window+1, int(float64(window)*strains.Jerk.Share*0.9))
		case slower > 1:
			needed, nudge = math.Ceil(float64(len(s.places)-1)*max(slower, 1+nudge)), 1.5*nudge
		default:
			return s
		}
	}
	return sampling{}
}

func rows(count, width int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, count*width), width))
}
