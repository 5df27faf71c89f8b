package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/solid"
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

	// allowances are how much more room the true shapes have than the spheres: a row of [costs.Workspace.Gaps] for each half step.
	allowances *graph.Table
}

func newWorkspace(world World, model robots.Manipulator, start []float64) (w *workspace, err error) {
	if world.hasPlane() {
		return nil, input.Errorf("world", "an arm's world has only obstacles: no map, bounds or gaussians")
	}
	chain, _ := model.Chain()
	w = &workspace{arm: chain, swept: world.Collision == "swept", allowances: graph.NewTable("allowances", 1, nil)}
	if w.Workspace, err = costs.NewWorkspace(chain, nil); err == nil && !chain.HasRules() {
		held := func(c costs.Contact) bool {
			return strings.HasPrefix(c.Link, "attached ") || strings.HasPrefix(c.Other, "attached ")
		}
		w.ignored = slices.DeleteFunc(w.Contacts(start), held)
		w.Workspace, err = costs.NewWorkspace(chain, nil, w.ignored...)
	}
	if err != nil {
		return nil, err
	}
	return w, w.SetSolids(world.Solids...)
}

const supplyGeometry = "say where each package is, in robot.packages, ROS_PACKAGE_PATH or AMENT_PREFIX_PATH; or give robot.spheres for the links, or an empty list for one that has no shape"

func (w *workspace) warnings() (all []string) {
	if len(w.arm.Unchecked) > 0 {
		all = append(all, "these links go unchecked for collision, so no result is a success: "+strings.Join(w.arm.Unchecked, ", ")+"; "+supplyGeometry)
	}
	var pairs []string
	for _, c := range w.ignored {
		pairs = append(pairs, describeContact(c))
	}
	if pairs != nil {
		all = append(all, "with no rules from robot.srdf, links that touch at the start are never checked against each other: "+strings.Join(pairs, ", "))
	}
	return append(all, w.arm.Warnings...)
}

func describeContact(c costs.Contact) string {
	return c.Link + " touches " + cmp.Or(c.Other, fmt.Sprint("obstacle ", c.Solid))
}

// solid is true even with no obstacles, since an arm can hit itself.
func (*workspace) solid() bool { return true }

func (w *workspace) collides(from, to []float64) bool {
	if !w.swept {
		return !numbers.Finite(to...) || w.Contacts(to) != nil
	}
	return w.FreeShare(from, to, 0) < 1
}

func (w *workspace) obstruction(posture []float64, _ float64) string {
	const most = 4
	contacts := w.Contacts(posture)
	if contacts == nil {
		return ""
	}
	var words []string
	for _, c := range contacts[:min(len(contacts), most)] {
		words = append(words, fmt.Sprintf("%s, by about %.2g m", describeContact(c), w.Depth(posture, c)))
	}
	if len(contacts) > most {
		words = append(words, fmt.Sprint("and ", len(contacts)-most, " more"))
	}
	return "in collision: " + strings.Join(words, "; ")
}

// deepest looks at a few of the postures that touch, since a depth is dear. The step from the first has a contact.
func (w *workspace) deepest(postures [][]float64, first int) result.Breach {
	const looks = 6
	var touching []int
	for step := first + 1; step < len(postures); step++ {
		if w.Contacts(postures[step]) != nil {
			touching = append(touching, step)
		}
	}
	worst := breach("world", first, 0)
	for i := len(touching) / looks / 2; i < len(touching); i += max(1, len(touching)/looks) {
		q := postures[touching[i]]
		for _, c := range w.Contacts(q) {
			if depth := w.Depth(q, c); depth > worst.Amount {
				worst = breach("world", touching[i]-1, depth)
			}
		}
	}
	return worst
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
	rooms := w.TrueGaps(plan.ends[0], margin/2)
	for _, posture := range plan.ends {
		for i, gap := range w.TrueGaps(posture, margin/2) {
			rooms[i] = min(rooms[i], gap)
		}
	}
	return planners.Constraint{Name: "world", Scale: 5 * margin, Running: func(s graph.Step) graph.Vec {
		step := graph.Round(s.Time.Div(s.Seconds(plan.dt)))
		excesses := func(q graph.Vec, half int) graph.Vec {
			gaps := w.Gaps(s.Graph, q, margin)
			for i, gap := range gaps {
				allowance := s.Lookup(w.allowances, step.Mul(2).Add(half).Mul(len(gaps)).Add(i))
				gaps[i] = graph.Const(rooms[i] / 2).Sub(gap).Sub(allowance)
			}
			return gaps
		}
		if w.swept {
			return append(excesses(s.Next, 1), excesses(s.State.Add(s.Next).Scale(0.5), 0)[:len(rooms)-1]...)
		}
		return excesses(s.Next, 1)
	}}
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
	poses, lengths := make([]solid.Pose, len(w.arm.Bodies)), make([]float64, len(w.arm.Bodies))
	w.arm.Poses(poses, posture)
	for i := 1; i < len(poses); i++ {
		parent := w.arm.Bodies[i].Parent
		lengths[i] = lengths[parent] + r3.Norm(r3.Sub(poses[i].Position, poses[parent].Position))
	}
	var stroke float64
	for _, joint := range w.arm.Joints {
		if joint.Prismatic {
			stroke = max(stroke, joint.Upper-joint.Lower)
		}
	}
	return cmp.Or(max(stroke, slices.Max(lengths), r3.Norm(w.arm.TipMotion(nil, poses))), 1)
}
