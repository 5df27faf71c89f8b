package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// retreat is what a guard needs to get out of contact.
type retreat struct {
	moves    [][]float64 // to choose from: each is one gentle control, held for some steps
	trail    []float64   // the last state that was well clear, or else the last that was clear at all
	hasTrail bool
	doubt    float64 // by which a measured gap may be too small
}

func newRetreat(g *guard, sizes scales) (r retreat) {
	const gentle, mostControls, seconds = 0.5, 4, 0.5
	r.moves, r.trail = [][]float64{g.robot.rest()}, slices.Clone(g.start)
	for k, size := range sizes.controls[:min(len(sizes.controls), mostControls)] {
		for _, move := range r.moves {
			for _, change := range []float64{-gentle * size, gentle * size} {
				other, limits := slices.Clone(move), g.robot.ControlLimits[k]
				other[k] = min(max(other[k]+change, limits[0]), limits[1])
				r.moves = append(r.moves, other)
			}
		}
	}
	for i, move := range r.moves {
		r.moves[i] = slices.Repeat(move, int(min(math.Ceil(seconds/g.dt), 10)))
	}
	if g.hasShapes() {
		r.doubt = g.body().slack()
	}
	return r
}

// touches reports whether a state overlaps something, and otherwise notes it as a way back.
func (g *guard) touches(state []float64, gap float64) bool {
	if gap < -g.doubt || gap < 0 && g.hits(state, state, g.now(), g.now()) {
		return true
	}
	if dims := g.positionDims(); !g.hasTrail || gap > g.margin/2 || floats.Distance(state[:dims], g.trail[:dims], 2) > g.length {
		copy(g.trail, state)
		g.hasTrail = true
	}
	return false
}

// backOut chooses the move that ends nearest to where the robot came from, if that is near and still clear, and
// otherwise the one that gains the most room without going deeper first.
func (g *guard) backOut(command, state []float64) {
	const near = 4 // lengths
	dims := g.positionDims()
	gap := func(state []float64, time float64) float64 { return math.Min(g.gapsAt(state, time)) }
	returns := g.hasTrail && floats.Distance(state[:dims], g.trail[:dims], 2) < near*g.length && gap(g.trail, g.now()) > 0
	now, best := gap(g.ahead.state, g.ahead.time), math.Inf(-1)
	copy(command, g.braking)
	for _, move := range g.moves {
		o := g.imagine(g.ahead, g.actuators, move, 0, nil)
		merit := min(gap(g.future.state, g.future.time), g.margin)
		if returns {
			merit -= 3 * floats.Distance(g.future.state[:dims], g.trail[:dims], 2)
		} else {
			merit -= 10 * max(0, now-min(o.standing, o.moving))
		}
		if merit -= 1e-3 * g.length * floats.Distance(g.future.state[dims:], g.ahead.state[dims:], 1); merit > best {
			best = merit
			copy(command, move)
		}
	}
}
