package costs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/steinmpc/steinmpc/graph"
)

// World is what is solid in the plane. Its obstacles can change between runs, with no recompiling.
// An expression that is built while it has 32 or more of a kind, or after it has had, does no work for the far ones.
type World struct {
	// Probes is the number of points along a segment at which [World.Gap] reads a map's signed distance field.
	// They should be no further apart than half the robot's radius, or a cell. 0 means 1.
	Probes int

	shapes                []Shape
	extents               []r2.Box // of the shapes
	bounds                *[2][2]float64
	circles, boxes, edges *shelf
	upright               *shelf // the boxes with no yaw, which need less arithmetic

	grid      *Map
	distances field
	nodes     lattice // of the distances

	sightings *sightings // nil unless it is watching
}

// NewWorld returns a world with the given obstacles. Bounds, if not nil, are walls at the lowest and highest x, then y.
func NewWorld(bounds *[2][2]float64, obstacles ...Shape) (*World, error) {
	w := &World{}
	w.circles, w.boxes, w.upright, w.edges = newShelves()
	if bounds != nil {
		if !positive(bounds[0][1]-bounds[0][0], bounds[1][1]-bounds[1][0]) {
			return nil, fmt.Errorf("the bounds %v must be finite, each with its lower end first", *bounds)
		}
		w.bounds = new(*bounds)
	}
	return w, w.SetObstacles(obstacles...)
}

// SetObstacles replaces the obstacles. After an error they are as they were.
func (w *World) SetObstacles(obstacles ...Shape) error {
	var circles, boxes, upright, edges []float64
	for i, shape := range obstacles {
		switch s := shape.(type) {
		case Circle:
			circles = append(circles, s.Center[0], s.Center[1], s.Radius)
		case Box:
			if row := []float64{s.Center[0], s.Center[1], s.Size[0] / 2, s.Size[1] / 2}; s.Yaw == 0 {
				upright = append(upright, row...)
			} else {
				boxes = append(append(boxes, row...), math.Cos(s.Yaw), math.Sin(s.Yaw))
			}
		case Polygon:
			if s = slices.Clone(s); s.area() < 0 {
				slices.Reverse(s)
			}
			for k := range s {
				edges = append(append(edges, s[k][:]...), s[(k+1)%len(s)][:]...)
			}
		default:
			return fmt.Errorf("obstacle %d is a %T, not a Circle, Box or Polygon", i, shape)
		}
		if err := shape.validate(); err != nil {
			return fmt.Errorf("obstacle %d: %w", i, err)
		}
	}
	w.shapes, w.extents = slices.Clone(obstacles), nil
	for _, shape := range obstacles {
		w.extents = append(w.extents, boxAround(shape.Outline()))
	}
	return errors.Join(w.circles.set(circles), w.boxes.set(boxes), w.upright.set(upright), w.edges.set(edges))
}

// SetMap makes a map's occupied and unknown cells solid, and everything outside it. The world keeps the map.
// Call it before building any cost. Given the robot's radius, or else 0, it measures coarse cells finely enough for it.
func (w *World) SetMap(m *Map, radius float64) error {
	if err := m.validate(); err != nil {
		return err
	}
	nodes, values := m.signedDistances(m.splitFor(radius))
	w.grid, w.distances, w.nodes = m, newField("distances"), nodes
	return w.distances.set(nodes, values)
}

// Map returns the world's map, or nil.
func (w *World) Map() *Map { return w.grid }

// Obstacles returns the obstacles, which the caller must not change.
func (w *World) Obstacles() []Shape { return w.shapes }

// Bounds returns the walls, or nil.
func (w *World) Bounds() *[2][2]float64 { return w.bounds }

// Collides reports whether a disc touches anything solid on its straight way between two points.
// It is exact, and shares no code with the costs.
func (w *World) Collides(from, to [2]float64, radius float64) bool {
	if !finite(from[0], from[1], to[0], to[1]) {
		return true
	}
	if w.bounds != nil {
		for axis, limits := range w.bounds {
			if min(from[axis], to[axis])-radius <= limits[0] || max(from[axis], to[axis])+radius >= limits[1] {
				return true
			}
		}
	}
	return w.grid != nil && w.grid.collides(from, to, radius) || w.sightings != nil && w.sightings.clearance(Polygon{from, to}, radius+w.sightings.cell) <= radius ||
		slices.ContainsFunc(w.shapes, func(s Shape) bool { return s.distance(vec(from), vec(to)) <= radius })
}

