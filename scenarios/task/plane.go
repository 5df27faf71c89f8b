package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// plane is the space of a robot with shapes, or of a disc whose centre is the first two states.
type plane struct {
	solids    *costs.World
	gaussians *costs.GaussianMap // nil if there are none
	costmap   *costs.Costmap     // likewise
	body      *body
	shaped    bool    // whether that is more than a disc
	radius    float64 // of the disc, or of one inside the shapes
	swept     bool
	live      bool           // whether obstacles may come later
	dawdlers  *costs.Traffic // those of the movers that are so slow that a way must lead round them, frozen where they are
	traffic   *costs.Traffic // nil if nothing moves, or ever will

	last, lastMoving lastClearance
}

func newPlane(w World, s *stage, parts []part, live bool) (p *plane, err error) {
	p = &plane{radius: s.robot.Radius, shaped: parts != nil, swept: w.Collision == "swept", live: live}
	if p.solids, err = costs.NewWorld(w.Bounds); err != nil {
		return nil, input.Errorf("world.bounds", "%w", err)
	}
	if err := p.solids.SetObstacles(w.Obstacles...); err != nil {
		return nil, input.Errorf("world.obstacles", "%w", err)
	}
	if len(w.Gaussians) > 0 {
		if p.gaussians, err = costs.NewGaussianMap(w.Gaussians...); err != nil {
			return nil, input.Errorf("world.gaussians", "%w", err)
		}
	}
	if err := checkMapMemory(w); err != nil {
		return nil, err
	}
	if w.Costmap != nil {
		if p.costmap, err = costs.NewCostmap(w.Costmap); err != nil {
			return nil, input.Errorf("world.costmap", "%w", err)
		}
	}
	if !p.shaped {
		parts = []part{discPart(s.robot)}
	}
	if p.body, err = newBody(s, parts, flat{p.solids}, 2, p.swept); err != nil {
		return nil, err
	}
	if p.shaped && p.body.placed {
		p.radius = p.body.core(s.start)
	}
	if w.Moving != nil || live {
		p.traffic, p.dawdlers = costs.NewTraffic(), costs.NewTraffic()
		if err := p.traffic.Set(0, w.Moving...); err != nil {
			return nil, input.Errorf("world.obstacles", "%w", err)
		}
	}
	if w.Map != nil {
		if err := p.solids.SetMap(w.Map, p.body.width()); err != nil {
			return nil, input.Errorf("world.map", "%w", err)
		}
	}
	return p, nil
}

// flat is the surroundings of a body in the plane.
type flat struct{ *costs.World }

func (f flat) gap(g *graph.Graph, from, to graph.Vec) graph.Expr { return f.Gap(g, from, to) }

func (f flat) room(p part, pose []float64, enough float64) float64 {
	return f.Clearance(p.placed(pose), enough)
}

func (p *plane) solid() bool { return p.traffic != nil || p.cluttered() || p.solids.Bounds() != nil }

// surveyed reports whether the best way to a goal may not be straight.
func (p *plane) surveyed() bool { return p.solid() || p.costmap != nil }

// cluttered reports whether there is anything to go round.
func (p *plane) cluttered() bool { return len(p.solids.Obstacles()) > 0 || p.solids.Map() != nil }

// size is the width of what matters to a robot with no size of its own: its way, or the room that it is in.
func (p *plane) size(way float64) float64 {
	for _, shape := range p.solids.Obstacles() {
		outline := shape.Outline()
		way = max(way, floats.Distance(outline[0][:], outline[len(outline)/2][:], 2)/4)
	}
	if m := p.solids.Map(); m != nil {
		return min(max(way, 40*m.Resolution), 160*m.Resolution)
	}
	return way
}

// terrain is what the cost map adds to the price of the way at a point.
func (p *plane) terrain(g *graph.Graph, point graph.Vec) graph.Expr {
	if p.costmap == nil {
		return graph.Const(0)
	}
	return p.costmap.Smooth(g, point).Mul(terrainPrice)
}

// swing is the room beyond its radius that a robot with shapes would like, to turn in.
func (p *plane) swing() float64 {
	if !p.shaped {
		return 0
	}
	return min(p.body.extent()-p.radius, p.body.width())
}

// affordableRoutes is fewer on a large map, since each takes two surveys of the whole.
func (p *plane) affordableRoutes() int {
	const largeMap = 300_000 // cells
	if m := p.solids.Map(); m != nil && len(m.Cells) > largeMap {
		return 1
	}
	return 4
}

