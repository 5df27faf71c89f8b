package scenarios

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// resolvePlanner fills in the planner's settings.
func (t *Task) resolvePlanner(ownCost bool) (err error) {
	f, s := &t.file, &t.file.Planner
	if !t.OpenLoop() {
		s.Horizon = cmp.Or(s.Horizon, t.lookAhead())
		f.Steps = cmp.Or(f.Steps, t.episodeLength())
	} else if s.Horizon, err = t.planLength(); err != nil {
		return err
	}
	if err := t.checkSize(); err != nil {
		return err
	}
	if !s.takesNewtonSteps() {
		if t.constraints.stated, err = t.penalties(); err != nil {
			return err
		}
	}
	// unit is the scale of the running cost: how much it differs in a step between a good plan and a poor one.
	unit := f.Dt
	if ownCost && t.needsProbe() {
		if unit, err = t.probe(); err != nil {
			return err
		}
	}
	t.resolvePenalties(unit, ownCost)
	switch {
	case s.takesNewtonSteps() && !s.wantsPrior():
	case t.reaches():
		s.Alpha, s.Smoothness = cmp.Or(s.Alpha, tidy(reachingSharpness/unit)), orElse(s.Smoothness, positive(tidied(t.scales.controls, f.Dt)))
	case t.OpenLoop():
		s.Alpha, s.Smoothness = cmp.Or(s.Alpha, tidy(sharpness/unit)), orElse(s.Smoothness, positive(tidied(t.scales.controls, 0.2)))
	case s.usesGradients():
		s.Alpha = cmp.Or(s.Alpha, tidy(sharpness/unit))
	}
	switch s.Name {
	case SVTrajOpt:
		t.resolveTrajOpt()
	case Nonparametric:
		t.resolveController()
		t.resolveNonparametric()
	default:
		t.resolveController()
		t.resolveSampling()
	}
	return cmp.Or(t.checkSize(), t.checkSettings())
}

// sharpness is α in units of the cost's scale. At this value the cost, not the prior, shapes a plan.
// For an arm the prior has more say, since smoothness is most of what is wanted.
const sharpness, reachingSharpness = 100, 0.2

// manoeuvreTime is long enough for a vehicle to turn round or stop, and for the controls to cross their ranges.
func (t *Task) manoeuvreTime() (seconds float64) {
	if t.navigates() {
		switch turn := t.scales.controls[min(1, len(t.scales.controls)-1)]; t.robot.Model {
		case "unicycle":
			seconds = 1.25 * math.Pi / turn
		case "bicycle":
			seconds = 1.5 * math.Pi * t.turningRadius() / t.scales.speed
		case "double-integrator":
			seconds = 1.5 * t.scales.speed / t.braking()
		}
	}
	for k, rate := range t.robot.RateLimits {
		seconds = max(seconds, 2*t.scales.controls[k]/rate)
	}
	return seconds
}

// braking is the deceleration that a double integrator has in any direction.
func (t *Task) braking() float64 { return slices.Min(positive(t.scales.controls)) }

const longestLookAhead = 100

// lookAhead is the horizon of a controller: long enough for a manoeuvre, or for a pendulum to swing.
func (t *Task) lookAhead() int {
	seconds, longest := 2.5, float64(longestLookAhead)
	if t.navigates() {
		seconds = min(30*t.file.Dt, 3)
	}
	if t.robot.Model == "mujoco" {
		longest = 30
	}
	return int(min(max(math.Round(max(seconds, t.manoeuvreTime())/t.file.Dt), 20), longest))
}

// episodeLength counts in horizons too, for a system that takes minutes to do anything.
func (t *Task) episodeLength() int {
	seconds := max(10, 4*float64(t.lookAhead())*t.file.Dt)
	if t.navigates() {
		seconds += 4 * t.scales.distance / t.scales.speed
	}
	if t.goal != nil {
		seconds += t.goal.Hold
	}
	return int(min(math.Ceil(seconds/t.file.Dt), 100_000))
}

