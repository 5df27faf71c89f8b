package costs

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// Clearance returns the distance from a shape to anything solid, or enough if that is less. It is 0 if they touch.
// Like [World.Collides] it is exact, and shares no code with the costs.
func (w *World) Clearance(shape Shape, enough float64) float64 {
	core, rounding := coreOf(shape)
	nearest := enough + rounding
	for _, corner := range core {
		if !finite(corner[:]...) {
			return 0
		}
		for axis := 0; w.bounds != nil && axis < 2; axis++ {
			nearest = min(nearest, corner[axis]-w.bounds[axis][0], w.bounds[axis][1]-corner[axis])
		}
	}
	box := boxAround(core)
	for i, obstacle := range w.shapes {
		if own := w.extents[i]; max(own.Min.X-box.Max.X, box.Min.X-own.Max.X, own.Min.Y-box.Max.Y, box.Min.Y-own.Max.Y) < nearest {
			nearest = min(nearest, core.distanceTo(obstacle))
		}
	}
	if w.grid != nil && nearest > 0 {
		nearest = w.grid.clearance(core, nearest)
	}
	if w.sightings != nil {
		nearest = w.sightings.clearance(core, nearest)
	}
	return max(0, nearest-rounding)
}

// coreOf returns a polygon, and how far a shape reaches beyond it on all sides.
func coreOf(shape Shape) (Polygon, float64) {
	if circle, ok := shape.(Circle); ok {
		return Polygon{circle.Center}, circle.Radius
	}
	return shape.Outline(), 0
}

func boxAround(points [][2]float64) r2.Box {
	box := r2.Box{Min: vec(points[0]), Max: vec(points[0])}
	for _, p := range points {
		box.Min, box.Max = r2.Vec{X: min(box.Min.X, p[0]), Y: min(box.Min.Y, p[1])}, r2.Vec{X: max(box.Max.X, p[0]), Y: max(box.Max.Y, p[1])}
	}
	return box
}

// distanceTo also finds a shape that lies wholly inside the polygon.
func (p Polygon) distanceTo(shape Shape) float64 {
	var inside r2.Vec
	switch s := shape.(type) {
	case Circle:
		inside = vec(s.Center)
	case Box:
		inside = vec(s.Center)
	case Polygon:
		inside = vec(s[0])
	}
	nearest := p.distance(inside, inside)
	for i := range p {
		nearest = min(nearest, shape.distance(p.edge(i)))
	}
	return nearest
}

// clearance is the distance from a polygon to the squares of the solid cells, up to enough.
func (m *Map) clearance(p Polygon, enough float64) float64 {
	local := make(Polygon, len(p))
	for i, corner := range p {
		local[i] = m.lattice().local(corner)
	}
	box := boxAround(local)
	nearest := min(enough/m.Resolution, box.Min.X, box.Min.Y, float64(m.Width)-box.Max.X, float64(m.Height)-box.Max.Y)
	for row := int(box.Min.Y - nearest); nearest > 0 && row <= int(box.Max.Y+nearest); row++ {
		for column := int(box.Min.X - nearest); column <= int(box.Max.X+nearest); column++ {
			x, y := float64(column), float64(row)
			if centre := (r2.Vec{X: x + 0.5, Y: y + 0.5}); m.solid(column, row) && local.distance(centre, centre) < nearest+math.Sqrt2/2 {
				nearest = min(nearest, local.distanceTo(Polygon{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}))
			}
		}
	}
	return nearest * m.Resolution
}
