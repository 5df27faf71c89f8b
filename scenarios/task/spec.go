package task

import (
	"fmt"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// Spec states a problem. It needs a robot, a start, and a goal, a cost or constraints. A zero elsewhere takes the default.
// Its fields mean what the keys of a scenario file do (docs/scenarios.md), and errors name them by those keys.
type Spec struct {
	Name string

	Robot    robots.Robot  `key:"robot"`
	Plant    *robots.Robot `key:"plant"` // the system that is controlled, if it differs. Its size and limits default to the robot's
	Start    []float64     `key:"start"`
	Keyframe string        // of the robot's model, in place of Start
	Goal     *Goal         `key:"goal"`
	World    World         `key:"world"`

	Dt       float64   `key:"dt" is:"positive"`
	Steps    int       `key:"steps" is:"min=1 max=1000000"`
	Duration []float64 `key:"duration" is:"min=0"` // in place of Dt: the least and the most seconds of a plan

	Cost        costs.Sum
	Constraints []planners.Constraint
	Formulas    Formulas // more of both, as text

	Planner methods.Settings      `key:"planner"` // with no name, the default controller
	Guesses []planners.Trajectory // to start particles of a plan from
	Options autodiff.Options
}

// Goal is what counts as success. It needs a position, a state, a path or a condition.
type Goal struct {
	Position  []float64 `key:"position,flow"` // the first states, or an arm's tip
	State     []float64 `key:"state,flow"`
	Yaw       *float64  `key:"yaw"` // the heading, with a position
	Tolerance float64   `key:"tolerance" is:"positive"`

	Path          [][]float64 `key:"path,flow" is:"points"` // of x and y, and perhaps yaw, to follow in order. The last is the position
	PathTolerance float64     `key:"path_tolerance" is:"positive"`

	Quaternion     *[4]float64 `key:"quat_xyzw,flow"` // of an arm's tip
	AngleTolerance float64     `key:"angle_tolerance" is:"positive"`

	Condition string  `key:"condition"`       // a formula that must not be 0
	Hold      float64 `key:"hold" is:"min=0"` // the seconds for which it must have held at the end
	Stop      *bool   `key:"stop"`            // whether reaching it ends an episode
}

// World is what surrounds the robot. A task keeps the maps, and does not change them.
type World struct {
	Obstacles []costs.Shape // in the plane
	Moving    []costs.Mover // likewise, at their places at time 0
	Solids    []costs.Solid // in space

	Map       *costs.Map // whose occupied and unknown cells are solid
	Costmap   *costs.Map // that can be crossed
	Gaussians []costs.Gaussian
	Bounds    *[2][2]float64

	Collision string `key:"collision" is:"swept|states"`
	Crash     string `key:"crash" is:"end|freeze|block"`
}

// hasPlane reports whether anything is given that is in the plane.
func (w World) hasPlane() bool {
	return w.Obstacles != nil || w.Moving != nil || w.Gaussians != nil || w.Bounds != nil || w.Map != nil || w.Costmap != nil
}

// Formulas are the parts of a problem that are text, in the language of docs/scenarios.md#expressions.
type Formulas struct {
	Define            []robots.Formula // names for use in the others
	Cost, Constraints Terms

	Networks map[string]string // the ONNX file of each that they may call
}

// Terms are formulas for each step, and for the last state.
type Terms struct {
	Running  []robots.Formula `key:"running"`
	Terminal []robots.Formula `key:"terminal"`
}

func (t Terms) given() bool { return len(t.Running)+len(t.Terminal) > 0 }

func (s *Spec) hasCost() bool { return len(s.Cost) > 0 || s.Formulas.Cost.given() }

func (s *Spec) hasConstraints() bool { return len(s.Constraints) > 0 || s.Formulas.Constraints.given() }

func (s *Spec) hasTerminalConstraints() bool {
	return s.Formulas.Constraints.Terminal != nil || slices.ContainsFunc(s.Constraints, func(c planners.Constraint) bool { return c.Terminal != nil })
}

// choosePlanner fills in the planner's name, and a plan's optimiser. That is the Newton step, unless a setting is stated that
// only the paper's update has. An arm that has only a goal needs neither: its searched paths are shortened and timed.
func (s *Spec) choosePlanner() {
	p := &s.Planner
	if p.Name == "" && s.Duration != nil {
		p.Name = methods.SVTrajOpt
	}
	p.Name = s.plannerName()
	_, arm := s.Robot.Model.(robots.Manipulator)
	asksMore := s.hasCost() || s.hasConstraints() || s.Duration != nil || s.Guesses != nil || p.GuessFile != "" || p.Draws != 0 || p.Repulsion != nil
	if p.Name == methods.SVTrajOpt && p.Optimizer == "" && !p.StatesFirstOrder() && (!arm || asksMore) {
		p.Optimizer = "newton"
	}
	if p.Name == methods.SVTrajOpt && p.Optimizer == "" && s.canShortcut() && !p.StatesFirstOrder() && !p.WantsPrior() && p.Prior == "" && !weighs(p.Avoidance) && !weighs(p.CrashCost) {
		p.Optimizer = "shortcut"
	}
}

// canShortcut reports whether the problem is only to bring an arm to a target.
func (s *Spec) canShortcut() bool {
	_, arm := s.Robot.Model.(robots.Manipulator)
	g, p := s.Goal, s.Planner
	onlyTarget := g != nil && g.Condition == "" && !s.hasCost() && !s.hasConstraints() && s.Duration == nil
	return arm && onlyTarget && s.Guesses == nil && p.GuessFile == "" && (p.Guess == "" || p.Guess == "search")
}

// DefaultController names the controller for a problem whose planner has no name. An MJCF file gets a sampler, unless it has a pendulum. Any other takes Newton steps, unless the
// problem has contacts, noise or crashes that only sampling models, or settings that are for a sampler. Noise that is stated for
// the inference of parameters is no such reason.
func (s *Spec) DefaultController() string {
	_, simulated := s.Robot.Model.(robots.MuJoCo)
	body, articulated := s.Robot.Model.(robots.Articulated)
	if (simulated || articulated && body.Body == nil) && !s.Planner.DescribeSampler() {
		if articulated && !isNoisy(s.Robot) && hasPendulum(body) {
			return methods.NewtonMPC
		}
		return methods.MPPI // With few rollouts, one plan did better than several.
	}
	noisy := isNoisy(s.Robot) && len(s.Robot.Uncertain) == 0
	if simulated || articulated || noisy || s.World.Crash != "" && s.World.Crash != "end" || s.Planner.DescribeSampler() {
		return methods.SVMPC
	}
	return methods.NewtonMPC
}

// plannerName asks for the default only if it must, since that may read a file.
func (s *Spec) plannerName() string {
	if s.Planner.Name != "" {
		return s.Planner.Name
	}
	return s.DefaultController()
}

// chooseController is like choosePlanner, where a plan will not do.
func (s *Spec) chooseController() error {
	s.Planner.Name = s.plannerName()
	if err := s.Planner.Check(); err != nil || !s.Planner.OpenLoop() {
		return err
	}
	return &InputError{Cause: fmt.Errorf("%s is no controller: choose one of %s", s.Planner.Name, strings.Join(methods.Controllers(), ", "))}
}
