package costs

import (
	"math"
	"slices"
)

// resurvey is [Guide.Aim] for one route, a little at a time. It has the world's changes a few steps late,
// on a coarser lattice unless that shows no way.
type resurvey struct {
	phase int
	goal  [2]float64
	again bool // whether the world has changed since it began
	fine  bool

	terrain terrain
	row     int
	marcher marcher
	spare   []float64 // the costs that the field is not using
}

const (
	idle = iota
	surveying
	marching
	extending
)

// Reaim asks for the guide to follow changes of the world, or of the goal. [Guide.Work] then does that.
func (g *Guide) Reaim(goal [2]float64) {
	r := &g.resurvey
	if r.again = true; goal != r.goal {
		r.goal, r.phase, r.fine = goal, idle, false
	}
}

// Goal is the one that the guide now leads to.
func (g *Guide) Goal() [2]float64 { return g.goal }

// Work goes on with what Reaim asked for, by about a budget of nodes. Counting those, not time, keeps results repeatable.
// It reports whether a survey has ended. If that found no way from the robot, the error is [ErrNoRoute], and the guide is as it was.
func (g *Guide) Work(robot [2]float64, budget int) (ended bool, err error) {
	const nodesInOne = 6 // Measuring them is that much quicker than marching.
	r, t := &g.resurvey, &g.resurvey.terrain
	if r.phase == idle && r.again {
		t.resize(g.coarser(g.cover(robot, r.goal), r.fine))
		r.phase, r.again, r.row = surveying, false, 0
	}
	for ; r.phase == surveying && budget > 0; budget -= 1 + t.columns/nodesInOne {
		if err := g.surveyRow(t, r.row); err != nil {
			return false, err
		}
		if r.row++; r.row == t.rows {
			r.marcher.begin(t, r.spare, g.near(t, r.goal), r.goal)
			r.phase, r.spare = marching, r.marcher.cost
		}
	}
	if r.phase == marching {
		if budget = r.marcher.march(budget); budget <= 0 {
			return false, nil
		}
		if !slices.ContainsFunc(g.near(t, robot), func(i int) bool { return !math.IsInf(r.spare[i], 1) }) {
			if r.phase = idle; r.fine {
				return true, ErrNoRoute
			}
			r.fine, r.again = true, true
			return g.Work(robot, budget)
		}
		r.phase = extending
	}
	if r.phase != extending || r.marcher.extend(budget) <= 0 {
		return false, nil
	}
	r.phase, r.fine, g.goal = idle, false, r.goal
	g.best, r.spare = Route{nodes: t.lattice, toGo: r.spare, closed: append(g.best.closed[:0], r.marcher.queued...)}, g.best.toGo
	return true, g.Follow(nil)
}

// coarser has nodes from a third to a half of the robot's radius apart, or with fine, as near as a first survey's.
func (g *Guide) coarser(l lattice, fine bool) lattice {
	const affordable = 40_000
	size := max(g.radius, g.margin/0.6)
	spacing := min(max(l.spacing*math.Sqrt(float64(l.columns*l.rows)/affordable), size/3), size/2)
	if ratio := l.spacing / spacing; !fine && ratio < 1 {
		l.spacing, l.columns, l.rows = spacing, int(float64(l.columns-1)*ratio)+2, int(float64(l.rows-1)*ratio)+2
	}
	return l
}

// Leads reports whether the last survey found a way to its goal from near a point.
func (g *Guide) Leads(from [2]float64) bool {
	t := terrain{lattice: g.best.nodes}
	for i := range t.disc(t.local(from), 1.5) {
		if !g.best.closed[i] {
			return true
		}
	}
	return false
}
