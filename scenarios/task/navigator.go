package task

import (
	"errors"
	"math"
	"slices"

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
	smooth bool // whether the slope of togo must have no jump

	// While a live guide catches up.
	stale  *graph.Param // 1 while it still leads to an old goal
	barred bool         // whether it has found no way

	asked int // how many times togo has been built
}

// findRoutes surveys the plane, unless that is done.
func (n *navigator) findRoutes(most int) (err error) {
	if n.routes != nil {
		return nil
	}
	if n.guide, err = costs.NewGuide(n.plane.solids, n.plane.radius, n.margin+n.plane.swing()); err != nil {
		return err
	}
	n.guide.Slowness = func(g *graph.Graph, point graph.Vec) graph.Expr {
		return n.plane.terrain(g, point).Add(n.plane.dawdling(g, point, n.margin)).Add(1)
	}
	if n.limits != nil {
		n.guide.Limits = (*[2][2]float64)(n.limits)
	}
	n.routes, err = n.guide.Aim([2]float64(n.start), n.goal(), most)
	if errors.Is(err, costs.ErrNoRoute) {
		return input.Errorf("goal", "the goal is enclosed, or the start is: %w", err)
	}
	return err
}

func (n *navigator) goal() [2]float64 { return [2]float64(n.target.Values()) }

// reaim makes the guide catch up with the world, over the next steps. A goal that is covered needs no survey to tell.
func (n *navigator) reaim() {
	if n.guide != nil {
		n.guide.Reaim(n.goal())
		n.barred = n.barred || n.plane.solids.Collides(n.goal(), n.goal(), 0)
	}
}

// moveGoal makes the guide catch up with a new goal. If the last survey found no way between the two goals, it surveys at once,
// so that it can refuse one that cannot be reached.
func (n *navigator) moveGoal(state []float64, undo *undoList) error {
	if n.guide == nil {
		return nil
	}
	barred := n.barred
	*undo = slices.Insert(*undo, 0, func() error { // This must come last, once the goal is back.
		n.reaim()
		n.barred = barred
		return nil
	})
	n.barred = false
	if n.reaim(); n.guide.Leads(n.goal()) {
		return nil
	}
	if err := n.catchUp(state, math.MaxInt); err != nil || !n.barred {
		return err
	}
	return input.Errorf("goal", "%w", costs.ErrNoRoute)
}

// work is a control step's share of catching up: about as long as the step itself, or a few times that for a new goal.
func (n *navigator) work(state []float64) error {
	const budget, hurry = 4500, 7
	if n.guide == nil {
		return nil
	}
	if n.guide.Goal() != n.goal() {
		return n.catchUp(state, hurry*budget)
	}
	return n.catchUp(state, budget)
}

func (n *navigator) catchUp(state []float64, budget int) error {
	ended, err := n.guide.Work([2]float64(state), budget)
	if err != nil && !errors.Is(err, costs.ErrNoRoute) {
		return err
	}
	if ended {
		n.barred = err != nil
	}
	if n.guide.Goal() != n.goal() {
		return n.stale.Set(1)
	}
	return n.stale.Set(0)
}

// togo is the length of the way from a point to the goal.
func (n *navigator) togo(g *graph.Graph, point graph.Vec) graph.Expr {
	n.asked++
	straight := point.Sub(g.Param(n.target)[:2]).Norm()
	if !n.plane.surveyed() {
		return straight
	}
	if err := n.findRoutes(1); err != nil {
		return graph.Errorf("%w", err)
	}
	way := n.guide.At
	if n.smooth {
		way = n.guide.Smooth
	}
	if n.plane.live {
		return graph.Select(g.Param(n.stale)[0], straight, way(g, point))
	}
	return way(g, point)
}

// goalMayBeTight reports whether the goal is within the margin of something solid, or may be later.
func (n *navigator) goalMayBeTight() bool {
	goal := n.goal()
	return n.plane.live || n.plane.solids.Collides(goal, goal, n.plane.radius+n.margin)
}

// marginAt narrows, like a funnel, to the room that a disc has at the goal.
func (n *navigator) marginAt(g *graph.Graph, point graph.Vec) graph.Expr {
	const opening, least = 0.25, 0.25
	goal := g.Param(n.target)[:2]
	room := graph.Max(n.plane.solids.Gap(g, goal, goal).Sub(n.plane.radius), least*n.margin)
	return graph.Min(room.Add(point.Sub(goal).Norm().Mul(opening)), n.margin)
}