func (t *Task) hasPenalties() bool {
	return t.robot.StateLimits != nil || t.world.solid(t.serving) && t.inPlane()
}

func (t *Task) resolvePenalties(unit float64, ownCost bool) {
	s := &t.file.Planner
	var avoidance, crash, guidance float64
	if t.hasPenalties() {
		if avoidance, crash = 2*unit, 1000*unit; t.navigates() { // Any steeper than the cost-to-go, and it would block narrow gaps.
			avoidance = 3 * unit * s.Margin / t.scales.speed
		}
	}
	if ownCost && t.navigates() && (len(t.routes) > 0 || !t.scales.pulled) && !t.OpenLoop() && !t.costMentions("togo") {
		dominance := 3.0 // over a cost of the user's own that is blind to the goal
		if len(t.routes) > 0 {
			dominance = 6 // or that may pull towards a trap
		}
		guidance, avoidance, crash = dominance*unit/t.scales.speed, dominance*avoidance, dominance*crash
	}
	if s.usesGradients() { // They cannot feel the cost of a crash coming.
		avoidance *= 10
	}
	if t.reaches() { // The exact check does the work of a crash cost.
		avoidance, crash = 20*unit, 0
	}
	s.Avoidance, s.CrashCost = cmp.Or(s.Avoidance, new(tidy(avoidance))), cmp.Or(s.CrashCost, new(tidy(crash)))
	if t.constraints.stated != nil && !s.takesNewtonSteps() {
		s.Penalty = cmp.Or(s.Penalty, tidy(max(crash, 1000*unit)))
		for i := range t.constraints.stated {
			t.constraints.stated[i].Penalty = s.Penalty
		}
	}
	if !t.OpenLoop() {
		s.Guidance = cmp.Or(s.Guidance, new(tidy(guidance)))
	}
}

func (t *Task) costMentions(name string) bool {
	texts := slices.Concat(t.file.Cost.Running, t.file.Cost.Terminal, t.file.Define)
	return slices.ContainsFunc(texts, func(e document.Entry) bool { return strings.Contains(e.Text, name) })
}

func orElse(given, derived []float64) []float64 {
	if given != nil {
		return given
	}
	return derived
}

func (t *Task) resolveTrajOpt() {
	s, sizes := &t.file.Planner, t.scales.controls
	if s.takesNewtonSteps() {
		t.resolveNewton()
		return
	}
	if t.reaches() {
		t.resolveReaching()
	}
	particles, rate := 24, 0.2
	if t.seeded() { // The particles start good, and the end of a long plan is sensitive to its first controls.
		particles, rate = 4, 0.02*min(1, math.Pow(50/float64(s.Horizon), 1.5))
	}
	s.Particles, s.Iterations, s.Refinements = cmp.Or(s.Particles, particles), cmp.Or(s.Iterations, new(100)), cmp.Or(s.Refinements, new(200))
	s.Prior, s.Kernel, s.Optimizer = cmp.Or(s.Prior, "smoothness"), cmp.Or(s.Kernel, "factored-mean"), cmp.Or(s.Optimizer, "adam")
	s.ShareGradients = cmp.Or(s.ShareGradients, new(!t.seeded()))
	s.StepSize = cmp.Or(s.StepSize, tidy(rate*slices.Max(positive(sizes))))
	s.RefineStepSize = cmp.Or(s.RefineStepSize, tidy(s.StepSize/5))
}

// positive replaces the size 0 of a control whose limits are equal.
func positive(sizes []float64) []float64 {
	sizes = slices.Clone(sizes)
	for i, size := range sizes {
		sizes[i] = cmp.Or(size, slices.Max(sizes), 1)
	}
	return sizes
}