// watch prepares a live plane for scans, in cells of a quarter of a length, which are felt for as far as the margin matters.
func (p *plane) watch(length, margin float64) error {
	if !p.live || !p.body.placed {
		return nil
	}
	cell := length / 4
	return p.solids.Watch(cell, min(p.body.extent()+1.5*margin+2*cell, 100*cell))
}

// expectSteps makes sure that a step of some length cannot pass a cell of a map unnoticed.
func (p *plane) expectSteps(step, length float64) {
	const mostProbes = 12
	if m := p.solids.Map(); m != nil {
		p.solids.Probes = int(min(math.Ceil(step/cmp.Or(p.body.width()/2, m.Resolution)), mostProbes))
	} else if p.live {
		p.solids.Probes = int(min(math.Ceil(step/cmp.Or(p.body.width(), length/4)), mostProbes))
	}
}

func (p *plane) collides(from, to []float64) bool {
	if p.shaped {
		return p.body.collides(from, to)
	}
	if !p.swept {
		from = to
	}
	return p.solids.Collides([2]float64(from), [2]float64(to), p.radius)
}

func (p *plane) obstruction(place []float64, slack float64) string {
	if p.shaped {
		return p.body.obstruction(place)
	}
	if len(place) > 1 && p.solids.Collides([2]float64(place), [2]float64(place), max(0, p.radius-slack)) {
		return "inside an obstacle or outside the world, or nearer to them than the robot's radius"
	}
	return ""
}

func (p *plane) clearance(s graph.Step, enough float64) graph.Expr {
	from, to := stepEnds(s, p.swept)
	if p.shaped {
		return p.last.get(from, to, enough, func() graph.Expr { return p.body.clearance(s.Graph, from, to, enough) })
	}
	return p.last.get(from, to, enough, func() graph.Expr { return p.solids.GapWithin(s.Graph, from[:2], to[:2], p.radius+enough).Sub(p.radius) })
}

func (p *plane) sweeps() bool { return p.swept && !p.shaped }

func (p *plane) overlaps(plan standInPlan) planners.Constraint {
	if p.shaped {
		return p.body.overlaps(plan)
	}
	return planners.Constraint{Name: "world", Scale: plan.detail, Running: func(s graph.Step) graph.Vec {
		if !p.swept {
			s.State = s.Next
		}
		return p.solids.Overlaps(s.Graph, s.State[:2], s.Next[:2], p.radius)
	}}
}

func (p *plane) replace(w World) (func() error, error) {
	old := p.solids.Obstacles()
	return func() error { return p.solids.SetObstacles(old...) }, p.solids.SetObstacles(w.Obstacles...)
}

func (p *plane) provide(scope expression.Scope, s graph.Step, _ float64) {
	scope.Values["clearance"] = func() graph.Expr { return p.clearance(s, math.Inf(1)) }
	scope.Functions["distance"] = ofPoint(s.Graph, func(g *graph.Graph, point graph.Vec) graph.Expr { return p.solids.Gap(g, point, point) })
	if p.costmap != nil {
		scope.Functions["costmap"] = ofPoint(s.Graph, p.costmap.At)
	}
	if p.gaussians != nil {
		scope.Functions["gaussians"] = ofPoint(s.Graph, p.gaussians.Density)
	}
}

func (p *plane) draw(scene *result.Scene, g *goal) {
	scene.World, scene.Radius = p.solids, p.radius
	if p.traffic != nil {
		scene.Moving = p.traffic.At(0)
	}
	if p.shaped {
		scene.Radius, scene.Place = 0, p.body.place
		scene.Outlines = func(state []float64) (shapes []costs.Shape) {
			for i, pose := range p.body.posesAt(state) {
				shapes = append(shapes, p.body.parts[i].placed(pose))
			}
			return shapes
		}
	}
	if place := g.place(p.body); place != nil {
		scene.Goal, scene.Tolerance = place, g.Tolerance
		if i := slices.IndexFunc(g.quantities, isHeading); i >= 0 {
			scene.GoalYaw = new(g.target.Values()[i])
		}
	}
	if p.gaussians != nil {
		scene.Shading = &result.Shading{Name: "obstacle density", At: p.gaussians.Density}
	}
	if p.costmap != nil {
		scene.Shading = &result.Shading{Name: "cost map", At: p.costmap.At}
	}
}

func (*plane) warnings() []string { return nil }
