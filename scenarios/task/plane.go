package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"gonum.org/v1/gonum/floats"
)

// plane is the space of a disc whose centre is the first two states.
type plane struct {
	solids    *costs.World
	gaussians *costs.GaussianMap // nil if there are none
	costmap   *costs.Costmap     // likewise
	radius    float64
	swept     bool
	live      bool // whether obstacles may come later
	last      lastClearance
}

func newPlane(w World, radius float64, live bool) (p *plane, err error) {
	p = &plane{radius: radius, swept: w.Collision == "swept", live: live}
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
	if w.Map != nil {
		if err := p.solids.SetMap(w.Map, radius); err != nil {
			return nil, input.Errorf("world.map", "%w", err)
		}
	}
	return p, nil
}

func (p *plane) solid() bool { return p.live || p.cluttered() || p.solids.Bounds() != nil }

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

// expectSteps makes sure that a step of some length cannot pass a cell of the map unnoticed.
func (p *plane) expectSteps(length float64) {
	const mostProbes = 12
	if m := p.solids.Map(); m != nil {
		p.solids.Probes = int(min(math.Ceil(length/cmp.Or(p.radius/2, m.Resolution)), mostProbes))
	}
}

func (p *plane) collides(from, to []float64) bool {
	if !p.swept {
		from = to
	}
	return p.solids.Collides([2]float64(from), [2]float64(to), p.radius)
}

func (p *plane) obstruction(place []float64, slack float64) string {
	if len(place) > 1 && p.solids.Collides([2]float64(place), [2]float64(place), max(0, p.radius-slack)) {
		return "inside an obstacle or outside the world, or nearer to them than the robot's radius"
	}
	return ""
}

func (p *plane) clearance(s graph.Step, _ float64) graph.Expr {
	from, to := s.State, s.Next
	if to == nil || !p.swept {
		to = from
	}
	return p.last.get(from, to, 0, func() graph.Expr { return p.solids.Gap(s.Graph, from[:2], to[:2]).Sub(p.radius) })
}

func (p *plane) sweeps() bool { return p.swept }

func (p *plane) overlaps(float64, [][]float64) (func(graph.Step) graph.Vec, float64) {
	return func(s graph.Step) graph.Vec {
		if !p.swept {
			s.State = s.Next
		}
		return p.solids.Overlaps(s.Graph, s.State[:2], s.Next[:2], p.radius)
	}, 0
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
	if g.hasTarget() && len(g.quantities) > 1 {
		scene.Goal, scene.Tolerance = slices.Clone(g.target.Values()[:2]), g.Tolerance
	}
	if p.gaussians != nil {
		scene.Shading = &result.Shading{Name: "obstacle density", At: p.gaussians.Density}
	}
	if p.costmap != nil {
		scene.Shading = &result.Shading{Name: "cost map", At: p.costmap.At}
	}
}

func (*plane) warnings() []string { return nil }
