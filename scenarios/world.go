package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"gonum.org/v1/gonum/floats"
)

// world is the keys under world, for an arm, or for a disc whose centre is the first two states.
type world struct {
	solids    *costs.World     // nil if the robot has no place in the plane
	workspace *costs.Workspace // nil unless it is an arm
	gaussians *costs.GaussianMap
	costmap   *costs.Costmap
	radius    float64
	swept     bool

	// A graph does not share equal loops, so terms share the last clearance here.
	asked  graph.Vec
	answer graph.Expr
	enough float64
}

func (t *Task) newWorld() (*world, error) {
	keys := &t.file.World
	keys.Collision, keys.Crash = cmp.Or(keys.Collision, "swept"), cmp.Or(keys.Crash, "end")
	w := &world{radius: t.robot.Radius, swept: keys.Collision == "swept"}
	if t.robot.arm != nil {
		var err error
		w.workspace, err = t.newWorkspace()
		return w, err
	}
	if len(t.robot.states) < 2 {
		if keys.given() {
			return nil, t.doc.Errorf("world", "a robot in a world needs two states or more; the first two are its position")
		}
		return w, nil
	}
	shapes, err := planarShapes(t.doc, "world.obstacles", keys.Obstacles)
	if err != nil {
		return nil, err
	}
	if w.solids, err = costs.NewWorld(keys.Bounds); err != nil {
		return nil, t.doc.Errorf("world.bounds", "%w", err)
	}
	if err := w.solids.SetObstacles(shapes...); err != nil {
		return nil, t.doc.Errorf("world.obstacles", "%w", err)
	}
	if len(keys.Gaussians) > 0 {
		var blobs []costs.Gaussian
		for _, blob := range keys.Gaussians {
			blobs = append(blobs, costs.Gaussian{Center: blob.Center, Std: blob.Std, Weight: cmp.Or(blob.Weight, 1)})
		}
		if w.gaussians, err = costs.NewGaussianMap(blobs...); err != nil {
			return nil, t.doc.Errorf("world.gaussians", "%w", err)
		}
	}
	return w, t.loadMaps(w)
}

// checkPosition refuses a model whose position would be read from the wrong states.
func (t *Task) checkPosition() error {
	states, placed := names(t.robot.states), t.file.World.given() || t.file.Goal != nil && t.file.Goal.Position != nil
	up := slices.IndexFunc(states, func(name string) bool { return name == "y" || name == "z" })
	if x := slices.Index(states, "x"); placed && t.robot.arm == nil && x >= 0 && up >= 0 && (x != 0 || up != 1) {
		return t.doc.Errorf("robot.state", "the first states are the position in a world or at a goal, so list x and %s first", states[up])
	}
	return nil
}

func (k worldKeys) given() bool {
	return k.Obstacles != nil || k.Gaussians != nil || k.Bounds != nil || k.Map != "" || k.Costmap != ""
}

// solid reports whether there is anything to hit, or may be later.
func (w *world) solid(later bool) bool {
	return w.solids != nil && (later || len(w.solids.Obstacles()) > 0 || w.solids.Bounds() != nil || w.solids.Map() != nil)
}

// size is the width of what matters for a robot with no size of its own: its way, or the room it is in.
func (w *world) size(way float64) float64 {
	if w.solids == nil {
		return way
	}
	for _, shape := range w.solids.Obstacles() {
		outline := shape.Outline()
		way = max(way, floats.Distance(outline[0][:], outline[len(outline)/2][:], 2)/4)
	}
	if m := w.solids.Map(); m != nil {
		return min(max(way, 40*m.Resolution), 160*m.Resolution)
	}
	return way
}

// provide adds what expressions can read of the world.
func (w *world) provide(scope expression.Scope, s graph.Step) {
	if w.solids != nil || w.workspace != nil {
		scope.Values["clearance"] = func() graph.Expr { return w.clearance(s, math.Inf(1)) }
	}
	if w.solids == nil {
		return
	}
	scope.Functions["distance"] = expression.Function{Arity: 2, Build: func(p graph.Vec) graph.Expr { return w.solids.Gap(s.Graph, p, p) }}
	if w.costmap != nil {
		scope.Functions["costmap"] = expression.Function{Arity: 2, Build: func(p graph.Vec) graph.Expr { return w.costmap.At(s.Graph, p) }}
	}
	if w.gaussians != nil {
		scope.Functions["gaussians"] = expression.Function{Arity: 2, Build: func(p graph.Vec) graph.Expr { return w.gaussians.Density(s.Graph, p) }}
	}
}

// clearance is how far the robot is from anything solid, along the step if that is checked.
// Where that is more than enough, it may be any value from enough up.
func (w *world) clearance(s graph.Step, enough float64) graph.Expr {
	from, to := s.State, s.Next
	switch {
	case to == nil || !w.swept && w.workspace == nil:
		to = from
	case !w.swept:
		from = to
	}
	if asked := slices.Concat(from, to); !slices.Equal(asked, w.asked) || enough > w.enough {
		if w.asked, w.enough = asked, math.Inf(1); w.workspace != nil {
			w.answer, w.enough = w.workspace.Clearance(s.Graph, from, to, graph.Const(enough)), enough
		} else {
			w.answer = w.solids.Gap(s.Graph, from[:2], to[:2]).Sub(w.radius)
		}
	}
	return w.answer
}

// overlap is how deep a step goes into anything solid. An arm is measured where the step ends.
func (w *world) overlap(s graph.Step) graph.Expr {
	if w.workspace != nil {
		s.State = s.Next
	}
	return w.clearance(s, math.Inf(1)).Neg()
}

// collides is the exact check of one step.
func (w *world) collides(from, to []float64) bool {
	if !w.swept {
		from = to
	}
	if w.workspace != nil {
		return w.workspace.FreeShare(from, to, 0) < 1
	}
	return w.solids != nil && w.solids.Collides([2]float64(from), [2]float64(to), w.radius)
}

// obstruction says why the robot cannot be in a state, or is empty if it can. slack shrinks a disc.
func (t *Task) obstruction(state []float64, slack float64) string {
	switch w := t.world; {
	case w.workspace != nil && w.workspace.ClearanceAt(state) <= 0:
		contacts := slices.DeleteFunc(w.workspace.Contacts(state), func(c costs.Contact) bool { return slices.Contains(t.ignored, c) })
		return "in collision: " + describeContacts(contacts)
	case w.solids != nil && len(state) > 1 && w.solids.Collides([2]float64(state), [2]float64(state), max(0, w.radius-slack)):
		return "inside an obstacle or outside the world, or nearer to them than the robot's radius"
	case len(state) == len(t.robot.states) && !t.robot.allows(state):
		return "outside the limits of the state"
	}
	return ""
}
