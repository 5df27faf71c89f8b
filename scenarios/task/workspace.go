package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// workspace is the space of an arm.
type workspace struct {
	*costs.Workspace
	arm     *arm.Arm
	swept   bool
	ignored []costs.Contact // links that touch at the start, when no list says which may
	last    lastClearance
}

func newWorkspace(world World, model robots.Manipulator, start []float64) (w *workspace, err error) {
	if world.hasPlane() {
		return nil, input.Errorf("world", "an arm's world has only obstacles: no map, bounds or gaussians")
	}
	chain, exempts := model.Chain()
	w = &workspace{arm: chain, swept: world.Collision == "swept"}
	w.Workspace, err = costs.NewWorkspace(chain, nil)
	if err == nil && !exempts && w.ClearanceAt(start) <= 0 {
		w.ignored = w.Contacts(start)
		w.Workspace, err = costs.NewWorkspace(chain, nil, w.ignored...)
	}
	if err != nil {
		return nil, err
	}
	return w, w.SetSolids(world.Solids...)
}

func (w *workspace) warnings() (all []string) {
	if len(w.arm.Unchecked) > 0 {
		all = append(all, "these links go unchecked for collision, in whole or part; give robot.spheres for them: "+strings.Join(w.arm.Unchecked, ", "))
	}
	if w.ignored != nil {
		all = append(all, "with no robot.srdf, links that touch at the start are never checked against each other: "+describeContacts(w.ignored))
	}
	return all
}

func describeContacts(contacts []costs.Contact) string {
	var words []string
	for _, c := range contacts {
		words = append(words, c.Link+" touches "+cmp.Or(c.Other, fmt.Sprint("obstacle ", c.Solid)))
	}
	return strings.Join(words, ", ")
}

// solid is true even with no obstacles, since an arm can hit itself.
func (*workspace) solid() bool { return true }

func (w *workspace) collides(from, to []float64) bool {
	if !w.swept {
		from = to
	}
	return w.FreeShare(from, to, 0) < 1
}

func (w *workspace) obstruction(posture []float64, _ float64) string {
	if w.ClearanceAt(posture) > 0 {
		return ""
	}
	contacts := slices.DeleteFunc(w.Contacts(posture), func(c costs.Contact) bool { return slices.Contains(w.ignored, c) })
	return "in collision: " + describeContacts(contacts)
}

func (w *workspace) clearance(s graph.Step, enough float64) graph.Expr {
	from, to := s.State, numbers.Or(s.Next, s.State)
	if !w.swept {
		from = to
	}
	return w.last.get(from, to, enough, func() graph.Expr { return w.Clearance(s.Graph, from, to, graph.Const(enough)) })
}

// sweeps is false, since the clearance of a moving arm errs on the safe side.
func (*workspace) sweeps() bool { return false }

// overlaps measures two postures of each step. They keep a little room, since the exact check follows the whole motion.
func (w *workspace) overlaps(plan standInPlan) planners.Constraint {
	margin := plan.margin
	room := w.room(margin/4, plan.ends)
	return planners.Constraint{Name: "world", Scale: 5 * margin, Running: func(s graph.Step) graph.Vec {
		gaps := w.Gaps(s.Graph, s.Next, margin)
		if w.swept {
			gaps = append(gaps, w.Gaps(s.Graph, s.State.Add(s.Next).Scale(0.5), margin)[:len(gaps)-1]...)
		}
		return graph.Fill(len(gaps), room).Sub(gaps)
	}}
}

// room is the clearance that is wanted, or less if one of the postures has little.
func (w *workspace) room(wanted float64, postures [][]float64) float64 {
	for _, posture := range postures {
		wanted = min(wanted, w.ClearanceAt(posture)/2)
	}
	return wanted
}

func (w *workspace) replace(world World) (func() error, error) {
	old := w.Solids()
	return func() error { return w.SetSolids(old...) }, w.SetSolids(world.Solids...)
}

// provide also gives the tip's position, and its speed in the last step.
func (w *workspace) provide(scope expression.Scope, s graph.Step, dt float64) {
	scope.Values["clearance"] = func() graph.Expr { return w.clearance(s, math.Inf(1)) }
	for prefix, q := range map[string]graph.Vec{"tip_": s.State, "next_tip_": s.Next} {
		if q == nil {
			continue
		}
		position := sync.OnceValue(func() graph.Vec { return w.arm.Tip(q).Position })
		for i, axis := range tipAxes {
			scope.Values[prefix+axis.Name] = func() graph.Expr { return position()[i] }
		}
	}
	if s.Previous != nil {
		scope.Values["previous_tip_speed"] = func() graph.Expr {
			before := s.State.Sub(s.Previous.Scale(dt))
			return w.arm.Tip(s.State).Position.Sub(w.arm.Tip(before).Position).Norm().Mul(1 / dt)
		}
	}
}

func (w *workspace) draw(scene *result.Scene, g *goal) {
	scene.Arm, scene.Solids = w.arm, w.Solids()
	if !g.hasTarget() {
		return
	}
	scene.Goal = slices.Clone(g.target.Values())
	if g.tip == nil {
		scene.Goal = w.arm.Tip(graph.Consts(scene.Goal...)).Position.Values()
	}
}

// reach is about how far the arm reaches: the sum of the distances between its joints in a posture, and on to the tip,
// or the longest stroke of a joint that slides.
func (w *workspace) reach(posture []float64) float64 {
	q := graph.Consts(posture...)
	frames := w.arm.Frames(q)
	lengths := make([]float64, len(frames))
	for i := 1; i < len(frames); i++ {
		parent := w.arm.Bodies[i].Parent
		lengths[i] = lengths[parent] + floats.Norm(frames[i].Position.Sub(frames[parent].Position).Values(), 2)
	}
	var stroke float64
	for _, joint := range w.arm.Joints {
		if joint.Prismatic {
			stroke = max(stroke, joint.Upper-joint.Lower)
		}
	}
	return cmp.Or(max(stroke, slices.Max(lengths), floats.Norm(w.arm.Tip(q).Position.Values(), 2)), 1)
}
