package costs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/steinmpc/steinmpc/graph"
)

// Mover is an obstacle that keeps its velocity.
type Mover struct {
	Shape    Shape
	Velocity [2]float64
}

// After returns the mover as it will be in some seconds.
func (m Mover) After(seconds float64) Mover {
	moved := func(p [2]float64) [2]float64 {
		return [2]float64{p[0] + seconds*m.Velocity[0], p[1] + seconds*m.Velocity[1]}
	}
	switch s := m.Shape.(type) {
	case Circle:
		m.Shape = Circle{moved(s.Center), s.Radius}
	case Box:
		m.Shape = Box{moved(s.Center), s.Size, s.Yaw}
	case Polygon:
		s = slices.Clone(s)
		for i, corner := range s {
			s[i] = moved(corner)
		}
		m.Shape = s
	}
	return m
}

// Traffic is obstacles that move in the plane. They can change between runs, with no recompiling.
type Traffic struct {
	movers         []Mover // at time 0
	circles, boxes *graph.Table
}

// NewTraffic returns traffic with no movers.
func NewTraffic() *Traffic {
	return &Traffic{circles: graph.NewTable("moving circles", 2+3, nil), boxes: graph.NewTable("moving boxes", 2+6, nil)}
}

// Set replaces the movers by some that are at their places at the given time. After an error they are as they were.
func (t *Traffic) Set(time float64, movers ...Mover) error {
	var circles, boxes []float64
	var backdated []Mover
	for i, m := range movers {
		if _, err := NewWorld(nil, m.Shape); err != nil || !finite(m.Velocity[0], m.Velocity[1], time) {
			return fmt.Errorf("mover %d needs a valid shape and a finite velocity", i)
		}
		m = m.After(-time)
		backdated = append(backdated, m)
		addBox := func(centre r2.Vec, length, width, yaw float64) {
			boxes = append(boxes, m.Velocity[0], m.Velocity[1], centre.X, centre.Y, length/2, width/2, math.Cos(yaw), math.Sin(yaw))
		}
		switch s := m.Shape.(type) {
		case Circle:
			circles = append(circles, m.Velocity[0], m.Velocity[1], s.Center[0], s.Center[1], s.Radius)
		case Box:
			addBox(vec(s.Center), s.Size[0], s.Size[1], s.Yaw)
		case Polygon:
			for k := range s {
				from, to := s.edge(k)
				addBox(r2.Scale(0.5, r2.Add(from, to)), r2.Norm(r2.Sub(to, from)), 0, math.Atan2(to.Y-from.Y, to.X-from.X))
			}
		}
	}
	t.movers = backdated
	return errors.Join(t.circles.Set(circles), t.boxes.Set(boxes))
}

// Count is the number of movers.
func (t *Traffic) Count() int { return len(t.movers) }

// At returns the movers at a time.
func (t *Traffic) At(time float64) (movers []Mover) {
	for _, m := range t.movers {
		movers = append(movers, m.After(time))
	}
	return movers
}

// Gap is like [World.Gap], for a point that is at the ends of a segment at two times. A polygon counts as its outline.
func (t *Traffic) Gap(g *graph.Graph, from, to graph.Vec, began, ended graph.Expr) graph.Expr {
	if len(from) != 2 || len(to) != 2 {
		return graph.Errorf("a point in the plane has 2 coordinates, not %d and %d", len(from), len(to))
	}
	relative := func(row graph.Vec) segment {
		return segment{from.Sub(row[:2].Scale(began)), to.Sub(row[:2].Scale(ended))}
	}
	return graph.Min(g.MinRows(t.circles, func(row graph.Vec) graph.Expr { return relative(row).circleGap(row[2:]) }),
		g.MinRows(t.boxes, func(row graph.Vec) graph.Expr { return relative(row).boxGap(row[2:]) }))
}

// Collides is like [World.Collides], between two times.
func (t *Traffic) Collides(from, to [2]float64, began, ended, radius float64) bool {
	return slices.ContainsFunc(t.movers, func(m Mover) bool {
		v := vec(m.Velocity)
		return m.Shape.distance(r2.Sub(vec(from), r2.Scale(began, v)), r2.Sub(vec(to), r2.Scale(ended, v))) <= radius
	})
}

// Clearance is like [World.Clearance], at a time.
func (t *Traffic) Clearance(shape Shape, time, enough float64) float64 {
	core, rounding := coreOf(shape)
	for _, m := range t.movers {
		enough = min(enough, core.distanceTo(m.After(time).Shape)-rounding)
	}
	return max(0, enough)
}
