package task

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// volume is the space of a robot that is some balls among solids.
type volume struct {
	*costs.Volume
	body *body
	live bool // whether obstacles may come later
	last lastClearance
}

func newVolume(w World, s *stage, parts []part, live bool) (v *volume, err error) {
	if w.hasPlane() {
		return nil, input.Errorf("world", "a world in space has only obstacles: no map, bounds or gaussians; bound it by robot.state_limits")
	}
	v = &volume{live: live}
	if v.Volume, err = costs.NewVolume(w.Solids...); err != nil {
		return nil, input.Errorf("world.obstacles", "%w", err)
	}
	v.body, err = newBody(s, parts, v, 3, w.Collision == "swept")
	return v, err
}

// gap looks at the end of a segment and at its middle.
func (v *volume) gap(g *graph.Graph, from, to graph.Vec) graph.Expr {
	if slices.Equal(from, to) {
		return v.Distance(g, to)
	}
	return graph.Min(v.Distance(g, to), v.Distance(g, from.Add(to).Scale(0.5)))
}

func (v *volume) room(p part, pose []float64, enough float64) float64 {
	return v.Clearance([3]float64(pose), p.shape.(costs.Circle).Radius, enough)
}

func (v *volume) solid() bool                      { return v.live || len(v.Solids()) > 0 }
func (v *volume) collides(from, to []float64) bool { return v.body.collides(from, to) }
func (*volume) sweeps() bool                       { return false }
func (*volume) warnings() []string                 { return nil }

func (v *volume) obstruction(state []float64, _ float64) string { return v.body.obstruction(state) }

func (v *volume) clearance(s graph.Step, enough float64) graph.Expr {
	from, to := stepEnds(s, v.body.swept)
	return v.last.get(from, to, enough, func() graph.Expr { return v.body.clearance(s.Graph, from, to, enough) })
}

func (v *volume) overlaps(plan standInPlan) planners.Constraint { return v.body.overlaps(plan) }

func (v *volume) replace(w World) (func() error, error) {
	old := v.Solids()
	return func() error { return v.SetSolids(old...) }, v.SetSolids(w.Solids...)
}

func (v *volume) provide(scope expression.Scope, s graph.Step, _ float64) {
	scope.Values["clearance"] = func() graph.Expr { return v.clearance(s, math.Inf(1)) }
	scope.Functions["distance"] = expression.Function{Arity: 3, Build: func(point graph.Vec) graph.Expr { return v.Distance(s.Graph, point) }}
}

func (v *volume) draw(scene *result.Scene, g *goal) {
	scene.Solids = v.Solids()
	scene.Balls = func(state []float64) (balls []costs.Solid) {
		for i, pose := range v.body.posesAt(state) {
			balls = append(balls, costs.Sphere([3]float64(pose), v.body.parts[i].shape.(costs.Circle).Radius))
		}
		return balls
	}
	scene.Place = v.body.place
	if place := g.place(v.body); place != nil {
		scene.Goal, scene.Tolerance = place, g.Tolerance
	}
}
