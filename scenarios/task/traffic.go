package task

import (
	"math"
	"reflect"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
)

// traffic is the stage's movers, or nil if it has none and never will.
func (s *stage) traffic() *costs.Traffic {
	if p, ok := s.space.(*plane); ok {
		return p.traffic
	}
	return nil
}

// hasTraffic reports whether anything moves now.
func (s *stage) hasTraffic() bool { return s.traffic() != nil && s.traffic().Count() > 0 }

// movingClearance is like the clearance of a [space], from the movers. It is never more than the true one.
func (s *stage) movingClearance(step graph.Step, enough float64) graph.Expr {
	p, ok := s.space.(*plane)
	if !ok || p.traffic == nil {
		return graph.Const(math.Inf(1))
	}
	from, to := stepEnds(step, p.swept)
	began, ended := step.Time, step.Time
	if !slices.Equal(from, to) {
		ended = began.Add(step.Seconds(s.dt))
	}
	gap := func(g *graph.Graph, from, to graph.Vec) graph.Expr { return p.traffic.Gap(g, from, to, began, ended) }
	return p.lastMoving.get(append(slices.Clip(from), began), to, enough, func() graph.Expr {
		if !p.shaped {
			return gap(step.Graph, from[:2], to[:2]).Sub(p.radius)
		}
		return p.body.clearanceBy(gap, step.Graph, from, to, enough+p.body.slack()).Sub(p.body.slack() / 2)
	})
}

// hits is the exact check of a step between two times.
func (s *stage) hits(from, to []float64, began, ended float64) bool {
	if collides := s.space.collides(from, to); collides || !s.hasTraffic() {
		return collides
	}
	p := s.space.(*plane)
	if !p.swept {
		from, began = to, ended
	}
	if !p.shaped {
		return p.traffic.Collides([2]float64(from), [2]float64(to), began, ended, p.radius)
	}
	var fastest float64
	for _, m := range p.traffic.At(0) {
		fastest = max(fastest, math.Hypot(m.Velocity[0], m.Velocity[1]))
	}
	room := func(part part, pose []float64, share, enough float64) float64 {
		return p.traffic.Clearance(part.placed(pose), began+share*(ended-began), enough)
	}
	return !p.body.sweepsFreely(from, to, room, fastest*(ended-began))
}

// spotter tells which obstacles of a request are moving, though they have no velocity: those that have the place
// in the list and the size that they had, and have twice moved alike.
type spotter struct {
	shapes     []costs.Shape
	velocities [][2]float64
	time       float64

	stated  []costs.Mover // of the last request, which came with a velocity
	guessed bool          // whether any others were taken to move
}

// sort splits obstacles that are given at a time, and returns the spotter that has seen them.
func (s spotter) sort(w World, time float64) (next spotter, standing []costs.Shape, movers []costs.Mover) {
	const alike = 0.5
	next = spotter{shapes: w.Obstacles, velocities: make([][2]float64, len(w.Obstacles)), time: time, stated: w.Moving}
	movers = slices.Clone(w.Moving)
	for i, shape := range w.Obstacles {
		if len(s.shapes) == len(w.Obstacles) && time > s.time {
			v := velocityOf(s.shapes[i], shape, time-s.time)
			if next.velocities[i] = v; apart(v, s.velocities[i]) < alike*apart(v, [2]float64{}) {
				mean := [2]float64{(v[0] + s.velocities[i][0]) / 2, (v[1] + s.velocities[i][1]) / 2}
				movers, next.guessed = append(movers, costs.Mover{Shape: shape, Velocity: mean}), true
				continue
			}
		}
		standing = append(standing, shape)
	}
	return next, standing, movers
}

// velocityOf is 0 unless one shape is the other, moved.
func velocityOf(before, after costs.Shape, seconds float64) (v [2]float64) {
	if reflect.TypeOf(before) != reflect.TypeOf(after) || reflect.DeepEqual(before, after) {
		return v
	}
	a, b := before.Outline(), after.Outline()
	shift, size := [2]float64{b[0][0] - a[0][0], b[0][1] - a[0][1]}, apart(a[0], a[len(a)/2])
	for i := range a {
		if len(a) != len(b) || apart([2]float64{a[i][0] + shift[0], a[i][1] + shift[1]}, b[i]) > size/10 {
			return v
		}
	}
	return [2]float64{shift[0] / seconds, shift[1] / seconds}
}

// freezeDawdlers notes where the movers that take over a second to go a length are at a time. It reports whether there are or were any.
func (p *plane) freezeDawdlers(time, length float64) bool {
	if p.traffic == nil || p.traffic.Count()+p.dawdlers.Count() == 0 {
		return false
	}
	var frozen []costs.Mover
	for _, m := range p.traffic.At(time) {
		if apart(m.Velocity, [2]float64{}) < length {
			frozen = append(frozen, costs.Mover{Shape: m.Shape})
		}
	}
	some := len(frozen)+p.dawdlers.Count() > 0
	return p.dawdlers.Set(0, frozen...) == nil && some
}

// dawdling is what the dawdlers add to the price of the way at a point: nothing a margin away, and most on touching.
func (p *plane) dawdling(g *graph.Graph, point graph.Vec, margin float64) graph.Expr {
	const most = 30
	if p.dawdlers == nil {
		return graph.Const(0)
	}
	gap := p.dawdlers.Gap(g, point, point, graph.Const(0), graph.Const(0)).Sub(p.body.extent())
	return graph.Min(costs.Intrusion(gap, moverMargins*margin), 1).Mul(most)
}

// moverMargins is how many margins a controller keeps from a mover. Where that will be is less sure than where a wall is.
const moverMargins = 3