// Gap returns the distance from a segment to the nearest solid, which is negative if they overlap,
// and +Inf in an empty world. Give the same point twice for its signed distance.
func (w *World) Gap(g *graph.Graph, from, to graph.Vec) graph.Expr {
	return w.GapWithin(g, from, to, exactly)
}

// GapWithin is [World.Gap] where that is less than enough, and elsewhere is at least enough. That spares a large world's search.
func (w *World) GapWithin(g *graph.Graph, from, to graph.Vec, enough graph.Scalar) graph.Expr {
	return w.gap(g, segment{from, to}, enough, segment.boxGap)
}

// Touches is [World.Collides] as an expression: 1 or 0.
func (w *World) Touches(g *graph.Graph, from, to graph.Vec, radius float64) graph.Expr {
	if radius == 0 {
		return w.gap(g, segment{from, to}, tiny, segment.boxSeparation).LessEq(0)
	}
	return w.GapWithin(g, from, to, 2*radius).LessEq(radius)
}

func (w *World) gap(g *graph.Graph, s segment, enough graph.Scalar, boxGap func(segment, graph.Vec) graph.Expr) graph.Expr {
	if len(s.from) != 2 || len(s.to) != 2 {
		return graph.Errorf("a point in the plane has 2 coordinates, not %d and %d", len(s.from), len(s.to))
	}
	gap := graph.Min(w.circles.gap(g, s, enough, s.circleGap), w.boxes.gap(g, s, enough, func(row graph.Vec) graph.Expr { return boxGap(s, row) }))
	gap = graph.Min(gap, w.upright.gap(g, s, enough, func(row graph.Vec) graph.Expr { return boxGap(s, append(row, graph.Consts(1, 0)...)) }))
	gap = graph.Min(gap, s.edgesGap(g, w.edges, enough))
	if w.bounds != nil {
		for axis, limits := range w.bounds {
			for _, x := range []graph.Expr{s.from[axis], s.to[axis]} {
				gap = graph.Min(gap, graph.Min(x.Sub(limits[0]), graph.Const(limits[1]).Sub(x)))
			}
		}
	}
	probes := max(1, w.Probes)
	for i := probes; (w.grid != nil || w.sightings != nil) && i > 0 && (i == probes || !s.isPoint()); i-- { // The first end is the last of the step before.
		point := s.to
		if i < probes {
			point = s.from.Add(s.to.Sub(s.from).Scale(float64(i) / float64(probes)))
		}
		gap = least(gap, w.fieldDistances(g, point))
	}
	return gap
}

// fieldDistances are from a point to the map and to what scans have shown, if the world has those.
func (w *World) fieldDistances(g *graph.Graph, point graph.Vec) (distances graph.Vec) {
	if w.grid != nil {
		distance, beyond := w.distances.interpolate(g, point)
		distances = append(distances, distance.Sub(beyond))
	}
	if w.sightings != nil {
		distances = append(distances, w.sightings.distance(g, point))
	}
	return distances
}

// Freezing returns dynamics in which a crash stops the whole state. If swept is false, a state that touches
// a solid never changes. If it is true, a step that would touch one is not taken.
func (w *World) Freezing(d graph.Dynamics, radius float64, swept bool) graph.Dynamics {
	free := d.Next
	d.Next = func(s graph.Step) graph.Vec {
		next, to := free(s), s.State[:2]
		if swept {
			to = next[:2]
		}
		return graph.SelectVec(w.Touches(s.Graph, s.State[:2], to, radius), s.State, next)
	}
	return d
}

// Intrusion is a smooth cost of a gap: 0 from margin up, 1 at a gap of 0, and growing as the square.
func Intrusion(gap graph.Expr, margin float64) graph.Expr {
	return graph.Max(graph.Const(1).Sub(gap.Mul(1/margin)), 0).Square()
}

// Term charges weight times the [Intrusion] of a disc, centred on the first two states, along each step.
func (w *World) Term(name string, weight, radius, margin float64) Term {
	return Term{Name: name, Running: func(s graph.Step) graph.Expr {
		return Intrusion(w.GapWithin(s.Graph, s.State[:2], s.Next[:2], radius+margin).Sub(radius), margin).Mul(weight)
	}}
}
