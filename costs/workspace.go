package costs

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
)

// Workspace is an arm among solids. The solids can change between runs, with no recompiling.
type Workspace struct {
	arm     *arm.Arm
	solids  []Solid
	table   *graph.Table
	spheres []*graph.Table // of each body
	pairs   []bodyPair

	clearance *autodiff.Program
	positions [][]float64 // of each joint, at the samples of one check
	distances [][]float64
}

// bodyPair lists the spheres of two bodies that must not touch, as rows of two centres and the sum of the radii.
type bodyPair struct {
	first, second int
	rows          *graph.Table
}

// Contact is two links that touch. The second is empty for a solid.
type Contact struct {
	Link, Other string
	Solid       int
}

// samples is the number of postures in one check of a motion.
const samples = 32

// NewWorkspace returns the workspace of an arm. It never checks the pairs of links that are to be ignored.
func NewWorkspace(a *arm.Arm, solids []Solid, ignored ...Contact) (*Workspace, error) {
	w := &Workspace{arm: a, table: graph.NewTable("solids", solidColumns, nil), distances: [][]float64{make([]float64, samples)}}
	rows := map[[2]int][]float64{}
	eachPair(a, func(first, second int, s, t arm.Sphere) {
		if !slices.Contains(ignored, Contact{Link: s.Link, Other: t.Link}) {
			rows[[2]int{first, second}] = append(append(append(rows[[2]int{first, second}], s.Center[:]...), t.Center[:]...), s.Radius+t.Radius)
		}
	})
	for second, body := range a.Bodies {
		var spheres []float64
		for _, s := range body.Spheres {
			spheres = append(append(spheres, s.Center[:]...), s.Radius)
		}
		w.spheres = append(w.spheres, graph.NewTable("spheres", 4, spheres))
		for first := range second {
			if pair := rows[[2]int{first, second}]; pair != nil {
				w.pairs = append(w.pairs, bodyPair{first, second, graph.NewTable("pairs", 7, pair)})
			}
		}
	}
	for range a.Joints {
		w.positions = append(w.positions, make([]float64, samples))
	}
	g := graph.New()
	q := g.Inputs("q", len(a.Joints))
	f, err := g.Function(q, graph.Vec{w.Clearance(g, q)})
	if err != nil {
		return nil, err
	}
	if w.clearance, err = autodiff.Compile(f, autodiff.Options{Workers: 1}); err != nil {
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

type reduction = func(table *graph.Table, term func(row graph.Vec) graph.Expr) graph.Expr

// gaps reduces a function of the gap between each moving sphere and each solid, and of each pair of spheres.
// The graph holds one sphere and one solid for each body, however many there are.
func (w *Workspace) gaps(q graph.Vec, reduce reduction, each func(gap graph.Expr) graph.Expr) (parts graph.Vec) {
	frames := w.arm.Frames(q)
	for body := 1; body < len(frames); body++ {
		if len(w.spheres[body].Data()) > 0 {
			parts = append(parts, reduce(w.spheres[body], func(sphere graph.Vec) graph.Expr {
				centre := frames[body].Apply(sphere[:3])
				return reduce(w.table, func(solid graph.Vec) graph.Expr { return each(solidDistance(solid, centre).Sub(sphere[3])) })
			}))
		}
	}
	for _, pair := range w.pairs {
		first, second := frames[pair.first], frames[pair.second]
		relative := arm.Frame{Rotation: first.Rotation.T().Mul(second.Rotation), Position: first.Local(second.Position)}
		parts = append(parts, reduce(pair.rows, func(row graph.Vec) graph.Expr {
			return each(relative.Apply(row[3:6]).Sub(row[:3]).Norm().Sub(row[6]))
		}))
	}
	return parts
}

// Clearance is the least gap between the arm and a solid or itself, negative if they overlap.
// The part of the robot that never moves is not checked against the solids, since it may stand on one.
func (w *Workspace) Clearance(g *graph.Graph, q graph.Vec) graph.Expr {
	least := graph.Const(math.Inf(1))
	for _, part := range w.gaps(q, g.MinRows, func(gap graph.Expr) graph.Expr { return gap }) {
		least = graph.Min(part, least)
	}
	return least
}

// Intrusion is a smooth cost: the sum of [Intrusion] over all the gaps that Clearance takes the least of.
func (w *Workspace) Intrusion(g *graph.Graph, q graph.Vec, margin float64) graph.Expr {
	return w.gaps(q, g.SumRows, func(gap graph.Expr) graph.Expr { return Intrusion(gap, margin) }).Sum()
}

// along measures the clearance at evenly spaced postures, from one share of a motion to another.
func (w *Workspace) along(from, to []float64, first, last float64) (clearances [samples]float64) {
	for j, positions := range w.positions {
		for i := range positions {
			positions[i] = from[j] + (to[j]-from[j])*(first+(last-first)*float64(i)/(samples-1))
		}
	}
	if w.clearance.Eval(w.distances, w.positions) == nil { // Otherwise they stay 0, which is a collision.
		copy(clearances[:], w.distances[0])
	}
	return clearances
}

// ClearanceAt returns the clearance of one posture.
func (w *Workspace) ClearanceAt(q []float64) float64 { return w.along(q, q, 0, 0)[0] }

// FreeShare returns how much of the straight motion between two postures is proven to keep a clearance above
// margin: 1 for all of it. No sphere moves faster than the joints' reaches allow, so where the clearances at two
// postures add up to more than that, nothing between them touches. Elsewhere it looks closer, down to a micrometre.
func (w *Workspace) FreeShare(from, to []float64, margin float64) float64 {
	var travel float64
	for j, joint := range w.arm.Joints {
		travel += joint.Reach * math.Abs(to[j]-from[j])
	}
	var free func(first, last float64) float64
	free = func(first, last float64) float64 {
		clearances, step := w.along(from, to, first, last), (last-first)/(samples-1)
		for i := range samples - 1 {
			a, b, start := clearances[i]-margin, clearances[i+1]-margin, first+float64(i)*step
			switch {
			case !(a > 0 && b > 0):
				return start
			case a+b+2*margin > travel*step: // The margin is wanted at the samples; between them, no contact is enough.
			case travel*step < 1e-6:
				return start
			default:
				if reached := free(start, start+step); reached < start+step {
					return reached
				}
			}
		}
		return last
	}
	return free(0, 1)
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
