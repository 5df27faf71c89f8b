package methods

import (
	"cmp"
	"fmt"
	"math"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/priors"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

func trajOpt() method {
	return method{
		name:      SVTrajOpt,
		gradients: true,
		batch:     func(s Settings) (particles, samples int) { return s.Particles, 1 },
		resolve:   resolveTrajOpt,
		reads:     trajOptKeys,
		knobs:     trajOptKnobs,
	}
}

// TakesNewtonSteps reports whether the settings are those of a plan with the Newton step.
func (s Settings) TakesNewtonSteps() bool { return s.Name == SVTrajOpt && s.Optimizer == "newton" }

// Shortcuts reports whether the settings are those of a plan that only shortens and times an arm's searched paths.
func (s Settings) Shortcuts() bool { return s.Name == SVTrajOpt && s.Optimizer == "shortcut" }

// StatesFirstOrder reports whether a setting is given that only the paper's first-order update has.
func (s Settings) StatesFirstOrder() bool {
	return s.StepSize != 0 || s.RefineStepSize != 0 || s.Refinements != nil || s.Tolerance != 0 || s.Kernel != "" || s.Cliques != nil || s.ShareGradients != nil
}

// WantsPrior reports whether Newton steps are to find the mode of the paper's posterior, in place of the least cost.
func (s Settings) WantsPrior() bool {
	return s.Prior != "uniform" && (s.Alpha != 0 || s.Smoothness != nil || s.Prior == "smoothness")
}

func resolveTrajOpt(s *Settings, f Facts) error {
	newton := s.TakesNewtonSteps()
	switch {
	case s.Guess == "search" && !f.Reaching && !f.Searched:
		return input.Errorf("planner.guess", "search is for an arm with a goal, or for the optimizer newton with a goal and limits on every control")
	case s.Guess == "routes" && !newton:
		return input.Errorf("planner.guess", "routes is for the optimizer newton; the first-order update takes prior or controller")
	case s.Prior == "mixture":
		return input.Errorf("planner.prior", "the mixture prior is for controllers; use smoothness or uniform")
	}
	if s.Shortcuts() {
		s.Particles, s.Iterations = cmp.Or(s.Particles, 2), cmp.Or(s.Iterations, new(5))
		return nil
	}
	if !newton || s.WantsPrior() {
		s.resolvePosterior(f)
	}
	if newton {
		s.resolveNewton(f)
	} else {
		s.resolveFirstOrder(f)
	}
	return nil
}

// armAlpha does not follow the cost's scale, so that a heavier weight gains on the prior.
const armAlpha = 100

// resolvePosterior gives the prior more say for an arm with no cost of its own, since smoothness is most of what is wanted of it.
func (s *Settings) resolvePosterior(f Facts) {
	alpha, change := sharpness/f.Cost, 0.2
	if f.Reaching {
		alpha, change = 0.2/f.Cost, f.Dt
	}
	if f.Reaching && f.OwnCost {
		alpha = max(alpha, armAlpha)
	}
	s.Alpha = cmp.Or(s.Alpha, numbers.Tidy(alpha))
	s.Smoothness = numbers.Or(s.Smoothness, numbers.Positive(numbers.Tidied(f.Controls, change)))
}

func (s *Settings) resolveNewton(f Facts) {
	particles, draws, iterations, refinements := 8, 256, 3000, 200
	switch {
	case f.OnlySeeds:
		particles, draws, iterations, refinements = 4, 0, 30, 70
	case f.LeastTime:
		draws, iterations, refinements = 16, 300, 100
	case f.Driven || f.Searched:
		draws = 32
	}
	s.Particles, s.Repulsion = cmp.Or(s.Particles, particles), cmp.Or(s.Repulsion, new(1.0))
	s.Draws = cmp.Or(s.Draws, max(draws, s.Particles))
	s.Iterations, s.Refinements = cmp.Or(s.Iterations, &iterations), cmp.Or(s.Refinements, &refinements)
}

func (s *Settings) resolveFirstOrder(f Facts) {
	particles, iterations, refinements, optimizer := 24, 100, 200, "adam"
	rate, largest := 0.2, numbers.Largest(f.Controls)
	switch {
	case f.Reaching && f.PathFound:
		particles, iterations, refinements, optimizer = 8, 30, 30, "bridge"
	case f.Reaching:
		particles, refinements, optimizer = 32, 30, "bridge"
	case f.Driven: // The particles start good, and the end of a long plan is sensitive to its first controls.
		particles, rate = 4, 0.02*min(1, math.Pow(50/float64(s.Horizon), 1.5))
	}
	s.Particles, s.Optimizer = cmp.Or(s.Particles, particles), cmp.Or(s.Optimizer, optimizer)
	s.Iterations, s.Refinements = cmp.Or(s.Iterations, &iterations), cmp.Or(s.Refinements, &refinements)
	s.Prior, s.Kernel = cmp.Or(s.Prior, "smoothness"), cmp.Or(s.Kernel, "factored-mean")
	s.ShareGradients = cmp.Or(s.ShareGradients, new(!f.Driven && !f.Reaching))
	step := rate * largest
	if f.Reaching && s.Optimizer == "bridge" { // A step moves the fastest joint as far as it goes in 40 ms.
		step = 0.04 * largest / f.Dt
	}
	s.StepSize = cmp.Or(s.StepSize, numbers.Tidy(step))
	s.RefineStepSize = cmp.Or(s.RefineStepSize, numbers.Tidy(s.StepSize/5))
}

// TrajOpt translates the resolved settings of a plan, for controls with the given limits.
func (s Settings) TrajOpt(limits [][2]float64) (t planners.TrajOptSettings, err error) {
	const none = -1 // There, 0 asks for the default.
	if !s.OpenLoop() || s.Iterations == nil || s.Refinements == nil {
		return t, fmt.Errorf("the settings of %q are not the resolved ones of a plan", s.Name)
	}
	t.Horizon, t.Particles = s.Horizon, s.Particles
	t.Iterations, t.Refinements = cmp.Or(*s.Iterations, none), cmp.Or(*s.Refinements, none)
	if s.TakesNewtonSteps() {
		t.Draws, t.Repulsion = s.Draws, cmp.Or(*s.Repulsion, none)
		return t, nil
	}
	t.Alpha, t.Prior, t.Kernel = s.Alpha, priors.RandomWalk(s.Smoothness...), s.kernel()
	t.Optimizer, t.Refiner = s.optimizer(s.StepSize), s.optimizer(s.RefineStepSize)
	t.Scale, t.Tolerance = s.Smoothness, s.Tolerance
	if s.Prior == "uniform" {
		t.Prior = priors.Uniform{Limits: limits}
		if err := t.Prior.Sample(nil, len(s.Smoothness), nil); err != nil {
			return t, input.Errorf("planner.prior", "%w; set robot.control_limits", err)
		}
	}
	return t, nil
}

func trajOptKeys(s Settings) string {
	if s.Shortcuts() {
		return "particles optimizer guess"
	}
	const shared = "particles refinements optimizer prior guess guess_file routes "
	if s.TakesNewtonSteps() {
		return shared + "draws repulsion " + when(s.WantsPrior(), "alpha smoothness")
	}
	return shared + s.updateKeys() + "alpha smoothness refine_step_size tolerance"
}

func trajOptKnobs(s Settings) []Knob {
	if s.Shortcuts() {
		return []Knob{func(s *Settings, f float64) { s.Particles = max(1, int(math.Round(float64(s.Particles)*f))) }}
	}
	if s.TakesNewtonSteps() {
		return []Knob{func(s *Settings, f float64) { s.Repulsion = new(numbers.Tidy(*s.Repulsion * f * f)) }}
	}
	refinement := func(s *Settings, f float64) { s.RefineStepSize = numbers.Tidy(s.RefineStepSize * f) }
	return []Knob{alphaKnob, stepKnob, refinement, smoothnessKnob}
}
