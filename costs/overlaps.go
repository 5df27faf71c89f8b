package costs

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// exactly is how near an obstacle must be to matter, if all do.
var exactly = math.Inf(1)

// Overlaps returns constraints for a planner: if none is above 0, a disc is clear of everything on its way between
// two points, given that it was at the first. Unlike [World.Gap], each is smooth where a disc slides along a wall.
// They cover the kinds of obstacle that the world has now.
//
// Bounds and circles are exact. The rest are measured at four points, with room for a corner between any two.
func (w *World) Overlaps(g *graph.Graph, from, to graph.Vec, radius float64) (overlaps graph.Vec) {
	if len(from) != 2 || len(to) != 2 {
		return graph.Vec{graph.Errorf("a point in the plane has 2 coordinates, not %d and %d", len(from), len(to))}
	}
	way := segment{from, to}
	for axis := 0; w.bounds != nil && axis < 2; axis++ {
		overlaps = append(overlaps, graph.Const(w.bounds[axis][0]+radius).Sub(to[axis]), to[axis].Sub(w.bounds[axis][1]-radius))
	}
	if !w.circles.empty() {
		overlaps = append(overlaps, graph.Const(radius).Sub(w.circles.gap(g, way, exactly, way.circleGap)))
	}
	if w.grid == nil && w.sightings == nil && w.boxes.empty() && w.upright.empty() && w.edges.empty() {
		return overlaps
	}
	probes, room := 1.0, graph.Const(radius*radius+w.nodes.spacing*w.nodes.spacing/2) // A map's field errs by up to that.
	if !way.isPoint() {
		probes = 4
		room = room.Add(to.Sub(from).SquaredNorm().Mul(0.36 / (probes * probes))) // A quarter would do if all steps were as long.
	}
	for i := range int(probes) {
		point := to.Add(from.Sub(to).Scale(float64(i) / probes))
		distances := w.corneredDistances(g, point)
		overlaps = append(overlaps, graph.Sqrt(room).Sub(least(distances[0], distances[1:])))
	}
	return overlaps
}

// Distance is [World.Gap] for a point, in a smaller graph that covers only the kinds of obstacle that the world has now.
func (w *World) Distance(g *graph.Graph, point graph.Vec) graph.Expr {
	if len(point) != 2 {
		return graph.Errorf("a point in the plane has 2 coordinates, not %d", len(point))
	}
	distances := slices.Concat(w.wallDistances(point), w.corneredDistances(g, point))
	if !w.circles.empty() {
		distances = append(distances, w.circles.gap(g, segment{point, point}, exactly, segment{point, point}.circleGap))
	}
	if distances == nil {
		return graph.Const(math.Inf(1))
	}
	return least(distances[0], distances[1:])
}

// Crowding is the sum of a disc's [Intrusion] on each wall and obstacle, of the kinds that the world has now.
// Unlike that on the nearest, it is smooth along the middle of a narrow gap, which is where a plan should be.
func (w *World) Crowding(g *graph.Graph, centre graph.Vec, radius float64, margin graph.Scalar) graph.Expr {
	if len(centre) != 2 {
		return graph.Errorf("a point in the plane has 2 coordinates, not %d", len(centre))
	}
	sharpness, reach := graph.Const(1).Div(margin), graph.Const(radius).Add(margin)
	intrusion := func(distance graph.Scalar) graph.Expr {
		return Intrusion(graph.Const(-radius).Add(distance).Mul(sharpness), 1)
	}
	s, sum := segment{centre, centre}, w.wallDistances(centre).Map(intrusion).Sum()
	over := func(rows *shelf, distance func(graph.Vec) graph.Expr) {
		if !rows.empty() {
			sum = sum.Add(rows.sum(g, centre, reach, func(row graph.Vec) graph.Expr { return intrusion(distance(row)) }))
		}
	}
	over(w.circles, s.circleGap)
	over(w.boxes, s.boxGap)
	over(w.upright, s.uprightGap)
	if !w.edges.empty() {
		sum = sum.Add(intrusion(s.edgesGap(g, w.edges, reach)))
	}
	if w.grid != nil {
		sum = sum.Add(intrusion(w.distances.smooth(g, centre, 0)))
	}
	if w.sightings != nil {
		sum = sum.Add(intrusion(w.sightings.distance(g, centre)))
	}
	return sum
}

func (w *World) wallDistances(point graph.Vec) (distances graph.Vec) {
	for axis := 0; w.bounds != nil && axis < 2; axis++ {
		distances = append(distances, point[axis].Sub(w.bounds[axis][0]), graph.Const(w.bounds[axis][1]).Sub(point[axis]))
	}
	return distances
}

func (s segment) uprightGap(row graph.Vec) graph.Expr {
	return s.boxGap(append(row, graph.Consts(1, 0)...))
}

// corneredDistances are signed, from a point to the boxes, the polygons and the map.
func (w *World) corneredDistances(g *graph.Graph, point graph.Vec) (distances graph.Vec) {
	s := segment{point, point}
	if !w.boxes.empty() {
		distances = append(distances, w.boxes.gap(g, s, exactly, s.boxGap))
	}
	if !w.upright.empty() {
		distances = append(distances, w.upright.gap(g, s, exactly, s.uprightGap))
	}
	if !w.edges.empty() {
		distances = append(distances, s.edgesGap(g, w.edges, exactly))
	}
	return append(distances, w.fieldDistances(g, point)...)
}

func least(first graph.Expr, others graph.Vec) graph.Expr {
	for _, x := range others {
		first = graph.Min(x, first)
	}
	return first
}
