package task

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
)

// body is a robot's true shape, among what it can hit. Planners see it as discs, and the exact check as it is.
type body struct {
	parts  []part
	world  surroundings
	dims   int // of the world
	swept  bool
	covers map[int][]cover // of each part, by the most discs

	poses  *function  // of all parts
	turns  []int      // the states that its shapes depend on, besides its position
	wraps  []bool     // whether a state may jump by a whole turn
	placed bool       // whether its first states are its position
	lock   sync.Mutex // A scene may draw it from any goroutine.
}

// surroundings are the solids of a [plane] or a [volume].
type surroundings interface {
	Distance(g *graph.Graph, point graph.Vec) graph.Expr
	Crowding(g *graph.Graph, centre graph.Vec, radius float64, margin graph.Scalar) graph.Expr

	// gap is like Distance along a segment, and covers any obstacles that come later.
	gap(g *graph.Graph, from, to graph.Vec) graph.Expr

	// room is the exact distance from a part at a pose, or enough if that is less.
	room(p part, pose []float64, enough float64) float64
}

type cover struct {
	discs []costs.Circle
	slack float64
}

// The most discs for each part: to plan with, and to try again where those do not fit.
const usualCover, fineCover = 12, 40

func newBody(s *stage, parts []part, world surroundings, dims int, swept bool) (b *body, err error) {
	b = &body{parts: parts, world: world, dims: dims, swept: swept, covers: map[int][]cover{}, wraps: make([]bool, len(s.start))}
	g := graph.New()
	state, all, read := g.Inputs("x", len(s.start)), graph.Vec{}, make([]bool, len(s.start))
	for _, p := range parts {
		all = append(all, g.Apply(p.pose, state)...)
		for i, is := range inputsRead(p.pose) {
			read[i] = read[i] || is
		}
	}
	if b.poses, err = newFunction(g, state, all, autodiff.Options{Workers: 1}); err != nil {
		return nil, err
	}
	b.placed = b.movesWithPosition(s.start)
	for i := range state {
		if read[i] && (i >= dims || !b.placed) {
			b.turns = append(b.turns, i)
		}
		b.wraps[i] = s.robot.ode == nil && s.robot.isPeriodic(i)
	}
	return b, nil
}

// posesAt returns that of each part.
func (b *body) posesAt(state []float64) [][]float64 {
	b.lock.Lock()
	defer b.lock.Unlock()
	return slices.Collect(slices.Chunk(slices.Clone(b.poses.at(state)), 3))
}

func (b *body) movesWithPosition(state []float64) bool {
	if len(state) < b.dims {
		return false
	}
	shift, moved := []float64{1, 2, 3}[:b.dims], slices.Clone(state)
	floats.Add(moved[:b.dims], shift)
	before, after := b.posesAt(state)[0][:b.dims], b.posesAt(moved)[0][:b.dims]
	return floats.EqualApprox(floats.SubTo(after, after, before), shift, 1e-6)
}

func (b *body) cover(most int) []cover {
	if b.covers[most] == nil {
		for _, p := range b.parts {
			c := cover{discs: []costs.Circle{{}}} // A point has no radius.
			if circle, round := p.shape.(costs.Circle); round {
				c.discs[0] = circle
			} else {
				c.discs, c.slack, _ = costs.Cover(p.shape, most) // newParts has seen any error.
			}
			b.covers[most] = append(b.covers[most], c)
		}
	}
	return b.covers[most]
}

// width is the radius of the largest disc inside the robot.
func (b *body) width() (radius float64) {
	for _, c := range b.cover(usualCover) {
		for _, d := range c.discs {
			radius = max(radius, d.Radius)
		}
	}
	return radius
}

// extent is the radius of a disc that holds the largest part.
func (b *body) extent() (radius float64) {
	for _, p := range b.parts {
		radius = max(radius, p.reach)
	}
	return max(radius, b.width()) + b.slack()
}

// slack is the most by which the usual discs fall short of the shapes.
func (b *body) slack() (most float64) {
	for _, c := range b.cover(usualCover) {
		most = max(most, c.slack)
	}
	return most
}

// core is the radius of a disc about the robot's position that lies inside it, at a state.
func (b *body) core(state []float64) (radius float64) {
	for _, d := range b.discs(nil, graph.Consts(state...), usualCover) {
		radius = max(radius, d.radius-floats.Distance(d.centre.Values(), state[:b.dims], 2))
	}
	return radius
}

// disc is one of those that stand for a body, at some state.
type disc struct {
	centre        graph.Vec
	radius, slack float64
	share         float64 // of its part
}

// discs places a cover. With no graph, the state must be constant.
func (b *body) discs(g *graph.Graph, state graph.Vec, most int) (all []disc) {
	for i, c := range b.cover(most) {
		var pose graph.Vec
		if g == nil {
			pose = graph.Consts(b.posesAt(state.Values())[i]...)
		} else {
			pose = g.Apply(b.parts[i].pose, state)
		}
		for _, d := range c.discs {
			all = append(all, disc{b.carry(pose, graph.Consts(d.Center[:]...)), d.Radius, c.slack, 1 / float64(len(c.discs))})
		}
	}
	return all
}

// carry takes a point from a part's frame to the world's.
func (b *body) carry(pose, point graph.Vec) graph.Vec {
	if b.dims == 3 {
		return pose
	}
	sin, cos := graph.Sin(pose[2]), graph.Cos(pose[2])
	return pose[:2].Add(graph.Mat{{cos, sin.Neg()}, {sin, cos}}.MulVec(point))
}

