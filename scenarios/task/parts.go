package task

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// part is one rigid piece of a robot.
type part struct {
	field string
	shape costs.Shape     // in its own frame. A ball in space is a circle
	pose  *graph.Function // of the state: x, y and yaw, or in space x, y and z
	reach float64         // the most that a turn of one radian moves any point of it
}

// bareTip is the radius of a tip that is given none, in metres.
const bareTip = 0.01

// maxParts keeps a planner's graph to a size that compiles in seconds.
const maxParts = 16

// newParts lists the disc of a robot's radius, its footprint and its shapes. With neither of the last two, it is nil.
func newParts(s *stage) (parts []part, err error) {
	r := s.robot
	if r.HasTip() {
		if r.Footprint != nil || r.Shapes != nil {
			return nil, input.Errorf("robot.tip", "a robot has a ball about its tip, or shapes, but not both")
		}
		pose, err := poseOf(r, r.tipAt)
		return []part{{field: "robot.tip", shape: costs.Circle{Radius: cmp.Or(r.Radius, bareTip)}, pose: pose}}, err
	}
	if r.Footprint == nil && r.Shapes == nil {
		return nil, nil
	}
	if _, isArm := r.Model.(robots.Manipulator); isArm {
		return nil, input.Errorf("robot.shapes", "an arm's shapes come from its URDF, or from robot.spheres")
	}
	if len(r.Shapes) > maxParts {
		return nil, input.Errorf("robot.shapes", "%d shapes are past the limit of %d", len(r.Shapes), maxParts)
	}
	if (r.Radius > 0 || r.Footprint != nil) && (r.InSpace() || len(r.States) < 2) {
		return nil, input.Errorf("robot.shapes", "a radius or a footprint is for a robot in the plane, whose first two states are its position")
	}
	if r.Radius > 0 {
		parts = append(parts, discPart(r))
	}
	if r.Footprint != nil {
		p, err := footprintPart(r)
		if err != nil {
			return nil, err
		}
		parts = append(parts, p)
	}
	for i, shape := range r.Shapes {
		p, err := shapePart(s, fmt.Sprintf("robot.shapes[%d]", i), shape)
		if err != nil {
			return nil, err
		}
		parts = append(parts, p)
	}
	for i, p := range parts {
		if _, _, err := costs.Cover(p.shape, 1); err != nil {
			return nil, input.Errorf(p.field, "%w", err)
		}
		if _, round := p.shape.(costs.Circle); !round {
			for _, corner := range p.shape.Outline() {
				parts[i].reach = max(parts[i].reach, math.Hypot(corner[0], corner[1]))
			}
		}
	}
	return parts, nil
}

// poseOf makes a function of the state. Given only some states, it cannot fail.
func poseOf(r *robot, pose func(g *graph.Graph, state graph.Vec) graph.Vec) (*graph.Function, error) {
	g := graph.New()
	state := g.Inputs("x", len(r.States))
	return g.Function(state, pose(g, state))
}

func discPart(r *robot) part {
	pose, _ := poseOf(r, func(_ *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{x[0], x[1], graph.Const(0)} })
	return part{field: "robot.radius", shape: costs.Circle{Radius: r.Radius}, pose: pose}
}

func footprintPart(r *robot) (part, error) {
	yaw := r.heading()
	if yaw < 0 && r.isPlain() {
		return part{}, input.Errorf("robot.footprint", "it turns with the state yaw, and there is none; name the heading yaw, or use robot.shapes")
	}
	pose, err := poseOf(r, func(_ *graph.Graph, x graph.Vec) graph.Vec {
		if yaw < 0 {
			return graph.Vec{x[0], x[1], graph.Const(0)}
		}
		return graph.Vec{x[0], x[1], x[yaw]}
	})
	return part{field: "robot.footprint", shape: costs.Polygon(r.Footprint), pose: pose}, err
}

