package task

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/onnx"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// stage is who moves, where, and to what end.
type stage struct {
	robot       *robot
	space       space
	start       []float64
	goal        *goal      // nil if there is none
	navigator   *navigator // nil unless the goal is a place in the plane
	course      *course    // nil if there is no goal, or an arm's has no target
	definitions []formula
	networks    map[string]*onnx.Network
	named       map[string]bool // all that the formulas of the robot and its plant name
	options     autodiff.Options
	live        bool // whether obstacles and goals may come later
	served      bool // and the commands may go to a real robot
	canRace     bool // whether a racer can find a way to the goal

	warnings []string // about the start
	drives   *drives  // nil unless the robot is an arm, and until the scales are measured

	dt float64 // if it is not stated, 0 until the scales are measured
}

// purpose is what a problem is built for.
type purpose int

const (
	forSolving purpose = iota // as it is stated
	forEpisode                // obstacles and goals may come later
	forServing                // and the commands may go to a real robot
)

// newStage checks a spec's robot, start, world and goal, and fills in those of their defaults that need no scales.
func newStage(spec *Spec, use purpose) (s *stage, err error) {
	if s, err = newBareStage(spec); err != nil {
		return nil, err
	}
	s.live, s.served = use != forSolving, use == forServing
	if s.space, err = newSpace(spec, s, s.live); err != nil {
		return nil, err
	}
	if err := s.checkLidar(spec); err != nil {
		return nil, err
	}
	if why := s.obstruction(s.start, 0); why != "" {
		return nil, input.Errorf("start", "the start is %s", why)
	}
	if s.hasTraffic() && s.hits(s.start, s.start, 0, 0) {
		return nil, input.Errorf("start", "the start touches a moving obstacle")
	}
	return s, s.aim(spec)
}

// newRobotStage has only a robot.
func newRobotStage(spec *Spec) (s *stage, err error) {
	s = &stage{robot: &robot{Robot: spec.Robot, field: "robot"}, named: map[string]bool{}, options: spec.Options, dt: spec.Dt}
	if s.networks, err = readNetworks(spec.Formulas.Networks); err != nil {
		return nil, err
	}
	if err := s.robot.load(s); err != nil {
		return nil, err
	}
	if err := s.robot.check(spec.Formulas.Define); err != nil {
		return nil, err
	}
	s.definitions, err = parseAll("define", spec.Formulas.Define)
	return s, err
}

// newBareStage has a robot and a start, but no space yet.
func newBareStage(spec *Spec) (s *stage, err error) {
	if s, err = newRobotStage(spec); err != nil {
		return nil, err
	}
	if err := s.robot.useKeyframe(spec); err != nil {
		return nil, err
	}
	spec.Robot, spec.Start = s.robot.Robot, numbers.Or(spec.Start, s.robot.home)
	if s.start = spec.Start; s.start == nil {
		return nil, input.Errorf("start", "it is missing")
	}
	if err := checkLength("start", len(s.start), s.robot.States); err != nil {
		return nil, err
	}
	s.start, s.warnings = s.robot.clampStart(s.start)
	s.robot.findHolding(s.start)
	return s, nil
}

// aim gives the stage its goal.
func (s *stage) aim(spec *Spec) (err error) {
	if spec.Goal == nil {
		return nil
	}
	if s.goal, err = newGoal(*spec.Goal, s); err != nil {
		return err
	}
	spec.Goal = &s.goal.Goal
	s.canRace = canRace(spec, s)
	if _, isArm := s.space.(*workspace); !isArm || s.goal.hasTarget() {
		s.course = newCourse(s)
	}
	if p, ok := s.space.(*plane); ok && s.goal.place(p.body) != nil && p.body.placed {
		s.navigator = &navigator{plane: p, start: s.start, target: s.goal.target, limits: s.robot.StateLimits, stale: graph.NewParam("stale guide", 0)}
	}
	return nil
}

// navigates reports whether the task is to reach a place in the plane.
func (s *stage) navigates() bool { return s.navigator != nil }

// body is the robot's shape, or nil if it is an arm or is nowhere.
func (s *stage) body() *body {
	switch space := s.space.(type) {
	case *plane:
		return space.body
	case *volume:
		return space.body
	}
	return nil
}

// hasShapes reports whether the robot has a footprint, shapes, or a ball about its tip.
func (s *stage) hasShapes() bool {
	return s.robot.Footprint != nil || s.robot.Shapes != nil || s.robot.HasTip()
}

// hasSolids reports whether there is anything to hit now.
func (s *stage) hasSolids() bool {
	switch space := s.space.(type) {
	case *plane:
		return space.cluttered() || space.solids.Bounds() != nil || space.solids.Sightings() != nil
	case *volume:
		return len(space.Solids()) > 0
	}
	return s.space.solid()
}

