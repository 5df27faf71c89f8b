package costs

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Workspace is an arm among solids. The solids can change between runs, with no recompiling.
//
// Its graphs, and [Workspace.ClearanceAt], measure the spheres that cover the arm. All else measures the true shapes.
type Workspace struct {
	arm    *arm.Arm
	solids []Solid

	parts     []bodyPart
	selfPairs []shapePair
	sweeper   *Sweeper // nil until it is needed

	table   *graph.Table // of the solids that have a formula
	relief  relief       // of the others
	ignored []Contact
	moving  []cluster     // the spheres of each body that moves and has any
	pairs   []clusterPair // listed when a graph is first built, as the relief is surveyed
	graphed bool
	gauge   *autodiff.Program // of ClearanceAt; nil until it is needed
}

// Contact is two links that touch. The second is empty for a solid.
type Contact struct {
	Link, Other string
	Solid       int
}

// NewWorkspace returns the workspace of an arm. It never checks the pairs of links that are to be ignored.
func NewWorkspace(a *arm.Arm, solids []Solid, ignored ...Contact) (*Workspace, error) {
	w := &Workspace{arm: a, table: graph.NewTable("solids", solidColumns, nil), relief: newRelief(), ignored: ignored}
	w.parts, w.selfPairs = selfPairs(a, ignored)
	for i, body := range a.Bodies {
		if i > 0 && len(body.Spheres) > 0 {
			w.moving = append(w.moving, newCluster(i, body.Spheres))
		}
	}
	return w, w.SetSolids(solids...)
}

// SetSolids replaces the obstacles. After an error they are as they were.
func (w *Workspace) SetSolids(solids ...Solid) error {
	var rows []float64
	for i, s := range solids {
		if err := s.Validate(); err != nil {
			return fmt.Errorf("solid %d: %w", i, err)
		}
		if s.shape == nil {
			rows = append(rows, s.row()...)
		}
	}
	irregular := func(all []Solid) []Solid {
		return slices.DeleteFunc(slices.Clone(all), func(s Solid) bool { return s.shape == nil })
	}
	changed := !slices.Equal(irregular(solids), irregular(w.solids))
	if w.solids, w.sweeper = slices.Clone(solids), nil; changed && w.graphed {
		w.survey()
	}
	return w.table.Set(rows)
}

// survey measures the meshes and clouds for the graphs.
func (w *Workspace) survey() {
	var shapes []solid.Placed
	for _, s := range w.solids {
		if s.shape != nil {
			shapes = append(shapes, s.Placed())
		}
	}
	_ = w.relief.survey(shapes, w.reach()) // Valid solids give no NaN.
}

// reach bounds how far the arm gets from its root.
func (w *Workspace) reach() (reach float64) {
	var strokes float64
	for _, joint := range w.arm.Joints {
		if joint.Prismatic {
			strokes += max(math.Abs(joint.Lower), math.Abs(joint.Upper))
		}
	}
	poses, lengths := make([]solid.Pose, len(w.arm.Bodies)), make([]float64, len(w.arm.Bodies))
	w.arm.Poses(poses, make([]float64, len(w.arm.Joints)))
	for i, body := range w.arm.Bodies[1:] {
		lengths[i+1] = lengths[body.Parent] + r3.Norm(r3.Sub(poses[i+1].Position, poses[body.Parent].Position))
		for _, s := range body.Spheres {
			reach = max(reach, lengths[i+1]+floats.Norm(s.Center[:], 2)+s.Radius)
		}
	}
	return reach + strokes
}

// Solids returns the obstacles, which the caller must not change.
func (w *Workspace) Solids() []Solid { return w.solids }

type reduction = func(condition graph.Expr, table *graph.Table, term func(row graph.Vec) graph.Expr) graph.Expr

