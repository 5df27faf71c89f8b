package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// space is where a robot moves: a [plane], a [volume], an arm's [workspace], or [nowhere].
type space interface {
	// solid reports whether there is anything to hit, or may be later.
	solid() bool

	// collides is the exact check of one step.
	collides(from, to []float64) bool

	// obstruction says why the robot cannot be at a place, or is empty if it can. slack shrinks a disc.
	obstruction(place []float64, slack float64) string

	// clearance is how far the robot is from anything solid, along the step if that is checked.
	// Where that is more than enough, it may be any value from enough up.
	clearance(s graph.Step, enough float64) graph.Expr

	// sweeps reports whether the clearance along a step is exact, so that a step is free just if it is positive.
	sweeps() bool

	// overlaps is a smooth constraint that holds for steps that are free.
	overlaps(plan standInPlan) planners.Constraint

	// replace takes the obstacles of another world, and returns how to undo that.
	replace(w World) (undo func() error, err error)

	provide(scope expression.Scope, s graph.Step, dt float64)
	draw(scene *result.Scene, g *goal)
	warnings() []string
}

// newSpace also fills in the world's defaults.
func newSpace(spec *Spec, s *stage, live bool) (space, error) {
	w, r := &spec.World, s.robot
	w.Collision, w.Crash = cmp.Or(w.Collision, "swept"), cmp.Or(w.Crash, "end")
	parts, err := newParts(s)
	if err != nil {
		return nil, err
	}
	if w.Moving != nil && r.InSpace() {
		return nil, input.Errorf("world.obstacles", movesInPlane)
	}
	if model, ok := r.Model.(robots.Manipulator); ok {
		return newWorkspace(*w, model, spec.Start)
	}
	var position []float64
	if spec.Goal != nil {
		if position = spec.Goal.Position; spec.Goal.Path != nil {
			position = []float64{0, 0}
		}
	}
	states := names(r.States)
	x := slices.Index(states, "x")
	up := slices.IndexFunc(states, func(name string) bool { return name == "y" || name == "z" })
	switch named := x >= 0 && up >= 0; {
	case r.InSpace():
		return newVolume(*w, s, parts, live)
	case w.Solids != nil:
		return nil, input.Errorf("world.obstacles", "obstacles in space are for an arm, or for robot.shapes that are spheres with three coordinates")
	case r.Shapes != nil && r.Footprint == nil && r.Radius == 0: // They say where the robot is.
		return newPlane(*w, s, parts, live)
	case named && (x != 0 || up != 1) && (w.hasPlane() || position != nil):
		return nil, input.Errorf("robot.state", "the first states are the position in a world or at a goal, so list x and %s first", states[up])
	case len(states) < 2 && w.hasPlane():
		return nil, input.Errorf("world", "a robot in a world needs two states or more; the first two are its position")
	case len(states) >= 2 && (x == 0 && up == 1 || w.hasPlane() || len(position) > 1 || parts != nil):
		return newPlane(*w, s, parts, live)
	}
	return nowhere{}, nil
}

const movesInPlane = "only obstacles in the plane can have a velocity"

// stepEnds returns the states between which a clearance is measured.
func stepEnds(s graph.Step, swept bool) (from, to graph.Vec) {
	if s.Next == nil || !swept {
		return s.State, s.State
	}
	return s.State, s.Next
}

// lastClearance lets the terms of one step share a clearance, since a graph does not share equal loops.
type lastClearance struct {
	asked  graph.Vec
	answer graph.Expr
	enough float64
}

// get returns the last answer if it will do, and otherwise builds one.
func (c *lastClearance) get(from, to graph.Vec, enough float64, build func() graph.Expr) graph.Expr {
	if asked := slices.Concat(from, to); !slices.Equal(asked, c.asked) || enough > c.enough {
		c.asked, c.answer, c.enough = asked, build(), enough
	}
	return c.answer
}

// nowhere is the space of a robot whose states are no place. It has nothing to hit.
type nowhere struct{}

func (nowhere) solid() bool                              { return false }
func (nowhere) collides(_, to []float64) bool            { return !numbers.Finite(to...) }
func (nowhere) obstruction([]float64, float64) string    { return "" }
func (nowhere) clearance(graph.Step, float64) graph.Expr { return graph.Const(math.Inf(1)) }
func (nowhere) sweeps() bool                             { return true }
func (nowhere) draw(*result.Scene, *goal)                {}
func (nowhere) warnings() []string                       { return nil }

func (nowhere) overlaps(standInPlan) planners.Constraint { return planners.Constraint{} }

func (nowhere) replace(World) (func() error, error) {
	return nil, input.Errorf("obstacles", "the scenario's robot is neither an arm nor in the plane")
}

func (n nowhere) provide(scope expression.Scope, s graph.Step, _ float64) {
	scope.Values["clearance"] = func() graph.Expr { return n.clearance(s, 0) }
	scope.Functions["distance"] = ofPoint(s.Graph, func(*graph.Graph, graph.Vec) graph.Expr { return n.clearance(s, 0) })
}
