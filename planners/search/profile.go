package search

import (
	"math"
	"slices"
)

// profile finds the speeds along a curve. Between two nodes of a grid the square of the speed changes evenly, and then every
// acceleration and torque is linear in those two squares.
type profile struct {
	curve
	nodes  []float64 // their places
	caps   []float64 // on the square at each
	limits [][]bound // for each cell
	dt     float64
}

// bound is low ≤ first·(the square at a cell's start) + second·(that at its end) ≤ high. Standing still meets it.
type bound struct{ first, second, low, high float64 }

// newProfile returns nil if the robot cannot stand still at some place.
func (p Pace) newProfile(c curve) *profile {
	const cells, leastCells, reserve = 120, 6, 0.03 // The reserve of effort covers what the steps add.
	f, joints := &profile{curve: c, dt: p.Dt, nodes: []float64{0}}, len(c.start)
	var motions [][]float64
	f.caps = []float64{0}
	for _, span := range c.spans {
		count := max(leastCells, math.Ceil(cells*span.length/c.length))
		width := span.length / count
		for i := range int(count) {
			middle := (float64(i) + 0.5) * width
			slope, limits := span.slopeAt(middle), make([]bound, 0, 2*joints)
			for j := range joints {
				limits = append(limits, newBound(slope[j], span.bend[j], width, -p.Falls[j], p.Rises[j]))
			}
			seconds := p.Seconds(make([]float64, joints), span.slopeAt(middle+width/2))
			f.nodes, f.caps, f.limits = append(f.nodes, span.place+middle+width/2), append(f.caps, 1/(seconds*seconds)), append(f.limits, limits)
			if q, still := span.at(middle), make([]float64, joints); p.Efforts != nil {
				motions = append(motions, slices.Concat(q, still, still), slices.Concat(q, still, slope), slices.Concat(q, slope, span.bend))
			}
		}
	}
	f.caps[len(f.caps)-1] = 0
	if motions == nil {
		return f
	}
	torques := p.Torques(motions)
	for cell := range f.limits {
		for j, effort := range p.Efforts {
			holding := torques[3*cell][j]
			if !(math.Abs(holding) < effort) {
				return nil
			}
			f.limits[cell] = append(f.limits[cell], newBound(torques[3*cell+1][j]-holding, torques[3*cell+2][j]-holding, f.nodes[cell+1]-f.nodes[cell],
				(1-reserve)*(-effort-holding), (1-reserve)*(effort-holding)))
		}
	}
	return f
}

// newBound limits a value that has a part for each unit of acceleration along the curve, and one for each unit of squared speed.
func newBound(perAcceleration, perSquare, width, low, high float64) bound {
	return bound{perSquare/2 - perAcceleration/(2*width), perSquare/2 + perAcceleration/(2*width), low, high}
}

// squares returns the highest squared speeds, if only a share of each bound may be used.
func (f *profile) squares(vigour float64) []float64 {
	squares := slices.Clone(f.caps)
	squares[0], squares[len(f.limits)] = f.leap(0, vigour), f.leap(len(f.limits)-1, vigour)
	// No node may be faster than its cells could be crossed at an even speed. Then a slower node never needs a faster neighbour.
	for cell, limits := range f.limits {
		for _, b := range limits {
			even := ceiling(b.first+b.second, 0, vigour*b.low, vigour*b.high)
			squares[cell], squares[cell+1] = min(squares[cell], even), min(squares[cell+1], even)
		}
	}
	for cell, limits := range slices.Backward(f.limits) {
		for _, b := range limits {
			if b.first*b.second < 0 {
				squares[cell] = min(squares[cell], ceiling(b.first, b.second*squares[cell+1], vigour*b.low, vigour*b.high))
			}
		}
	}
	for cell, limits := range f.limits {
		for _, b := range limits {
			squares[cell+1] = min(squares[cell+1], ceiling(b.second, b.first*squares[cell], vigour*b.low, vigour*b.high))
		}
	}
	return squares
}

// leap is the squared speed at an end of the curve: what half a step gains. The step next to rest then changes the control by as
// much as any other.
func (f *profile) leap(cell int, vigour float64) float64 {
	gain, width := math.Inf(1), f.nodes[cell+1]-f.nodes[cell]
	for _, b := range f.limits[cell] {
		inner := b.second
		if cell > 0 {
			inner = b.first
		}
		gain = min(gain, ceiling(inner, 0, vigour*b.low, vigour*b.high))
	}
	speed := gain / (2 * width) * f.dt / 2
	return min(0.9*speed*speed, f.caps[max(1, cell)])
}

// ceiling is the largest x for which slope·x + offset is not past the limit that it grows towards.
func ceiling(slope, offset, low, high float64) float64 {
	switch {
	case slope > 0:
		return max(0, (high-offset)/slope)
	case slope < 0:
		return max(0, (low-offset)/slope)
	}
	return math.Inf(1)
}

// slowDown caps the speeds between two places at less than they were.
func (f *profile) slowDown(from, to float64, squares []float64) {
	for i, place := range f.nodes {
		if f.nodes[min(i+1, len(f.nodes)-1)] >= from && f.nodes[max(i-1, 0)] <= to && place > 0 {
			f.caps[i] = min(f.caps[i], 0.5*squares[i])
		}
	}
}

// times returns when each node is reached.
func (f *profile) times(squares []float64) []float64 {
	times := make([]float64, len(f.nodes))
	for i := range f.limits {
		times[i+1] = times[i] + 2*(f.nodes[i+1]-f.nodes[i])/(math.Sqrt(squares[i])+math.Sqrt(squares[i+1]))
	}
	return times
}

// places divides the whole time into even steps.
func (f *profile) places(squares, times []float64, steps int) (places []float64) {
	cell := 0
	for step := range steps {
		time := times[len(times)-1] * float64(step) / float64(steps)
		for times[cell+1] < time {
			cell++
		}
		time -= times[cell]
		first, last := math.Sqrt(squares[cell]), math.Sqrt(squares[cell+1])
		places = append(places, f.nodes[cell]+time*(first+(last-first)*time/(2*(times[cell+1]-times[cell]))))
	}
	return append(places, f.length)
}