func shapePart(s *stage, field string, shape robots.Shape) (p part, err error) {
	given := slices.DeleteFunc([]bool{shape.Circle != nil, shape.Sphere != nil, shape.Box != nil, shape.Polygon != nil}, func(is bool) bool { return !is })
	switch ball := cmp.Or(shape.Circle, shape.Sphere); {
	case len(given) != 1:
		return p, input.Errorf(field, "a shape is one of: circle, sphere, box, polygon")
	case s.robot.InSpace() && (ball == nil || len(ball.Center) != 3):
		return p, input.Errorf(field, "in space, each of a robot's shapes is a sphere with three coordinates")
	case ball != nil:
		p.field, p.shape = field+map[bool]string{true: ".circle", false: ".sphere"}[shape.Circle != nil], costs.Circle{Radius: ball.Radius}
		if len(ball.Center) != 2 && len(ball.Center) != 3 {
			return p, input.Errorf(p.field+".center", "expected 2 or 3 values, not %d", len(ball.Center))
		}
		p.pose, err = s.compilePlace(p.field, slices.Concat(named("center", ball.Center...), named("yaw", "0"))[:3])
	case shape.Box != nil:
		b := shape.Box
		if p.field = field + ".box"; len(b.Center) != 2 || len(b.Size) != 2 {
			return p, input.Errorf(p.field, "its center and its size each need 2 values; in space, a robot's shapes are spheres")
		}
		p.shape = costs.Box{Size: [2]float64(b.Size)}
		p.pose, err = s.compilePlace(p.field, append(named("center", b.Center...), named("yaw", cmp.Or(b.Yaw, "0"))...))
	default:
		return polygonPart(s, field+".polygon", shape.Polygon.Points)
	}
	return p, err
}

// named gives each formula of a key its field.
func named(key string, texts ...string) (formulas []robots.Formula) {
	for i, text := range texts {
		name := fmt.Sprintf("%s[%d]", key, i)
		if len(texts) == 1 {
			name = key
		}
		formulas = append(formulas, robots.Formula{Name: name, Text: text})
	}
	return formulas
}

// compilePlace makes a function of the state from formulas, which may also name parameters and definitions.
func (s *stage) compilePlace(field string, texts []robots.Formula) (*graph.Function, error) {
	formulas, err := parseAll(field, texts)
	if err != nil {
		return nil, err
	}
	noteNames(s.named, formulas)
	bare := *s
	bare.space = nowhere{}
	f, err := poseOf(s.robot, func(g *graph.Graph, state graph.Vec) graph.Vec {
		scope := bare.scope(s.robot, graph.Step{Graph: g, State: state})
		for _, name := range []string{"t", "dt", "clearance"} {
			delete(scope.Values, name)
		}
		return buildAll(formulas, scope)
	})
	if err != nil {
		return nil, err
	}
	if !slices.Contains(inputsRead(f), true) {
		return nil, input.Errorf(field, "it names no state, so it would not move; place it by some of %v, or make it an obstacle", names(s.robot.States))
	}
	if !numbers.Finite(valuesAt(f, s.start)...) {
		return nil, input.Errorf(field, "its place is not finite at the start")
	}
	return f, nil
}

// polygonPart takes its frame from its first two corners.
func polygonPart(s *stage, field string, points [][2]string) (p part, err error) {
	if len(points) < 3 {
		return p, input.Errorf(field+".points", "a polygon needs three or more")
	}
	var texts []robots.Formula
	for i, point := range points {
		texts = append(texts, named(fmt.Sprintf("points[%d]", i), point[:]...)...)
	}
	corners, err := s.compilePlace(field, texts)
	if err != nil {
		return p, err
	}
	local := func(state []float64) (outline costs.Polygon) {
		c := valuesAt(corners, state)
		sin, cos := math.Sincos(math.Atan2(c[3]-c[1], c[2]-c[0]))
		for at := range slices.Chunk(c, 2) {
			x, y := at[0]-c[0], at[1]-c[1]
			outline = append(outline, [2]float64{x*cos + y*sin, y*cos - x*sin})
		}
		return outline
	}
	outline, rng := local(s.start), rand.New(rand.NewPCG(0, 7))
	for range 8 {
		moved := slices.Clone(s.start)
		for i := range moved {
			moved[i] += rng.NormFloat64()
		}
		for i, corner := range local(moved) {
			if math.Hypot(corner[0]-outline[i][0], corner[1]-outline[i][1]) > 1e-6*outline[1][0] {
				return p, input.Errorf(field, "its corners move apart as the state changes; a shape must be rigid")
			}
		}
	}
	pose, err := poseOf(s.robot, func(g *graph.Graph, state graph.Vec) graph.Vec {
		c := g.Apply(corners, state)
		return graph.Vec{c[0], c[1], graph.Atan2(c[3].Sub(c[1]), c[2].Sub(c[0]))}
	})
	return part{field: field, shape: outline, pose: pose}, err
}

// placed returns the part's shape at a pose in the plane.
func (p part) placed(pose []float64) costs.Shape {
	if circle, ok := p.shape.(costs.Circle); ok {
		return costs.Circle{Center: [2]float64(pose), Radius: circle.Radius}
	}
	sin, cos := math.Sincos(pose[2])
	outline := slices.Clone(p.shape.Outline())
	for i, c := range outline {
		outline[i] = [2]float64{pose[0] + c[0]*cos - c[1]*sin, pose[1] + c[0]*sin + c[1]*cos}
	}
	return costs.Polygon(outline)
}
