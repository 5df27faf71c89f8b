package costs

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Guide is a cost-to-go: the length of a disc's way to a goal from any point, in which the stretches within
// a margin of a solid count for more. It has no local minimum, so a planner that descends it is not trapped.
type Guide struct {
	// Limits, if set, are the lowest and highest x, then y, that the disc's centre may have. They may be infinite.
	Limits *[2][2]float64

	// Slowness, if set before the guide is first aimed, is what each length of the way counts for at a point.
	Slowness func(g *graph.Graph, point graph.Vec) graph.Expr

	world          *World
	radius, margin float64
	field          field
	surveyor       *autodiff.Program
	best           Route
	goal           [2]float64 // that the best route leads to
	resurvey       resurvey
	rows           [4][]float64 // of the surveyor: x and y, then the distance and the slowness
}

// Route is one way from a start to the goal.
type Route struct {
	Points [][2]float64
	Length float64

	nodes  lattice
	toGo   []float64
	closed []bool // whether the way does not reach each node
}

// ErrNoRoute means that solids separate the start from the goal, or leave no gap wide enough.
var ErrNoRoute = errors.New("no route from the start to the goal is wide enough for the robot")

// NewGuide returns a guide that is 0 everywhere until it is aimed.
func NewGuide(world *World, radius, margin float64) (*Guide, error) {
	if !positive(margin) || !positive(radius+margin) || radius < 0 {
		return nil, errors.New("a guide needs a positive margin, and a radius that is not negative")
	}
	return &Guide{world: world, radius: radius, margin: margin, field: newField("cost-to-go")}, nil
}

// compileSurveyor prepares the program that gives the distance to the solids at a point, and its slowness.
func (g *Guide) compileSurveyor() error {
	in := graph.New()
	point, slowness := in.Inputs("point", 2), graph.Const(1)
	if g.Slowness != nil {
		slowness = g.Slowness(in, point)
	}
	f, err := in.Function(point, graph.Vec{g.world.Gap(in, point, point), slowness})
	if err == nil {
		g.surveyor, err = autodiff.Compile(f, autodiff.Options{})
	}
	return err
}

// At returns the cost-to-go at a point.
func (g *Guide) At(in *graph.Graph, point graph.Vec) graph.Expr {
	value, beyond := g.field.interpolate(in, point)
	return value.Add(beyond)
}

// Smooth is like At, with a slope that has no jump.
func (g *Guide) Smooth(in *graph.Graph, point graph.Vec) graph.Expr {
	_, beyond := g.field.interpolate(in, point)
	return g.field.smooth(in, point, 0).Add(beyond)
}

// Aim surveys the world as it is now, and returns up to the given number of routes that pass its solids
// on different sides, the best first. After an error it is as it was.
func (g *Guide) Aim(start, goal [2]float64, most int) ([]Route, error) {
	if !finite(start[0], start[1], goal[0], goal[1]) {
		return nil, errors.New("the start and the goal must be finite")
	}
	t, err := g.survey(start, goal)
	if err != nil {
		return nil, err
	}
	var routes []Route
	unslowed := slices.Clone(t.slowness)
	for attempt := 0; attempt < 2*most && len(routes) < most || attempt == 0; attempt++ {
		route, ok := t.route(g.near(t, start), g.near(t, goal), start, goal)
		if !ok {
			return nil, ErrNoRoute
		}
		const longestDetour = 1.6
		if len(routes) > 0 && route.Length > longestDetour*routes[0].Length {
			break
		}
		if !slices.ContainsFunc(routes, func(other Route) bool { return !g.separates(route, other) }) {
			routes = append(routes, route)
		}
		if len(routes) < most {
			t.discourage(route, g.radius)
		}
	}
	g.best, g.goal, g.resurvey = routes[0], goal, resurvey{goal: goal}
	if t.slowness = unslowed; len(routes) > 1 { // Where routes tie, the first needs a slope towards itself too.
		for _, other := range routes[1:] {
			t.discourage(other, g.radius)
		}
		own, _ := t.route(g.near(t, start), g.near(t, goal), start, goal)
		routes[0].toGo = own.toGo
	}
	return routes, g.Follow(nil)
}

// Follow makes the guide lead along a route, with no recompiling. With nil it leads the best way from anywhere.
func (g *Guide) Follow(r *Route) error {
	r = cmp.Or(r, &g.best)
	return g.field.set(r.nodes, r.toGo)
}

