package search

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// curve is a path of lines and parabolas, with no corners. A place on it is about the seconds from its start at top speed.
type curve struct {
	spans      []span
	length     float64
	start, end []float64
}

// span is start + x·slope + x²·bend/2, for x up to its length.
type span struct {
	start, slope, bend []float64
	place, length      float64
}

func (p span) at(x float64) []float64 {
	point := make([]float64, len(p.start))
	for j := range point {
		point[j] = p.start[j] + x*(p.slope[j]+x*p.bend[j]/2)
	}
	return point
}

func (p span) slopeAt(x float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(p.slope)), p.slope, x, p.bend)
}

func (c *curve) add(p span) {
	if p.length > 1e-12 {
		p.place, c.length = c.length, c.length+p.length
		c.spans = append(c.spans, p)
	}
}

func (c curve) at(place float64) []float64 {
	if place >= c.length {
		return c.end
	}
	p := c.spans[sort.Search(len(c.spans), func(i int) bool { return c.spans[i].place > place })-1]
	return p.at(place - p.place)
}

// averaged returns the moving average of the points at some places, as if the robot waited at both ends.
func (c curve) averaged(places []float64, window int) (states [][]float64) {
	var points [][]float64
	for _, place := range places {
		points = append(points, c.at(place))
	}
	if window == 1 {
		return points
	}
	sum, change := make([]float64, len(c.start)), make([]float64, len(c.start)) // of their offsets from the start
	for i := range len(points) + window - 1 {
		floats.Add(sum, floats.SubTo(change, points[min(i, len(points)-1)], points[max(i-window, 0)]))
		states = append(states, floats.AddScaledTo(make([]float64, len(sum)), c.start, 1/float64(window), sum))
	}
	states[len(states)-1] = c.end
	return states
}

// Seconds is the time of a straight motion at the top speed of its slowest joint.
func (p Pace) Seconds(from, to []float64) (seconds float64) {
	for j, speeds := range p.Speeds {
		if change := to[j] - from[j]; change > 0 {
			seconds = max(seconds, change/math.Abs(speeds[1]))
		} else if change < 0 {
			seconds = max(seconds, -change/math.Abs(speeds[0]))
		}
	}
	return seconds
}

// round puts the widest parabola that is free in place of each corner.
func (p Pace) round(path [][]float64, free Free) curve {
	c := curve{start: path[0], end: path[len(path)-1]}
	path = slices.CompactFunc(slices.Clone(path), func(a, b []float64) bool { return p.Seconds(a, b) < 1e-12 })
	var legs []span
	for i, to := range path[1:] {
		leg := span{start: path[i], slope: floats.SubTo(make([]float64, len(to)), to, path[i]), bend: make([]float64, len(to)), length: p.Seconds(path[i], to)}
		floats.Scale(1/leg.length, leg.slope)
		legs = append(legs, leg)
	}
	var used float64 // of a leg, by the corner before it
	for i, leg := range legs {
		var corner span
		if i+1 < len(legs) {
			next := legs[i+1]
			room := next.length / 2
			if i+2 == len(legs) {
				room = next.length
			}
			corner = roundCorner(leg, next, min(leg.length-used, room), free)
		}
		c.add(span{start: leg.at(used), slope: leg.slope, bend: leg.bend, length: leg.length - used - corner.length/2})
		c.add(corner)
		used = corner.length / 2
	}
	return c
}

func roundCorner(in, out span, reach float64, free Free) span {
	const chords = 6
	for try := 0; ; try, reach = try+1, reach*max(0.3, 0.75-0.05*float64(try)) {
		corner := span{start: in.at(in.length - reach), slope: in.slope, bend: floats.SubTo(make([]float64, len(in.slope)), out.slope, in.slope), length: 2 * reach}
		floats.Scale(1/corner.length, corner.bend)
		touches := func(chord float64) bool {
			return !free(corner.at(corner.length*chord/chords), corner.at(corner.length*(chord+1)/chords), 0.45)
		}
		if free == nil || try == 12 || !slices.ContainsFunc([]float64{2, 3, 1, 4, 0, 5}, touches) { // The middle is likeliest to.
			return corner
		}
	}
}