// clearance is that of a [space], to within half the slack of the usual cover.
func (b *body) clearance(g *graph.Graph, from, to graph.Vec, enough float64) graph.Expr {
	return b.clearanceBy(b.world.gap, g, from, to, enough)
}

func (b *body) clearanceBy(gap func(g *graph.Graph, from, to graph.Vec) graph.Expr, g *graph.Graph, from, to graph.Vec, enough float64) graph.Expr {
	least := graph.Const(math.Inf(1))
	for i, c := range b.cover(usualCover) {
		before, after := g.Apply(b.parts[i].pose, from), g.Apply(b.parts[i].pose, to)
		var rows []float64
		var extent float64
		for _, d := range c.discs {
			rows = append(rows, d.Center[0], d.Center[1], d.Radius+c.slack/2)
			extent = max(extent, math.Hypot(d.Center[0], d.Center[1])+d.Radius+c.slack)
		}
		near := graph.Const(1)
		if len(c.discs) > 1 && !math.IsInf(enough, 1) {
			near = gap(g, before[:b.dims], after[:b.dims]).Less(extent + enough)
		}
		least = graph.Min(least, g.MinRowsIf(near, graph.NewTable("discs", 3, rows), func(row graph.Vec) graph.Expr {
			return gap(g, b.carry(before, row[:2]), b.carry(after, row[:2])).Sub(row[2])
		}))
	}
	return least
}

// overlaps has a value for each disc, which is at most 0 if the robot is clear at the step's state, with room for
// half of the step. A disc grows by less than its slack if the robot could not otherwise be at one of the plan's ends.
func (b *body) overlaps(plan standInPlan) planners.Constraint {
	most, growths := plan.cover, map[int]float64{}
	for _, end := range plan.ends {
		for i, d := range b.discs(nil, graph.Consts(end...), most) {
			if room := b.world.room(part{shape: costs.Circle{Radius: d.radius}}, d.centre.Values(), 2*d.slack); room > 0 {
				growths[i] = min(cmp.Or(growths[i], d.slack), 0.8*room)
			}
		}
	}
	values := func(s graph.Step) (overlaps graph.Vec) {
		discs, later := b.discs(s.Graph, s.State, most), []disc(nil)
		if b.swept && s.Next != nil {
			later = b.discs(s.Graph, s.Next, most)
		}
		for i, d := range discs {
			needed := graph.Const(d.radius + cmp.Or(growths[i], d.slack))
			if later != nil {
				const spare = 0.36 // A quarter would do if all steps were as long.
				needed = graph.Sqrt(needed.Square().Add(later[i].centre.Sub(d.centre).SquaredNorm().Mul(spare)))
			}
			overlaps = append(overlaps, needed.Sub(b.world.Distance(s.Graph, d.centre)))
		}
		return overlaps
	}
	c := planners.Constraint{Name: "world", Running: values, Scale: 5 * b.width()}
	if b.swept { // Values that read the next state are not checked at the last one.
		c.Terminal = values
	}
	return c
}

// crowding is 0 if the robot has its margin, and about 1 if it touches something along one side.
func (b *body) crowding(g *graph.Graph, state graph.Vec, margin graph.Expr) (sum graph.Expr) {
	for _, d := range b.discs(g, state, usualCover) {
		crowding := b.world.Crowding(g, d.centre, d.radius+d.slack/2, margin)
		if d.share < 1 { // A corner swings past too briefly for the square alone to keep it away.
			crowding = crowding.Mul(graph.Min(crowding, 1).Square().Mul(10).Add(1))
		}
		sum = sum.Add(crowding.Mul(min(1, 3*d.share)))
	}
	return sum
}

// funnel is a margin that narrows towards any of some states that has less room. Otherwise a car would
// shuffle in a parking space, for room that it cannot keep.
func (b *body) funnel(margin float64, ends [][]float64, state graph.Vec) graph.Expr {
	const opening, share, least = 0.25, 0.7, 0.1
	narrowest := graph.Const(margin)
	for _, end := range ends {
		room, reach := margin, 0.0
		for i, pose := range b.posesAt(end) {
			room, reach = b.world.room(b.parts[i], pose, room), max(reach, b.parts[i].reach)
		}
		if 0 < room && room < 0.99*margin && b.placed {
			away := graph.Sqrt(state[:b.dims].Sub(graph.Consts(end[:b.dims]...)).SquaredNorm().Add(margin * margin)).Sub(margin + reach)
			narrowest = graph.Min(narrowest, graph.Max(away, 0).Mul(opening).Add(max(share*room, least*margin)))
		}
	}
	return narrowest
}

// searchClearance is quick, and never less than the true one. A point has its way from the state before checked too.
func (b *body) searchClearance(g *graph.Graph, before, state graph.Vec) graph.Expr {
	if b.width() == 0 {
		return b.clearance(g, before, state, math.Inf(1))
	}
	least := graph.Const(math.Inf(1))
	for _, d := range b.discs(g, state, usualCover) {
		least = graph.Min(least, b.world.Distance(g, d.centre).Sub(d.radius))
	}
	return least
}

func (b *body) obstruction(state []float64) string {
	if field := b.touches(state); field != "" {
		return "where the robot does not fit: " + field + " touches an obstacle or leaves the world"
	}
	return ""
}

// place is the robot's position, or if it has none, the centre of its last part.
func (b *body) place(state []float64) []float64 {
	if b.placed {
		return state[:b.dims]
	}
	return b.posesAt(state)[len(b.parts)-1][:b.dims]
}