// positionDims is how many of the first states are the robot's position.
func (s *stage) positionDims() int {
	if b := s.body(); b != nil && b.placed {
		return b.dims
	}
	return 0
}

// ends are the start and, if the goal has a target that is not for a tip, a state on that target.
func (s *stage) ends() [][]float64 {
	if !s.goal.hasTarget() || s.goal.tip != nil {
		return [][]float64{s.start}
	}
	return [][]float64{s.start, s.goal.stateAt(s, s.goal.target.Values(), 0)}
}

// way is how far a state must change to meet the goal's target.
func (s *stage) way(state int) float64 {
	k := slices.Index(s.goal.states, state)
	if k < 0 {
		return 0
	}
	way := s.goal.target.Values()[k] - s.start[state]
	if s.goal.periodic[k] {
		way = math.Remainder(way, 2*math.Pi)
	}
	return math.Abs(way)
}

// wayToGoal is how far a state's position is from the goal's, round any obstacles in the plane.
func (s *stage) wayToGoal(g *graph.Graph, state graph.Vec) graph.Expr {
	if s.navigates() {
		return s.navigator.togo(g, state[:2])
	}
	dims := s.positionDims()
	return state[:dims].Sub(g.Param(s.goal.target)[:dims]).Norm()
}

// routes are the ways to the goal that are known.
func (s *stage) routes() []costs.Route {
	if s.navigator == nil {
		return nil
	}
	return s.navigator.routes
}

// obstruction says why the robot cannot be in a state, or at a position, or is empty if it can. slack shrinks a disc.
func (s *stage) obstruction(state []float64, slack float64) string {
	for i, limits := range s.robot.StateLimits {
		if len(state) == len(s.robot.States) && !(limits[0] <= state[i] && state[i] <= limits[1]) {
			why := fmt.Sprintf("outside the limits of the state: %s is %v, and not from %v to %v; it is past by %.3g",
				s.robot.States[i].Name, state[i], limits[0], limits[1], max(limits[0]-state[i], state[i]-limits[1]))
			if hint := input.Degrees(state[i], max(-limits[0], limits[1])); hint != "" && s.robot.States[i].Unit == "rad" && math.Abs(state[i]) > 2*math.Pi {
				why += "; " + hint
			}
			return why
		}
	}
	return s.space.obstruction(state, slack)
}

// ownStates leaves out of a path any states that a planner has besides the robot's.
func (s *stage) ownStates(path planners.Trajectory) planners.Trajectory {
	path.States = slices.Clone(path.States)
	for i, state := range path.States {
		path.States[i] = slices.Clip(state[:len(s.start)])
	}
	return path
}

// stretch is the share by which a plan's time step is longer than the nominal one.
func (s *stage) stretch(dt float64) float64 { return dt/s.dt - 1 }

// anyStep starts a graph in which all that a running cost can read is an input.
func (s *stage) anyStep() (step graph.Step, inputs graph.Vec) {
	g, n, m := graph.New(), len(s.robot.States), len(s.robot.Controls)
	step = graph.Step{Graph: g, Time: g.Input("t"), Stretch: g.Input("stretch"), State: g.Inputs("x", n), Previous: g.Inputs("previous", m)}
	step.Control, step.Next = g.Inputs("u", m), g.Inputs("next", n)
	return step, slices.Concat(graph.Vec{step.Time, step.Stretch}, step.State, step.Previous, step.Control, step.Next)
}

// terminal is a step as a terminal cost sees it.
func terminal(s graph.Step) graph.Step {
	s.Control, s.Next = nil, nil
	return s
}

func (s *stage) newChecker(constraints []planners.Constraint) (*planners.Checker, error) {
	return planners.NewChecker(planners.Problem{Dynamics: s.robot.noiseless(s.dt), Limits: s.robot.ControlLimits, Constraints: constraints}, s.options)
}

// useKeyframe turns a spec's keyframe into a start, and gives the robot its controls.
func (r *robot) useKeyframe(spec *Spec) error {
	if spec.Keyframe == "" {
		return nil
	}
	keyframes := r.Model.Describe().Keyframes
	keyframe, ok := keyframes[spec.Keyframe]
	switch {
	case len(keyframes) == 0:
		return input.Errorf("start", "expected a list of numbers, not %q: the model has no keyframes", spec.Keyframe)
	case !ok:
		return input.Errorf("start", "%q is no keyframe; %s", spec.Keyframe, input.Suggest(spec.Keyframe, slices.Sorted(maps.Keys(keyframes))))
	}
	spec.Start, r.holding = keyframe.State, keyframe.Controls
	return nil
}
