package task

import (
	"errors"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// navigator knows the ways to a goal in the plane.
type navigator struct {
	plane  *plane
	start  []float64
	target *graph.Param
	limits [][2]float64 // of the state; nil for none
	margin float64

	guide  *costs.Guide // nil until it is needed
	routes []costs.Route
	asked  int // how many times togo has been built
}

// findRoutes surveys the plane, unless that is done.
func (n *navigator) findRoutes(most int) (err error) {
	if n.routes != nil {
		return nil
	}
	if n.guide, err = costs.NewGuide(n.plane.solids, n.plane.radius, n.margin); err != nil {
		return err
	}
	if costmap := n.plane.costmap; costmap != nil {
		n.guide.Slowness = func(g *graph.Graph, point graph.Vec) graph.Expr {
			return costmap.Smooth(g, point).Mul(terrainPrice).Add(1)
		}
	}
	if n.limits != nil {
		n.guide.Limits = (*[2][2]float64)(n.limits)
	}
	n.routes, err = n.aimFrom(n.start, most)
	if errors.Is(err, costs.ErrNoRoute) {
		return input.Errorf("goal", "the goal is enclosed, or the start is: %w", err)
	}
	return err
}

// aimFrom surveys the plane as it is now.
func (n *navigator) aimFrom(state []float64, most int) ([]costs.Route, error) {
	return n.guide.Aim([2]float64(state), [2]float64(n.target.Values()), most)
}

// togo is the length of the way from a point to the goal.
func (n *navigator) togo(g *graph.Graph, point graph.Vec) graph.Expr {
	n.asked++
	if !n.plane.surveyed() {
		return point.Sub(g.Param(n.target)[:2]).Norm()
	}
	if err := n.findRoutes(1); err != nil {
		return graph.Errorf("%w", err)
	}
	return n.guide.At(g, point)
}

// goalMayBeTight reports whether the goal is within the margin of something solid, or may be later.
func (n *navigator) goalMayBeTight() bool {
	goal := [2]float64(n.target.Values())
	return n.plane.live || n.plane.solids.Collides(goal, goal, n.plane.radius+n.margin)
}

// marginAt narrows, like a funnel, to the room that a disc has at the goal.
func (n *navigator) marginAt(g *graph.Graph, point graph.Vec) graph.Expr {
	const opening, least = 0.25, 0.1
	goal := g.Param(n.target)[:2]
	room := graph.Max(n.plane.solids.Gap(g, goal, goal).Sub(n.plane.radius), least*n.margin)
	return graph.Min(room.Add(point.Sub(goal).Norm().Mul(opening)), n.margin)
}
