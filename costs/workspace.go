package costs

import (
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
)

// Workspace is an arm among solids. The solids can change between runs, with no recompiling.
type Workspace struct {
	arm    *arm.Arm
	solids []Solid
	table  *graph.Table
	moving []cluster // the spheres of each body that moves and has any
	pairs  []clusterPair

	gauge *gauge
}

// Contact is two links that touch. The second is empty for a solid.
type Contact struct {
	Link, Other string
	Solid       int
}

// NewWorkspace returns the workspace of an arm. It never checks the pairs of links that are to be ignored.
func NewWorkspace(a *arm.Arm, solids []Solid, ignored ...Contact) (*Workspace, error) {
	w := &Workspace{arm: a, table: graph.NewTable("solids", solidColumns, nil), pairs: clusterPairs(a, ignored)}
	for i, body := range a.Bodies {
		if i > 0 && len(body.Spheres) > 0 {
			w.moving = append(w.moving, newCluster(i, body.Spheres))
		}
	}
	var err error
	if w.gauge, err = newGauge(w); err != nil {
		return nil, err
	}
	return w, w.SetSolids(solids...)
}

func eachPair(a *arm.Arm, visit func(first, second int, s, t arm.Sphere)) {
	for second, body := range a.Bodies {
		for first, other := range a.Bodies[:second] {
			for _, s := range other.Spheres {
				for _, t := range body.Spheres {
					if a.MayCollide(first, second, s, t) {
						visit(first, second, s, t)
					}
				}
			}
		}
	}
}

// SetSolids replaces the obstacles. After an error they are as they were.
func (w *Workspace) SetSolids(solids ...Solid) error {
	var rows []float64
	for i, s := range solids {
		if err := s.Validate(); err != nil {
			return fmt.Errorf("solid %d: %w", i, err)
		}
		rows = append(rows, s.row()...)
	}
	w.solids = slices.Clone(solids)
	return w.table.Set(rows)
}

// Solids returns the obstacles, which the caller must not change.
func (w *Workspace) Solids() []Solid { return w.solids }

type reduction = func(condition graph.Expr, table *graph.Table, term func(row graph.Vec) graph.Expr) graph.Expr

// gaps reduces a function of the gap between each moving sphere and each solid along a step, and of each pair of
// spheres at its end. It may leave out a gap of enough or more.
// The graph holds one sphere and one solid for each body, however many there are.
func (w *Workspace) gaps(from, to graph.Vec, enough graph.Expr, reduce reduction, each func(gap graph.Expr) graph.Expr) (parts graph.Vec) {
	before, frames := w.arm.Frames(from), w.arm.Frames(to)
	// Where a centre moves by 1, distance changes by at most slope.
	within := func(c cluster, slope graph.Expr, distance func(centre graph.Vec) graph.Expr) graph.Expr {
		far := distance(c.centre).GreaterEq(enough.Add(slope.Mul(c.radius)))
		return reduce(far.Equal(0), c.spheres, func(sphere graph.Vec) graph.Expr { return each(distance(sphere[:3]).Sub(sphere[3])) })
	}
	for _, c := range w.moving {
		slope, distance := graph.Const(1), func(solid, centre graph.Vec) graph.Expr { return solidDistance(solid, frames[c.body].Apply(centre)) }
		if !slices.Equal(from, to) {
			middle, half := blend(before[c.body], frames[c.body], 0.5), blend(before[c.body], frames[c.body], -0.5)
			slope = slices.Concat(half.Rotation...).Norm().Add(1)
			distance = func(solid, centre graph.Vec) graph.Expr {
				return solidDistance(solid, middle.Apply(centre)).Sub(half.Apply(centre).Norm())
			}
		}
		parts = append(parts, reduce(graph.Const(1), w.table, func(solid graph.Vec) graph.Expr {
			return within(c, slope, func(centre graph.Vec) graph.Expr { return distance(solid, centre) })
		}))
	}
	for _, pair := range w.pairs {
		few, many := frames[pair[0].body], frames[pair[1].body]
		apart := few.Apply(pair[0].centre).Sub(many.Apply(pair[1].centre)).Norm().GreaterEq(enough.Add(pair[0].radius + pair[1].radius))
		parts = append(parts, reduce(apart.Equal(0), pair[0].spheres, func(sphere graph.Vec) graph.Expr {
			at := many.Local(few.Apply(sphere[:3]))
			return within(pair[1], graph.Const(1), func(centre graph.Vec) graph.Expr { return at.Sub(centre).Norm().Sub(sphere[3]) })
		}))
	}
	return parts
}

// blend is weight·a + b/2. Applied to a point, it gives the middle of that point's step, or half of the step.
func blend(a, b arm.Frame, weight float64) arm.Frame {
	mix := func(a, b graph.Vec) graph.Vec { return a.Scale(weight).Add(b.Scale(0.5)) }
	r, s := a.Rotation, b.Rotation
	return arm.Frame{Rotation: graph.Mat{mix(r[0], s[0]), mix(r[1], s[1]), mix(r[2], s[2])}, Position: mix(a.Position, b.Position)}
}

// Clearance is the least gap between the arm and a solid or itself, negative if they overlap, or enough if that is
// less. The smaller enough is, the more of the work is skipped; it may be +Inf.
//
// For one posture, give it as both from and to. Otherwise each sphere is measured against the solids as the ball
// that holds both its places, which errs on the safe side by up to half of the step.
// The part of the robot that never moves is not checked against the solids, since it may stand on one.
func (w *Workspace) Clearance(g *graph.Graph, from, to graph.Vec, enough graph.Expr) graph.Expr {
	least := enough
	for _, part := range w.gaps(from, to, enough, g.MinRowsIf, func(gap graph.Expr) graph.Expr { return gap }) {
		least = graph.Min(part, least)
	}
	return least
}

// Intrusion is a smooth cost: the sum of [Intrusion] over all the gaps of a posture.
func (w *Workspace) Intrusion(g *graph.Graph, q graph.Vec, margin float64) graph.Expr {
	return w.gaps(q, q, graph.Const(margin), g.SumRowsIf, func(gap graph.Expr) graph.Expr { return Intrusion(gap, margin) }).Sum()
}

// Contacts lists what touches in a posture, for messages.
func (w *Workspace) Contacts(q []float64) (contacts []Contact) {
	frames := w.arm.Frames(graph.Consts(q...))
	centre := func(body int, s arm.Sphere) graph.Vec { return frames[body].Apply(graph.Consts(s.Center[:]...)) }
	note := func(c Contact, gap graph.Expr) {
		if (graph.Vec{gap}).Values()[0] <= 0 && !slices.Contains(contacts, c) {
			contacts = append(contacts, c)
		}
	}
	for body := 1; body < len(frames); body++ {
		for _, s := range w.arm.Bodies[body].Spheres {
			for i, solid := range w.solids {
				note(Contact{Link: s.Link, Solid: i}, solidDistance(graph.Consts(solid.row()...), centre(body, s)).Sub(s.Radius))
			}
		}
	}
	eachPair(w.arm, func(first, second int, s, t arm.Sphere) {
		note(Contact{Link: s.Link, Other: t.Link}, centre(first, s).Sub(centre(second, t)).Norm().Sub(s.Radius+t.Radius))
	})
	return contacts
}