// separates reports whether a solid stands between some point of a route and the nearest point of another.
func (g *Guide) separates(a, b Route) bool {
	for i := 0; i < len(a.Points); i += 1 + len(a.Points)/200 {
		apart := func(p [2]float64) float64 { return r2.Norm2(r2.Sub(vec(p), vec(a.Points[i]))) }
		nearest := slices.MinFunc(b.Points, func(p, q [2]float64) int { return cmp.Compare(apart(p), apart(q)) })
		if g.world.Collides(a.Points[i], nearest, 0) {
			return true
		}
	}
	return false
}

// near lists the open nodes close to a point that can be seen from it.
func (g *Guide) near(t *terrain, point [2]float64) (nodes []int) {
	for _, reach := range []float64{2, 3 + g.radius/t.spacing} {
		for i := range t.disc(t.local(point), reach) {
			if t.slowness[i] > 0 && !g.world.Collides(point, t.position(i), 0) {
				nodes = append(nodes, i)
			}
		}
		if len(nodes) > 0 {
			break
		}
	}
	return nodes
}

// The most nodes of a survey, for shapes and for a map.
const shapeNodes, mapNodes = 500_000, 1_800_000

func (g *Guide) cover(start, goal [2]float64) lattice {
	if l := g.world.nodes; g.world.grid != nil {
		stride := int(math.Ceil(math.Sqrt(float64(l.columns*l.rows) / mapNodes)))
		stride = max(stride, min(int(g.radius/l.spacing/12), l.columns/64, l.rows/64))
		l.spacing, l.columns, l.rows = l.spacing*float64(stride), (l.columns+stride-2)/stride+1, (l.rows+stride-2)/stride+1
		return l
	}
	low, high := start, start
	hold := func(p [2]float64) {
		low, high = [2]float64{min(low[0], p[0]), min(low[1], p[1])}, [2]float64{max(high[0], p[0]), max(high[1], p[1])}
	}
	hold(goal)
	for _, box := range g.world.extents {
		hold([2]float64{box.Min.X, box.Min.Y})
		hold([2]float64{box.Max.X, box.Max.Y})
	}
	if s := g.world.sightings; s != nil && !s.marked.Empty() {
		hold([2]float64{float64(s.marked.Min.X) * s.cell, float64(s.marked.Min.Y) * s.cell})
		hold([2]float64{float64(s.marked.Max.X) * s.cell, float64(s.marked.Max.Y) * s.cell})
	}
	border := 2*(g.radius+g.margin) + max(high[0]-low[0], high[1]-low[1])/10
	for axis := range 2 {
		if low[axis], high[axis] = low[axis]-border, high[axis]+border; g.world.bounds != nil {
			low[axis], high[axis] = max(low[axis], g.world.bounds[axis][0]), min(high[axis], g.world.bounds[axis][1])
		}
	}
	width, height := math.Abs(high[0]-low[0]), math.Abs(high[1]-low[1])
	spacing := max(min(g.margin/4, max(width, height)/100), math.Sqrt(width*height/shapeNodes), (width+height)/shapeNodes*4)
	return lattice{low, 0, spacing, int(width/spacing) + 2, int(height/spacing) + 2}
}

// survey measures how hard it is to pass each node.
func (g *Guide) survey(start, goal [2]float64) (*terrain, error) {
	t := new(terrain)
	t.resize(g.cover(start, goal))
	for y := range t.rows {
		if err := g.surveyRow(t, y); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (g *Guide) surveyRow(t *terrain, y int) error {
	if g.surveyor == nil {
		if err := g.compileSurveyor(); err != nil {
			return err
		}
	}
	for i, row := range g.rows {
		g.rows[i] = slices.Grow(row[:0], t.columns)[:t.columns]
	}
	xs, ys, first, second := g.rows[0], g.rows[1], t.world(0, float64(y)), t.world(1, float64(y))
	for x := range xs {
		xs[x], ys[x] = first[0]+float64(x)*(second[0]-first[0]), first[1]+float64(x)*(second[1]-first[1])
	}
	err := g.surveyor.Eval(g.rows[2:], g.rows[:2])
	for x, distance := range g.rows[2] {
		if box := g.Limits; box != nil {
			distance = min(distance, g.radius+min(xs[x]-box[0][0], box[0][1]-xs[x], ys[x]-box[1][0], box[1][1]-ys[x]))
		}
		i := y*t.columns + x
		// Two neighbours that are each over half a spacing from any solid have none between them.
		if t.distances[i], t.slowness[i] = float32(distance), 0; distance > max(g.radius, 0.501*t.spacing) {
			const slowest = 6
			intrusion := max(0, 1-(distance-g.radius)/g.margin)
			t.slowness[i] = float32(g.rows[3][x] + (slowest-1)*intrusion*intrusion)
		}
	}
	return err
}