// gaps reduces a function of the gap between each moving sphere and each solid along a step, and of each pair of
// spheres at its end. It may leave out a gap of enough or more. Each moving body has a part for the solids that have a formula,
// and one for the rest; the pairs follow. The graph holds one sphere and one solid for each body, however many there are.
func (w *Workspace) gaps(g *graph.Graph, from, to graph.Vec, enough graph.Expr, reduce reduction, each func(gap graph.Expr) graph.Expr) (parts graph.Vec) {
	if !w.graphed {
		w.graphed, w.pairs = true, clusterPairs(w.arm, w.ignored)
		w.survey()
	}
	before, frames := w.arm.Frames(from), w.arm.Frames(to)
	overSpheres := func(c cluster, needed graph.Expr, distance func(centre graph.Vec) graph.Expr) graph.Expr {
		return reduce(needed, c.spheres, func(sphere graph.Vec) graph.Expr { return each(distance(sphere[:3]).Sub(sphere[3])) })
	}
	// Where a centre moves by 1, distance changes by at most slope.
	within := func(c cluster, slope graph.Expr, distance func(centre graph.Vec) graph.Expr) graph.Expr {
		return overSpheres(c, distance(c.centre).GreaterEq(enough.Add(slope.Mul(c.radius))).Equal(0), distance)
	}
	for _, c := range w.moving {
		slope, place, doubt := graph.Const(1), frames[c.body].Apply, func(graph.Vec) graph.Expr { return graph.Const(0) }
		if !slices.Equal(from, to) {
			half := blend(before[c.body], frames[c.body], -0.5)
			slope, place = slices.Concat(half.Rotation...).Norm().Add(1), blend(before[c.body], frames[c.body], 0.5).Apply
			doubt = func(centre graph.Vec) graph.Expr { return half.Apply(centre).Norm() }
		}
		regular := reduce(graph.Const(1), w.table, func(row graph.Vec) graph.Expr {
			return within(c, slope, func(centre graph.Vec) graph.Expr { return solidDistance(row, place(centre)).Sub(doubt(centre)) })
		})
		irregular := overSpheres(c, w.relief.exists(g), func(centre graph.Vec) graph.Expr { return w.relief.distance(g, place(centre)).Sub(doubt(centre)) })
		parts = append(parts, regular, irregular)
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
	for _, part := range w.gaps(g, from, to, enough, g.MinRowsIf, func(gap graph.Expr) graph.Expr { return gap }) {
		least = graph.Min(part, least)
	}
	return least
}

// Intrusion is a smooth cost: the sum of [Intrusion] over all the gaps of a posture.
func (w *Workspace) Intrusion(g *graph.Graph, q graph.Vec, margin float64) graph.Expr {
	return w.gaps(g, q, q, graph.Const(margin), g.SumRowsIf, func(gap graph.Expr) graph.Expr { return Intrusion(gap, margin) }).Sum()
}

// Gaps is the [Workspace.Clearance] of one posture in parts, which are smoother than their least: the gap from each
// moving body to the solids, and last the gap within the arm. None is above enough.
func (w *Workspace) Gaps(g *graph.Graph, q graph.Vec, enough float64) (gaps graph.Vec) {
	limit := graph.Const(enough)
	parts := w.gaps(g, q, q, limit, g.MinRowsIf, func(gap graph.Expr) graph.Expr { return gap })
	for i := range w.moving {
		gaps = append(gaps, least(limit, parts[2*i:][:2]))
	}
	return append(gaps, least(limit, parts[2*len(w.moving):]))
}

// ClearanceAt returns the [Workspace.Clearance] of one posture, or 0 if it has the wrong length.
func (w *Workspace) ClearanceAt(q []float64) float64 {
	if w.gauge == nil {
		g := graph.New()
		posture := g.Inputs("q", len(w.arm.Joints))
		f, err := g.Function(posture, graph.Vec{w.Clearance(g, posture, posture, graph.Const(math.Inf(1)))})
		if err == nil {
			w.gauge, err = autodiff.Compile(f, autodiff.Options{Workers: 1})
		}
		if err != nil {
			return 0
		}
	}
	clearance := []float64{0}
	_ = w.gauge.Eval([][]float64{clearance}, slices.Collect(slices.Chunk(q, 1))) // After an error it is still 0, which is a collision.
	return clearance[0]
}