func (t *Task) resolveController() {
	s := &t.file.Planner
	s.Noise, s.Initial = orElse(s.Noise, tidied(t.scales.controls, 0.4)), orElse(s.Initial, t.firstGuess())
	s.NoiseRange = cmp.Or(s.NoiseRange, 20)
	s.Correlation, s.Warmup = cmp.Or(s.Correlation, new(0.9)), cmp.Or(s.Warmup, new(30))
	s.Shift, s.Choose, s.Execute = cmp.Or(s.Shift, "repeat"), cmp.Or(s.Choose, "best"), cmp.Or(s.Execute, "mean")
	if s.Name == SVMPC || s.Name == Nonparametric {
		s.Prior, s.Kernel = cmp.Or(s.Prior, "mixture"), cmp.Or(s.Kernel, "rbf")
	}
	if s.Prior == "mixture" {
		s.PriorStd = orElse(s.PriorStd, tidied(s.Noise, 5))
	}
}

// firstGuess is zero. A custom control that cannot be negative, such as a thrust, starts in the middle of its range.
func (t *Task) firstGuess() []float64 {
	guess := t.robot.rest()
	for k, limits := range t.robot.ControlLimits {
		if t.robot.Model == "custom" && limits[0]*limits[1] >= 0 && !math.IsInf(limits[1]-limits[0], 0) {
			guess[k] = (limits[0] + limits[1]) / 2
		}
	}
	return guess
}

func (t *Task) resolveNonparametric() {
	s := &t.file.Planner
	s.Particles, s.Iterations, s.Gradient = cmp.Or(s.Particles, 16), cmp.Or(s.Iterations, new(5)), cmp.Or(s.Gradient, "pathwise")
	if t.robot.dynamics(t.file.Dt).Noise > 0 {
		s.Samples = cmp.Or(s.Samples, 8)
	}
	s.Samples, s.Optimizer, s.StepSize = cmp.Or(s.Samples, 1), cmp.Or(s.Optimizer, "adam"), cmp.Or(s.StepSize, tidy(slices.Max(positive(s.Noise))/15))
	s.ShareGradients, s.Restarts = cmp.Or(s.ShareGradients, new(false)), cmp.Or(s.Restarts, new(s.Particles/4))
	s.Smoothness = orElse(s.Smoothness, positive(tidied(t.scales.controls, 0.5)))
}

func (t *Task) resolveSampling() {
	s, rollouts := &t.file.Planner, 512
	if t.robot.Model == "mujoco" { // Each rollout is fifty times dearer.
		s.Iterations, rollouts = cmp.Or(s.Iterations, new(1)), 128
	}
	s.Iterations, s.Average, s.KeepMean = cmp.Or(s.Iterations, new(2)), cmp.Or(s.Average, "unclamped"), cmp.Or(s.KeepMean, new(true))
	if s.Name == SVMPC {
		s.Particles, s.Likelihood = cmp.Or(s.Particles, 4), cmp.Or(s.Likelihood, "eu")
		s.Samples = cmp.Or(s.Samples, max(8, rollouts/s.Particles))
		s.ShareGradients, s.Restarts, s.Optimizer = cmp.Or(s.ShareGradients, new(false)), cmp.Or(s.Restarts, new(s.Particles/4)), cmp.Or(s.Optimizer, "sgd")
		s.StepSize = cmp.Or(s.StepSize, tidy(s.fullStep()))
	}
	s.Samples = cmp.Or(s.Samples, rollouts)
	if s.Name == CEM || s.Name == SVMPC && s.Likelihood == "plc" {
		s.EliteFraction = cmp.Or(s.EliteFraction, 0.05)
	} else if s.Alpha == 0 {
		s.EffectiveSamples = cmp.Or(s.EffectiveSamples, 0.05)
	}
}

// fullStep is the step size that takes a particle about as far as MPPI would.
func (s settings) fullStep() float64 {
	noise := slices.Max(positive(s.Noise))
	step := noise * noise
	switch {
	case s.Optimizer == "adam":
		return noise / 4
	case !*s.ShareGradients:
		return step
	case s.Kernel == "factored-sum":
		step /= float64(2*s.Horizon - 1)
	}
	m := float64(s.Particles)
	return step * m / (2 - 1/m) // The median heuristic makes a row of the kernel add up to about 2 − 1/m.
}
